"""Each group's ranking, calibration and histograms, as sheets of the workbook."""

from collections.abc import Iterator

from equity_core.analyses.profiles.measure import PROFILES, GroupProfile
from equity_core.common.counts import most
from equity_core.record import Record
from equity_core.render.sheets import Row, Sheet, estimate_columns


def sheets(record: Record) -> list[Sheet]:
    ranking = "How well each score ranks cases above non-cases, and observed over expected cases."
    return [
        Sheet("auc", ranking, [*_auc(record)]),
        Sheet(
            "calibration", "Predicted and observed risk, in bins of similar risk.", [*_calibration(record)]
        ),
        Sheet("histograms", "Test rows in each bin of the score.", [*_histograms(record)]),
    ]


def _profiles(record: Record) -> Iterator[tuple[Row, GroupProfile]]:
    for model in record.models:
        for profile in model[PROFILES]:
            for group in profile.groups:
                yield {"model": model.model, "arm": profile.arm, "group": group.name}, group


def _auc(record: Record) -> Iterator[Row]:
    for key, group in _profiles(record):
        yield (
            key
            | estimate_columns("auc", group.auc)
            | estimate_columns("observed_over_expected", group.observed_over_expected)
        )


def _calibration(record: Record) -> Iterator[Row]:
    for key, group in _profiles(record):
        for risk_bin in group.calibration:
            yield {
                **key,
                "predicted": risk_bin.predicted,
                "cases": most(risk_bin.cases),
                "non_cases": most(risk_bin.non_cases),
                **estimate_columns("observed", risk_bin.observed),
            }


def _histograms(record: Record) -> Iterator[Row]:
    for key, group in _profiles(record):
        edges = group.cases.edges
        for at, (cases, non_cases) in enumerate(zip(group.cases.counts, group.non_cases.counts, strict=True)):
            yield key | {"from": edges[at], "to": edges[at + 1], "cases": cases, "non_cases": non_cases}
