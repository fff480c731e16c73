"""One vocabulary for every page, the report and the command."""

import re
from dataclasses import dataclass
from math import ceil

from equity_core.cohort.screening import words as words_in
from equity_core.record import BY_HAND, CARRIED_OVER, Adoption, ModelRecord
from equity_core.record.overview import SCORE, Overview, is_supplied, score_in
from equity_core.render.blocks import Cell
from equity_core.render.formats import listed, names, quoted, threshold
from equity_core.render.weighting import horizon, weighting_note
from equity_core.settings import SETTINGS, Settings, Target
from equity_core.settings.scores import ScoreSpec
from equity_core.stats.comparisons import Comparison, Label
from equity_core.stats.counts import Measure
from equity_core.stats.gaps import Verdict
from equity_core.stats.rates import Estimate, GroupRates
from equity_core.table.spelling import is_unknown
from equity_core.training.arms import ADOPTED, ARMS
from equity_core.training.models import MODELS
from equity_core.training.thresholds.presets import PRESETS

PLAIN_RATES: dict[Measure, str] = {"sensitivity": "cases found", "specificity": "false alerts"}
COUNTED: dict[Measure, str] = {"sensitivity": "cases", "specificity": "non-cases"}
MOST_GROUPS = 12  # that a sentence names
_AGE, _SEX, _ORIGIN = {"age"}, {"sex", "gender"}, {"race", "ethnicity", "ethnic"}
_ADJECTIVE = re.compile(r"[^\W\d_]{3,}(?:[ /-][^\W\d_]+)*")
_ANSWERS = {"yes", "no", "not", "true", "false", "men", "women", "man", "woman", "more", "multiple"}

RANGE = "A range is the highest group's rate less the lowest's, in percentage points."
BEFORE_ROUNDING = "Differences are taken before rates are rounded."
BLIND = (
    "“Blind” describes how the training rows were drawn: without regard to group. The equity model draws "
    "equally from every group. Otherwise the two are the same."
)
SCORES_ARE_NOT_RISKS = (
    "Both models are trained on as many cases as non-cases, so their scores are far higher than real risks."
)
HOW_RISKS_ARE_MADE = (
    "Scores become risks by undoing the sampling. Where the tuning rows show that this is not enough, the "
    "risks are recalibrated on those rows, with no term for any group."
)
CALIBRATION = (
    "Each point is a bin of similar risk, with its 95% interval. Above the line, risk is underestimated."
)
NET_BENEFIT = (
    "Net benefit is cases found less false alerts, with each false alert weighed by the odds of the risk at "
    "which you would act. A score is worth acting on where its line is above both zero and flagging "
    "everyone. The lines have no intervals, and are rough in small groups."
)
PROTECTED_TRAIT = (
    "Group thresholds, like a group predictor, use a protected trait in a decision about care. "
    "A hospital must review that, clinically, ethically and legally, before any use."
)
NOT_A_PROBABILITY = (
    "This needs a probability, and the score was not read as one. "
    "If it is a percentage, run the audit again with that as its scale."
)


@dataclass(frozen=True)
class VerdictWords:
    label: str
    meaning: str
    tone: Verdict

    @property
    def cell(self) -> Cell:
        return Cell(self.label, tone=self.tone)


LABELS: dict[Label, VerdictWords] = {
    "gap": VerdictWords("Gap", "{side} by more than the tolerance", "gap"),
    "differs": VerdictWords("Differs", "{side}, though perhaps by less than the tolerance", "inconclusive"),
    "unknown": VerdictWords("Cannot tell", "These rows cannot tell", "inconclusive"),
    "not-worse": VerdictWords("Not worse", "Not worse by more than the tolerance", "inconclusive"),
    "within": VerdictWords("Within", "Within tolerance", "within"),
}


def meaning_of(measure: Measure, unit: str) -> str:
    if measure == "sensitivity":
        return f"Of {unit} with the outcome (cases), the share that is flagged."
    return f"Of {unit} without the outcome (non-cases), the share that is not flagged."


def as_plain_rate(rate: Estimate, measure: Measure) -> Estimate:
    """Return the rate that `PLAIN_RATES` names: sensitivity, or false alerts in place of specificity."""
    return rate if measure == "sensitivity" else rate.taken_from(1)


def as_plain_difference(difference: Estimate, measure: Measure) -> Estimate:
    """Return a difference or a change in the rate that `PLAIN_RATES` names."""
    return difference if measure == "sensitivity" else difference.taken_from(0)


def plain_rate(group: GroupRates, measure: Measure) -> Estimate:
    return as_plain_rate(group.rates[measure], measure)


def plain_difference(comparison: Comparison) -> Estimate:
    return as_plain_difference(comparison.difference, comparison.measure)


def group_verdict(comparison: Comparison) -> VerdictWords:
    """Word a group's label, in the rate that `PLAIN_RATES` names."""
    words = LABELS[comparison.label]
    side = "lower" if plain_difference(comparison).direction < 0 else "higher"
    label = f"{words.label}: {side}" if comparison.is_gap else words.label
    return VerdictWords(label, words.meaning.format(side=side.title()), words.tone)


def among(overview: Overview, *groups: str, trait: str | None = None) -> str:
    """Name groups as a person would: "among Black patients", or "where “insured” is “No”"."""
    settings, column = overview.settings, trait or overview.group_title
    if trait is None and len(settings.group) != 1:
        return f"in {names(groups, MOST_GROUPS)}"
    said = set(words_in(column))
    if said & _AGE and all(group.removeprefix("under ")[:1].isdigit() for group in groups):
        return f"among patients aged {listed(groups, MOST_GROUPS, 'or')}"
    if said & (_SEX | _ORIGIN) and all(_describes_people(group, settings) for group in groups):
        return f"among {listed(map(str.lower, groups) if said & _SEX else groups, MOST_GROUPS)} patients"
    values = (group if group.isdigit() else quoted(group) for group in groups)
    return f"where {quoted(column)} is {listed(values, MOST_GROUPS, 'or')}"


def _describes_people(group: str, settings: Settings) -> bool:
    return bool(_ADJECTIVE.fullmatch(group)) and not (
        is_unknown(group, settings.unknown_groups)
        or group.lower() == "other"
        or _ANSWERS & {*words_in(group)}
    )


def control(setting: str) -> str:
    """Call a setting by its label in the dashboard."""
    return quoted(SETTINGS[setting].title)


def target_phrase(target: Target) -> str:
    return f"{100 * target.value:g}% {'flagged' if target.measure == 'alert_rate' else target.measure}"


def model_title(model: str) -> str:
    if is_supplied(model):
        return "Existing score" if model == SCORE else f"Score “{model.partition(': ')[2]}”"
    return MODELS[model].title


def arm_title(arm: str) -> str:
    return ARMS[arm].title


def arm_phrase(arm: str, model: ModelRecord | None = None) -> str:
    """Name an arm as it stands in a sentence. Given its model, one of several scores goes by its column."""
    column = model.model.partition(": ")[2] if model and arm == "supplied" else ""
    return f"the score {quoted(column)}" if column else ARMS[arm].phrase


def score_of(overview: Overview, model: ModelRecord) -> ScoreSpec | None:
    """Return the settings of the supplied score that a record is about, or None for a trained model."""
    return score_in(overview.settings, model.model)


def threshold_text(overview: Overview, model: ModelRecord, value: float | None) -> str:
    """Write a threshold. For a score in words, it is the first level that is flagged."""
    score = score_of(overview, model)
    if value is None or not (score and score.levels):
        return threshold(value)
    return quoted(score.levels[ceil(value) - 1]) if value <= len(score.levels) else "above every level"


def how_thresholds_were_chosen(overview: Overview, model: ModelRecord, arm: str) -> str:
    settings, score = overview.settings, score_of(overview, model)
    if arm == "supplied" and score and (score.threshold is not None or model.group_thresholds.is_flag):
        return "given"
    rows = "rows that are not test rows" if score else "tuning rows"
    on_training = not score and settings.threshold_rows == "training" and settings.alert_rate is None
    measure = "an alert rate" if settings.alert_rate else f"a {settings.target.measure}"
    target = f"for {measure} of {settings.target.value:g} on the {'training rows' if on_training else rows}"
    how = ARMS[arm].how_chosen.format(target=target, rows=rows, criterion=settings.equalize or "odds")
    if arm == ADOPTED and model.adoption:
        how += f" {how_chosen(model.adoption)}"
    return how + ("; first fold" if overview.every_row_tested else "")


def how_chosen(adoption: Adoption) -> str:
    if adoption.chosen_by == BY_HAND:
        return "by hand"
    if adoption.chosen_by == CARRIED_OVER:
        return "before this audit"
    floor = f" of {adoption.floor:.0%}" if adoption.floor is not None else ""
    return f"by the preset “{PRESETS[adoption.chosen_by].title}”{floor}"


def adoption_note(overview: Overview, model: ModelRecord, adoption: Adoption) -> str:
    chosen = (
        f"A threshold for each group was chosen {how_chosen(adoption)}, for "
        f"{arm_phrase(model.baseline.arm, model)}."
    )
    if adoption.on_every_fold:
        return chosen
    rows = "the first fold's test rows, a fifth of all" if overview.every_row_tested else "the test rows"
    return f"{chosen} They are evaluated on {rows}. Repeated tries overfit those rows."


def tolerance_note(tolerance: float) -> str:
    return (
        f"The tolerance, {100 * tolerance:g} points, is this review's choice and not a standard. A range "
        "has the label of the gravest difference in it, and is “Within” only if its whole 95% interval is."
    )


def evidence_note(overview: Overview) -> str:
    """Say which rows the rates rest on."""
    settings = overview.settings
    if settings.cross_fit:
        rows = "Every row is tested once, by cross-fitting. The thresholds shown are the first fold's."
    elif overview.every_row_tested:
        rows = "The threshold was given, so every row is a test row."
    elif settings.test_from or settings.test_site:
        where = f"from {settings.test_from}" if settings.test_from else f"at “{settings.test_site}”"
        rows = f"These are the rows {where}, which were kept from all training and tuning."
    else:
        rows = "These are the test rows: a fifth of the table, kept from all training and tuning."
    return rows + (" Intervals count patients, not visits." if settings.patient else "")


def sliders_note(overview: Overview, model: ModelRecord) -> str:
    base = arm_phrase(model.baseline.arm, model)
    kind = "weighted shares" if overview.is_weighted else "exact counts"
    fold = " That test uses only a fifth of the table." if overview.every_row_tested else ""
    return (
        f"The sliders act on {base}, and the faded side is not flagged. Their figures are {kind} of "
        f"the tuning rows, with no intervals. Adopt them to have them evaluated on the test rows.{fold} "
        f"{RANGE}"
    )


def subject(overview: Overview) -> str:
    """Say in one line what was audited."""
    settings = overview.settings
    groups = (" × " if settings.group else ", ").join(settings.group_columns)
    traits = f", and also by {names(settings.trait)}" if settings.trait else ""
    outcome = case_definition(overview)
    said = f"{overview.source.name}: a case is where {outcome}; groups are by “{groups}”{traits}."
    return f"{said} {weighting_note(overview)}".rstrip()


def case_definition(overview: Overview) -> str:
    settings = overview.settings
    if settings.label and not settings.case_if_filled:
        return f"“{settings.label}” is {' or '.join(overview.flow.positive)}{horizon(settings)}"
    return (
        "an event is recorded"
        if settings.events
        else f"“{settings.label or settings.event_time}” has a value{horizon(settings)}"
    )
