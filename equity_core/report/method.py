"""The report's sections on the rows that went into the audit, and on its method."""

from collections.abc import Iterator

from equity_core.cohort.population import conditions_in_words
from equity_core.common.errors import quoted_names
from equity_core.record import Record
from equity_core.record.overview import Overview, is_supplied
from equity_core.render import data_tables, words
from equity_core.render import formats as f
from equity_core.render.account import understood
from equity_core.render.blocks import (
    Block,
    Bullets,
    Facts,
    Paragraph,
    Section,
    Titled,
    titled_table,
)
from equity_core.render.weighting import weighting_method
from equity_core.stats.results import Result

MOST_PREDICTORS_NAMED = 80


def rows(overview: Overview) -> Section:
    """Return the groups' sizes, the missing values, the warnings and the predictors."""
    blocks: list[Block] = [
        Paragraph(understood(overview)),
        titled_table("Rows and outcomes by group", data_tables.group_sizes(overview)),
        *(titled_table(title, table) for title, table in data_tables.row_tables(overview).items()),
    ]
    if overview.predictors and (missing := data_tables.missingness(overview)):
        blocks.append(titled_table("Missing values by group", missing))
    if overview.notices:
        blocks.append(Titled("Warnings", [Bullets([str(notice) for notice in overview.notices])]))
    if names := [predictor.name for predictor in overview.predictors]:
        more = len(names) - MOST_PREDICTORS_NAMED
        listed = ", ".join(names[:MOST_PREDICTORS_NAMED]) + (f" and {more:,} more." if more > 0 else ".")
        blocks.append(Titled("Predictors", [Paragraph(listed)]))
    if overview.set_aside:
        blocks.append(titled_table("Columns not used as predictors", data_tables.set_aside(overview)))
    return Section("The rows", blocks)


def method(record: Record) -> Section:
    """Return how the rows were split and resampled, and how thresholds and intervals were set."""
    overview = record.overview
    steps = [("Population", _population(overview))] if overview.settings.where else []
    steps += [("Codes for missing", _missing_codes(overview))] if overview.settings.missing else []
    steps += [("Weights", weighting_method(overview))] if overview.is_weighted else []
    steps += [("Protected traits", _protected_traits(record)), ("The split", _split(overview))]
    if _trains(overview):
        steps.append(("Resampling", _resampling(overview)))
    steps += [("Thresholds", " ".join(_thresholds(record))), ("Intervals", _intervals(overview))]
    return Section("The method", [Facts(steps)])


def _trains(overview: Overview) -> bool:
    return not all(map(is_supplied, overview.models))


def _population(overview: Overview) -> str:
    conditions = [f.quoted(condition) for condition in conditions_in_words(overview.settings)]
    return f"Only rows that meet {f.joined(conditions)} are audited."


def _missing_codes(overview: Overview) -> str:
    codes = overview.settings.missing.items()
    return (
        "; ".join(f"{f.joined(list(map(str, some)))} in {f.quoted(column)}" for column, some in codes) + "."
    )


def _protected_traits(record: Record) -> str:
    settings = record.overview.settings
    group = f.quoted(record.overview.group_title)
    said = []
    if _trains(record.overview):
        said.append(
            f"{group} is an input to every trained model, the blind ones too."
            if settings.group_as_predictor
            else f"{group} is not an input to the trained models, but the equity rows are drawn by it."
        )
        said.append("Other predictors may be protected traits too, or stand in for one: check their list.")
    if settings.score:
        said.append("This audit cannot tell whether an existing score uses a protected trait.")
    results = [result for model in record.models for result in model.results]
    results += [model.adoption.result for model in record.models if model.adoption]
    if by_group := dict.fromkeys(result.arm for result in results if _may_differ_by_group(result)):
        said.append(f"The {f.listed(by_group)} thresholds differ by {group}.")
    else:
        said.append("Every group has the same threshold.")
    return " ".join([*said, words.PROTECTED_TRAIT] if by_group else said)


def _may_differ_by_group(result: Result) -> bool:
    """Tell whether groups have their own thresholds, counting a suppressed threshold as different."""
    thresholds = {group.threshold for group in result.groups}
    return len(thresholds) > 1 or None in thresholds


def _split(overview: Overview) -> str:
    settings = overview.settings
    if settings.test_from or settings.test_site:
        return _held_out(overview)
    if not _trains(overview) and overview.every_row_tested and not _sets_a_threshold(overview):
        return "Nothing is learned from the rows, so every row is a test row."
    order = (
        f"shuffled with seed {settings.seed}" if settings.split == "shuffled" else "taken in the file's order"
    )
    parts = (
        "60% to train on, 20% to tune on and 20% to test on"
        if _trains(overview)
        else "80% to set thresholds on and 20% to test on"
    )
    said = f"Each group's cases and non-cases are {order} and split: {parts}. Every rate is from test rows."
    if settings.patient:
        said += f" Rows with the same {f.quoted(settings.patient)} stay in one part."
    if overview.every_row_tested:
        said += (
            " This is repeated over five folds, so that every row is tested once. Counts and rates pool all "
            "five folds. Thresholds, coefficients and explanations are those of the first."
        )
    return said


def _sets_a_threshold(overview: Overview) -> bool:
    """Tell whether a supplied score's threshold is set from the rows. A yes-or-no flag is its own."""
    settings = overview.settings
    is_flag = overview.every_row_tested and not settings.cross_fit
    return not is_flag and any(score.threshold is None for score in settings.scores)


def _held_out(overview: Overview) -> str:
    settings = overview.settings
    if settings.test_from:
        tested, others = f"“{settings.date}” is {settings.test_from} or later", "earlier rows"
    else:
        tested, others = f"“{settings.site}” is “{settings.test_site}”", "other sites' rows"
    use = (
        "are split within each group's cases and non-cases: 75% to train on and 25% to tune on"
        if _trains(overview)
        else "serve only to set any threshold that was not given"
    )
    patients = (
        f"Where a “{settings.patient}” has a test row, its rows on the other side are left out."
        if settings.patient
        else "No patient column is given, so a patient who came twice could be on both sides."
    )
    return f"Every rate is from the rows whose {tested}. The {others} {use}. {patients}"


def _resampling(overview: Overview) -> str:
    settings = overview.settings
    how = (
        f"The equity model draws {settings.cell_size:,} cases and as many non-cases from each group's "
        "training rows, with replacement where there are too few. The blind model draws the same total, "
        "without regard to group."
        if settings.sampling == "bootstrap"
        else "No rows are drawn. Training rows are weighted instead: for the blind model so that cases and "
        "non-cases weigh the same, and for the equity model so that every group's cases and non-cases do."
    )
    return f"{how} {words.SCORES_ARE_NOT_RISKS}"


def _thresholds(record: Record) -> Iterator[str]:
    settings = record.overview.settings
    measure = "an alert rate" if settings.target.measure == "alert_rate" else f"a {settings.target.measure}"
    target = f"{measure} of {100 * settings.target.value:g}% over all groups together"
    by_rule: dict[str, list[str]] = {}
    for score in settings.scores:
        side = "below" if score.lower_is_riskier else "above"
        is_set = score.threshold is None and _sets_a_threshold(record.overview)
        how = f"is set for {target}, outside the test rows" if is_set else "was given"
        rule = f"flags a patient at or {side} its threshold, which {how}."
        if score.levels:
            rule += f" Its levels, from the lowest risk up, are {quoted_names(score.levels)}."
        by_rule.setdefault(rule, []).append(f.quoted(score.column))
    for rule, columns in by_rule.items():
        names = [*dict.fromkeys(columns)]
        subject = f"Each of {f.joined(names)}" if names[1:] else names[0]
        yield f"{subject if settings.scores[1:] else 'The existing score'} {rule}"
    if _trains(record.overview):
        yield (
            f"A trained model flags a patient at or above its threshold, which is set for {target}, on the "
            f"{settings.threshold_rows} rows. The intercept thresholds take the blind model, not retrained, "
            "and undo each group's outcome rate in its training set."
        )
    if settings.equalize:
        rates = "both rates" if settings.equalize == "odds" else settings.equalize
        yield f"The equalized thresholds are chosen to even out {rates}, on rows kept out of the test."


def _intervals(overview: Overview) -> str:
    said = (
        "All are 95% intervals: Wilson's for a rate (wider near 0 and 100%), and for a range Newcombe's, "
        "widened to hold for every pair of groups at once. Changes are paired on the same patients."
    )
    return said + (" They allow for patients with several rows." if overview.settings.patient else "")
