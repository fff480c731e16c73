"""One vocabulary for every page, the report and the command."""

from equity_core.evidence.gaps import Verdict
from equity_core.evidence.results import Measure
from equity_core.methods.arms import ADOPTED, ARMS
from equity_core.methods.group_thresholds import PRESETS
from equity_core.methods.models import MODELS
from equity_core.overview import Overview, score_names
from equity_core.record import BY_HAND, CARRIED_OVER, SCORE, Adoption, ModelRecord, is_supplied
from equity_core.settings.scores import ScoreSpec

MEANINGS: dict[Measure, str] = {
    "sensitivity": "Of patients with the outcome (cases), the share who are flagged.",
    "specificity": "Of patients without the outcome (non-cases), the share who are not flagged.",
}
COUNTED: dict[Measure, str] = {"sensitivity": "cases", "specificity": "non-cases"}
VERDICTS: dict[Verdict, str] = {"gap": "Gap", "within": "Within tolerance", "inconclusive": "Inconclusive"}

RANGE = "A range is the highest group's rate less the lowest's, in percentage points."
BLIND = (
    "“Blind” describes how the training rows were drawn: without regard to group. The equity model draws "
    "equally from every group. Otherwise the two are the same."
)
SCORES_ARE_NOT_RISKS = (
    "Both models are trained on as many cases as non-cases, so their scores are far higher than real risks."
)
PROTECTED_TRAIT = (
    "Group thresholds, like a group predictor, use a protected trait in a decision about care. "
    "A hospital must review that, clinically, ethically and legally, before any use."
)
NOT_A_PROBABILITY = (
    "This view needs a probability, and the score was not read as one. "
    "If it is one, on a scale of 0 to 100, say so where the score is chosen."
)


def model_title(model: str) -> str:
    if is_supplied(model):
        return "Existing score" if model == SCORE else f"Score “{model.partition(': ')[2]}”"
    return MODELS[model].title


def arm_title(arm: str) -> str:
    return ARMS[arm].title


def arm_phrase(arm: str) -> str:
    """Name an arm as it stands in a sentence."""
    return ARMS[arm].phrase


def score_of(overview: Overview, model: ModelRecord) -> ScoreSpec | None:
    """Return the settings of the supplied score that a record is about, or None for a trained model."""
    return dict(zip(score_names(overview.settings), overview.settings.scores, strict=True)).get(model.model)


def how_thresholds_were_chosen(overview: Overview, model: ModelRecord, arm: str) -> str:
    settings, supplied = overview.settings, model.is_supplied
    if arm == "supplied" and (score := score_of(overview, model)) and score.threshold is not None:
        return "given"
    rows = "rows that are not test rows" if supplied else "tuning rows"
    target_rows = rows if supplied else f"{settings.threshold_rows} rows"
    target = f"for a specificity of {settings.target_specificity:g} on the {target_rows}"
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


def tolerance_note(tolerance: float) -> str:
    return (
        f"The tolerance, {100 * tolerance:g} points, is this review's choice and not a standard. A gap means "
        "that the range's whole 95% interval is above it, and within tolerance that all of it is at or below."
    )


def evidence_note(overview: Overview) -> str:
    """Which rows the rates rest on."""
    settings = overview.settings
    if settings.cross_fit:
        rows = "Every row is tested once, by cross-fitting. The thresholds shown are the first rotation's."
    elif overview.every_row_tested:
        rows = "The threshold was given, so every row is a test row."
    else:
        rows = "These are the test rows: a fifth of the table, kept from all training and tuning."
    return rows + (" Intervals count patients, not visits." if settings.patient else "")


def sliders_note(overview: Overview, model: ModelRecord) -> str:
    base = arm_phrase(model.baseline.arm)
    fold = " Both are the first rotation's." if overview.every_row_tested else ""
    return (
        f"The sliders act on {base}, and the faded side is not flagged. Their figures are exact counts of "
        f"the tuning rows, with no intervals. Adopt them to have them judged on the test rows.{fold} "
        f"{RANGE}"
    )


def subject(overview: Overview) -> str:
    """What was audited, in one line."""
    settings = overview.settings
    outcome = f"“{settings.label}” is {' or '.join(overview.flow.positive)}"
    return f"{overview.source.name}: a case is where {outcome}; groups are by “{' × '.join(settings.group)}”."
