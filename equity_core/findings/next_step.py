"""What a reviewer should do next, and what would settle an open verdict."""

from collections.abc import Iterator

from equity_core.analyses.advice.measure import favoured_arms
from equity_core.analyses.advice.sentences import advice_step
from equity_core.analyses.cause.measure import causes_of
from equity_core.analyses.rates.verdicts import lacks_rows
from equity_core.common.counts import most
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import Overview, has_serious_warning
from equity_core.render import formats as f
from equity_core.render.blocks import Finding
from equity_core.render.words import COUNTED, control, score_of
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.results import Result


def next_step(record: Record, model: ModelRecord, own_step: str = "") -> Finding:
    """Advise one thing. `own_step` is that of a leading finding that the remedies do not act on."""
    if has_serious_warning(record.overview):
        return Finding("Next:", "resolve the serious warning, and run the audit again.")
    return Finding("Next:", own_step or _for_the_main_groups(record, model))


def what_would_settle(overview: Overview, result: Result) -> Iterator[Finding]:
    """Give the sizes at which the open verdicts would probably be settled, if the groups are alike."""
    sizes = [size for measure in MEASURES if (size := _size_needed(overview, result, measure))]
    if sizes:
        chance = "That gives an 80% chance of “within tolerance”, if the groups' rates are truly alike."
        yield Finding("What would settle it.", f"About {', and '.join(sizes)}. {chance}", "inconclusive")


def cross_fitting_would_help(overview: Overview, model: ModelRecord) -> bool:
    settings = overview.settings
    is_open = any(c.is_open for result in model.compared for c in result.recorded_comparisons)
    return is_open and not (overview.every_row_tested or settings.test_from or settings.test_site)


def _for_the_main_groups(record: Record, model: ModelRecord) -> str:
    overview, base, settings = record.overview, model.baseline, record.overview.settings
    if step := advice_step(model):
        return step
    if favoured_arms(model):
        score = score_of(overview, model)
        chosen = any(map(settings.is_given, ("target_specificity", "alert_rate", "target_sensitivity")))
        if chosen or (score and score.threshold is not None):
            return "weigh that price in committee. The choice is your hospital's."
        return "set an alert rate that your wards can act on, then weigh the price. The choice is yours."
    if (causes := causes_of(model)) and causes.miscalibrated:
        return "have the score recalibrated for those groups, and audit it again."
    if base.verdict == "within":
        return "repeat this on newer rows" + ("." if settings.trait else ", and for other traits.")
    if any(difference.kind != "real" for difference in base.differences):
        return "look at the predictors, and at how the outcome is recorded, in the group served worst."
    if cross_fitting_would_help(overview, model):
        return f"run again with {control('cross_fit')}, which gives five times the evidence."
    if lacks_rows(record, model):
        size = next(filter(None, (_size_needed(overview, base, measure) for measure in MEASURES)), "")
        return f"bring more rows: about {size}." if size else "bring more rows."
    return "decide whether a difference this near the tolerance matters. More rows are unlikely to settle it."


def _size_needed(overview: Overview, result: Result, measure: Measure) -> str:
    lacking = [c for c in result.recorded_comparisons if c.measure == measure and c.size_needed]
    if not lacking:
        return ""
    size, counted = max(c.size_needed or 0 for c in lacking), COUNTED[measure]
    who = f"patients among the tested {counted}" if overview.settings.patient else f"tested {counted}"
    if overview.is_weighted:
        who = f"effective {counted}, which with these weights takes more rows,"
    small = [comparison.group for comparison in lacking]
    if most(result.group(result.reference).tested(measure)) < size:
        small.append(result.reference)
    where = "every group" if len(small) == len(result.groups) else f.each_of(small)
    return f"{size:,} {who} in {where}"
