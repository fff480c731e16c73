"""Each group's scores, ranking and calibration, in sentences and tables."""

from collections.abc import Sequence
from functools import partial

from equity_core.analyses.claims import Claim, Statement
from equity_core.analyses.contract import CRITERIA, Analysis
from equity_core.analyses.profiles.charts import calibration_figure, histograms_figure
from equity_core.analyses.profiles.measure import PROFILES, Profile, measure_profiles, profile_of
from equity_core.analyses.profiles.sheets import sheets
from equity_core.analyses.profiles.suppress import suppress_profiles
from equity_core.analyses.rates.charts import gravest_first
from equity_core.analyses.rates.tables import (
    INTERVALS,
    decimal_cell,
)
from equity_core.common.counts import SuppressedCount
from equity_core.record import ModelRecord, Record
from equity_core.record.judgements import judgement
from equity_core.render import formats as f
from equity_core.render import words
from equity_core.render.blocks import (
    Block,
    Finding,
    Note,
    TextTable,
    Titled,
    paged_charts,
    sentences,
    titled_table,
)
from equity_core.render.json_parts import Json, estimate_json
from equity_core.render.words import arm_phrase, arm_title
from equity_core.stats.gaps import extremes_differ, surely_worst_and_best

GROUPS_PER_HISTOGRAM_CHART, GROUPS_PER_CURVES_CHART = 6, 12
INCREDIBLE_AUC, HIGH_AUC = 0.98, 0.9  # a few lucky cases pass the first, but not surely the second


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    """Return the report's section. The dashboard has its own pages for these."""
    names, is_risk = gravest_first(model.baseline), model.group_thresholds.scale.certainty is not None
    is_ranked = any(group.auc.value is not None for profile in model[PROFILES] for group in profile.groups)
    tables = [auc_by_group(model[PROFILES])] if is_ranked else []
    tables += [observed_over_expected(model[PROFILES])] if is_risk else []
    title = "Ranking and calibration" if is_risk else "Ranking"
    how = Note("" if model.is_supplied else words.HOW_RISKS_ARE_MADE)
    return [
        *([titled_table(title, _side_by_side(tables), how)] if tables else []),
        *_histograms(model, names),
        *(_calibration(model, names) if is_risk else []),
    ]


@judgement
def claims(record: Record, model: ModelRecord) -> list[Claim]:
    """Doubt a trained model that hardly ever errs. The warnings look at only one column at a time."""
    if model.is_supplied or any(n.serious and n.setting == "exclude" for n in record.overview.notices):
        return []
    auc = profile_of(model, model.baseline.arm).group(model.baseline.reference).auc
    if auc.value is None or auc.low is None:
        return []
    return [Claim("leak", "grave")] if auc.value > INCREDIBLE_AUC and auc.low > HIGH_AUC else []


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    finding = Finding(
        "This model tells cases apart almost perfectly, which is seldom real.",
        "Some predictors, such as two dates, may together give the outcome away. If so, none of these rates "
        "would hold in use.",
    )
    return Statement(finding, "leave out whatever is not known when the prediction is made, and run again.")


def group_json(model: ModelRecord, arm: str, name: str) -> Json:
    group = profile_of(model, arm).group(name)
    return {
        "auc": estimate_json(group.auc),
        "observed_over_expected": estimate_json(group.observed_over_expected),
    }


def share_flagged(model: ModelRecord, unit: str) -> str:
    """Say how far apart the groups' scores sit, as the share of each that is past the threshold."""
    results = model.compared if not model.is_supplied else [model.baseline]
    groups = [group for group in results[0].groups if group.rates["share_flagged"].value is not None]
    if len(groups) < 2:
        return "Fewer than two groups have test rows."
    fewest, most = surely_worst_and_best(groups, lambda group: group.rates["share_flagged"])
    (of_most, of_fewest), *then = (
        [f.rate(r.group(g.name).rates["share_flagged"]) for g in (most, fewest)] for r in results
    )
    return (
        f"{f.sentence_case(arm_phrase(results[0].arm, model))} flags {of_most} of all {unit} in "
        f"{f.quoted(most.name)} and {of_fewest} in {f.quoted(fewest.name)}."
    ) + (f" {f.sentence_case(arm_phrase(results[1].arm))} flags {' and '.join(then[0])}." if then else "")


def ranking(model: ModelRecord) -> str:
    """Name the groups in which the score is most surely best, and worst, at telling cases apart."""
    profile = profile_of(model, model.baseline.arm)
    groups = [group for group in profile.groups if group.auc.value is not None]
    if len(groups) < 2:
        return "Fewer than two groups have both cases and non-cases among the test rows."
    worst, best = surely_worst_and_best(groups, lambda group: group.auc)
    doubt = "" if extremes_differ(worst.auc, best.auc, len(groups)) else " Any difference may be chance."
    return (
        f"{f.sentence_case(arm_phrase(profile.arm, model))} ranks a case as riskier than a non-case "
        f"{f.per_hundred(best.auc)} times in 100 in {f.quoted(best.name)}, and {f.per_hundred(worst.auc)} in "
        f"{f.quoted(worst.name)}.{doubt}"
    )


def auc_by_group(profiles: Sequence[Profile]) -> TextTable:
    return TextTable(
        ["Group", *(arm_title(profile.arm) for profile in profiles)],
        [
            [groups[0].name, *(decimal_cell(group.auc, 2) for group in groups)]
            for groups in zip(*(profile.groups for profile in profiles), strict=True)
        ],
        over_header=[("", 1), ("AUC", len(profiles))],
        note="AUC is the chance that a case scores as riskier than a non-case of the same group: 0.5 is a "
        f"coin toss and 1 is perfect. No threshold changes it. {INTERVALS}",
    )


def observed_over_expected(profiles: Sequence[Profile]) -> TextTable:
    return TextTable(
        ["Group", *(arm_title(profile.arm) for profile in profiles)],
        [
            [groups[0].name, *(decimal_cell(group.observed_over_expected, 2) for group in groups)]
            for groups in zip(*(profile.groups for profile in profiles), strict=True)
        ],
        over_header=[("", 1), ("Observed over expected cases", len(profiles))],
        note=f"Above 1, a group has more cases than its risks predict; below 1, fewer. {INTERVALS}",
    )


def _histograms(model: ModelRecord, names: Sequence[str]) -> list[Titled]:
    groups = [model[PROFILES][0].group(name) for name in names]
    drawn = [group.name for group in groups if group.cases.counts or group.non_cases.counts]
    caption = "Each curve has the same area, however many rows it has. The dashed line is the threshold, τ."
    if any(len(group.cases.edges) != len(group.non_cases.edges) for group in groups):
        caption += " Bins are merged to suppress small counts: scores may lie anywhere in a wide, flat bar."
    if any(
        isinstance(rows, SuppressedCount) for g in model.baseline.groups for rows in (g.cases, g.non_cases)
    ):
        caption += " Cases or non-cases too few to print are not drawn."
    draw = partial(histograms_figure, model)
    return paged_charts("Scores of cases and non-cases", draw, drawn, GROUPS_PER_HISTOGRAM_CHART, caption)


def _calibration(model: ModelRecord, names: Sequence[str]) -> list[Titled]:
    drawn = [name for name in names if any(profile.group(name).calibration for profile in model[PROFILES])]
    absent = [name for name in names if name not in drawn]
    why = f"Not drawn, since that could reveal a suppressed count: {f.names(absent)}." if absent else ""
    draw, caption = partial(calibration_figure, model), sentences(words.CALIBRATION, why)
    return paged_charts("Calibration", draw, drawn, GROUPS_PER_CURVES_CHART, caption)


def _side_by_side(tables: Sequence[TextTable]) -> TextTable:
    """Join tables that have the same rows."""
    lines = zip(*(table.rows for table in tables), strict=True)
    return TextTable(
        ["Group", *(title for table in tables for title in table.header[1:])],
        [[rows[0][0], *(cell for row in rows for cell in row[1:])] for rows in lines],
        over_header=[("", 1), *(title for table in tables for title in table.over_header[1:])],
        note=sentences(*(table.note for table in tables)),
    )


ANALYSIS = Analysis(
    PROFILES,
    "Scores and calibration",
    measure=measure_profiles,
    unaffected_by=CRITERIA,
    honours_weights=True,
    suppress=suppress_profiles,
    blocks=blocks,
    claims=claims,
    state=state,
    group_json=group_json,
    sheets=sheets,
    question=None,
)
