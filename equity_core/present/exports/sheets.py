"""An audit as plain tables of numbers, one row for each thing measured."""

from collections.abc import Iterator, Sequence

from equity_core.data.counts import most
from equity_core.evidence.change import Change
from equity_core.evidence.coefficients import HOW_TO_SCORE
from equity_core.evidence.profiles import GroupProfile
from equity_core.evidence.rates import Estimate
from equity_core.evidence.results import MEASURES, Result
from equity_core.present.command import repeat_command
from equity_core.present.exports.from_json import further_sheets
from equity_core.present.exports.writers import CSV_ESCAPE, UNSUPPRESSED, Sheet, Value
from equity_core.present.words import (
    PROTECTED_TRAIT,
    SCORES_ARE_NOT_RISKS,
    how_thresholds_were_chosen,
    subject,
)
from equity_core.record import Record

Row = dict[str, Value]


def read_me(record: Record, sheets: Sequence[Sheet]) -> list[str]:
    overview = record.overview
    return [
        UNSUPPRESSED,
        "",
        f"Audit of {subject(overview)}",
        f"Digest: {overview.source.digest}",
        f"Repeat it with: {repeat_command(overview)}",
        "Versions: " + ", ".join(f"{name} {version}" for name, version in record.versions.items()),
        *(f"Warning: {notice}" for notice in overview.notices),
        "",
        "Rates are shares from 0 to 1. Columns ending in _low and _high are 95% intervals. "
        "A blank is not estimable, or does not apply.",
        "",
        *(f"{sheet.name}: {sheet.about}" for sheet in sheets),
    ]


def all_sheets(record: Record) -> list[Sheet]:
    sheets = [
        Sheet("rates", "Each model's counts and rates in each group, on the test rows.", [*_rates(record)]),
        Sheet("ranges", "The highest group's rate less the lowest's, with its verdict.", [*_ranges(record)]),
        Sheet("changes", "An arm's rates less the first arm's, on the same rows.", [*_changes(record)]),
        thresholds_sheet(record),
        Sheet("groups", "Every row read, by group. A row with no group was left out first.", _groups(record)),
        Sheet("missingness", "Rows with no value, by column and group.", [*_missingness(record)]),
        Sheet(
            "auc",
            "How well each score ranks cases above non-cases, and observed over expected cases.",
            [*_auc(record)],
        ),
        Sheet(
            "calibration", "Predicted and observed risk, in bins of similar risk.", [*_calibration(record)]
        ),
        Sheet("histograms", "Test rows in each bin of the score.", [*_histograms(record)]),
        coefficients_sheet(record),
        Sheet(
            "comparisons",
            "Each group less the reference, and over it, with its verdict.",
            [*_comparisons(record)],
        ),
        Sheet("reliance", "Each column's mean absolute contribution to a score.", [*_reliance(record)]),
        Sheet("proxies", "How well one column tells a group from the others.", [*_proxies(record)]),
        *further_sheets(record),
    ]
    return [sheet for sheet in sheets if sheet and sheet.rows]


def thresholds_sheet(record: Record) -> Sheet:
    rows: list[Row] = [
        {
            "model": model.model,
            "arm": result.arm,
            "applies_to_scores_of": model.profile(result.arm).arm,
            "group": group.name,
            "threshold": group.threshold,
            "flag_when_score_is": "at or below"
            if model.group_thresholds.scale.lower_is_riskier
            else "at or above",
            "how_chosen": how_thresholds_were_chosen(record.overview, model, result.arm),
            **_estimate("sensitivity", group.sensitivity),
            **_estimate("specificity", group.specificity),
        }
        for model in record.models
        for result in (*model.first_fold, *([model.adoption.result] if model.adoption else []))
        for group in result.groups
    ]
    about = "Every threshold, on the score's own scale, with its rates on its own fold's test rows."
    return Sheet("thresholds", f"{about} {PROTECTED_TRAIT}", rows)


def coefficients_sheet(record: Record) -> Sheet | None:
    fitted = next((model.coefficients for model in record.models if model.coefficients), None)
    if fitted is None:
        return None
    keys = ("kind", "column", "level", "blind", "equity", "reference", "missing_counts_as", "code_columns")

    def row(kind: str, **values: Value) -> Row:
        return dict.fromkeys((*keys, "rule")) | {"kind": kind} | values

    settings = record.overview.settings
    rows = [row("intercept", blind=fitted.intercepts.blind, equity=fitted.intercepts.equity)]
    rows += [
        row("group", column=" × ".join(settings.group), level=g.name, blind=g.blind, equity=g.equity)
        for g in fitted.groups
    ]
    for term in sorted(fitted.predictors, key=lambda term: (term.column, term.kind, term.level or "")):
        of_category = (
            term.kind in ("level", "rare") or term.at_reference.blind == term.at_reference.equity == 0
        )
        rows.append(
            row(
                term.kind,
                column=term.column,
                level=None if term.kind == "number" else term.level,
                blind=term.blind,
                equity=term.equity,
                reference=term.reference if term.kind != "number" and of_category else None,
                missing_counts_as=term.missing_as,
                code_columns="\n".join(term.code_columns) or None,
            )
        )
    rules = [
        "The columns blind and equity are two models, in log-odds.",
        *HOW_TO_SCORE,
        "A blank reference is a missing value. A date counts as days since 1970.",
        SCORES_ARE_NOT_RISKS,
        *(["These are the models of the first of five folds."] if settings.cross_fit else []),
        CSV_ESCAPE,
    ]
    rows += [row("rule", rule=rule) for rule in rules]
    return Sheet("coefficients", "The two logistic models, and last the rules to score by them.", rows)


def _evaluated(record: Record) -> Iterator[tuple[Row, Result, Change | None]]:
    """Yield every result. Adopted thresholds come with the other arms on the one fold that tests them."""
    every_row = record.overview.every_row_tested
    for model in record.models:
        evaluated = [
            ("all rows" if every_row else "test rows", r, model.change(r.arm)) for r in model.results
        ]
        if adoption := model.adoption:
            on_one_fold = every_row and not adoption.on_every_fold
            rows = "first rotation" if on_one_fold else evaluated[0][0]  # a released value
            evaluated += [(rows, result, None) for result in model.first_fold if on_one_fold]
            evaluated.append((rows, adoption.result, adoption.change))
        for rows, result, change in evaluated:
            yield {"model": model.model, "arm": result.arm, "judged_on": rows}, result, change


def _rates(record: Record) -> Iterator[Row]:
    for key, result, _ in _evaluated(record):
        for group in result.groups:
            yield {
                **key,
                "group": group.name,
                "threshold": group.threshold,
                **{
                    name: most(getattr(group, name))
                    for name in ("cases", "non_cases", "tp", "fn", "fp", "tn")
                },
                **{k: v for name, rate in group.rates.items() for k, v in _estimate(name, rate).items()},
            }


def _ranges(record: Record) -> Iterator[Row]:
    for key, result, change in _evaluated(record):
        for measure in MEASURES:
            gap = result.gap(measure)
            yield {
                **key,
                "measure": measure,
                **_estimate("range", gap),
                "tolerance": record.overview.settings.tolerance,
                "verdict": gap.verdict,
                "lowest": gap.lowest,
                "highest": gap.highest,
                "by_chance": gap.chance_mean,
                "size_needed": gap.size_needed,
                **_estimate("change", change.ranges[measure] if change else Estimate()),
            }


def _comparisons(record: Record) -> Iterator[Row]:
    for key, result, _ in _evaluated(record):
        for comparison in result.comparisons:
            yield {
                **key,
                "group": comparison.group,
                "reference": result.reference,
                "measure": comparison.measure,
                **_estimate("difference", comparison.difference),
                "verdict": comparison.verdict,
                "ratio_of": "sensitivity" if comparison.measure == "sensitivity" else "false-alert rate",
                **_estimate("ratio", comparison.ratio),
            }


def _changes(record: Record) -> Iterator[Row]:
    for key, _, change in _evaluated(record):
        for group in change.groups if change else ():
            yield {
                **key,
                "group": group.name,
                **_estimate("sensitivity_change", group.sensitivity),
                **_estimate("specificity_change", group.specificity),
            }


def _groups(record: Record) -> list[Row]:
    flow = record.overview.flow
    rows: list[Row] = [
        {
            "group": group.name,
            "status": group.status,
            "rows": most(group.rows),
            "cases": most(group.cases),
            "non_cases": most(group.non_cases),
        }
        for group in flow.groups
    ]
    for status, count in (("no label", flow.no_label), ("no score", flow.no_score)):
        if count:
            rows.append(dict.fromkeys(rows[0]) | {"status": status, "rows": most(count)})
    return rows


def _missingness(record: Record) -> Iterator[Row]:
    seen = record.overview.missingness
    for column in seen.columns:
        for name, missing, rows in zip(
            record.overview.groups, column.by_group, seen.rows_by_group, strict=True
        ):
            yield {"column": column.column, "group": name, "missing": most(missing), "rows_seen": most(rows)}


def _profiles(record: Record) -> Iterator[tuple[Row, GroupProfile]]:
    for model in record.models:
        for profile in model.profiles:
            for group in profile.groups:
                yield {"model": model.model, "arm": profile.arm, "group": group.name}, group


def _auc(record: Record) -> Iterator[Row]:
    for key, group in _profiles(record):
        yield (
            key
            | _estimate("auc", group.auc)
            | _estimate("observed_over_expected", group.observed_over_expected)
        )


def _calibration(record: Record) -> Iterator[Row]:
    for key, group in _profiles(record):
        for risk_bin in group.calibration:
            yield {
                **key,
                "predicted": risk_bin.predicted,
                "cases": most(risk_bin.cases),
                "non_cases": most(risk_bin.non_cases),
                **_estimate("observed", risk_bin.observed),
            }


def _histograms(record: Record) -> Iterator[Row]:
    for key, group in _profiles(record):
        edges = group.cases.edges
        for at, (cases, non_cases) in enumerate(zip(group.cases.counts, group.non_cases.counts, strict=True)):
            yield key | {"from": edges[at], "to": edges[at + 1], "cases": cases, "non_cases": non_cases}


def _reliance(record: Record) -> Iterator[Row]:
    for model in record.models:
        if seen := model.explanation:
            by_column = zip(seen.columns, seen.blind.importance, seen.equity.importance, strict=True)
            for column, blind, equity in by_column:
                yield {"model": model.model, "column": column, "blind": blind, "equity": equity}


def _proxies(record: Record) -> Iterator[Row]:
    if proxies := record.proxies:
        for proxy in proxies.columns:
            for revealed, auc in zip(proxies.together, proxy.by_group, strict=True):
                together = Estimate(value=revealed.auc, low=revealed.low, high=revealed.high)
                row: Row = {"column": proxy.column, "group": revealed.group, "auc": auc}
                yield row | _estimate("auc_of_all_columns", together)


def _estimate(name: str, estimate: Estimate) -> Row:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
