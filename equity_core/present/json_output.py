"""The JSON that users script against. Keys are spelled out here, since a released key keeps its name."""

import json
from collections.abc import Sequence
from typing import Any

from equity_core.data.table import Table
from equity_core.evidence.change import Change
from equity_core.evidence.counts import MEASURES
from equity_core.evidence.gaps import Gap
from equity_core.evidence.profiles import Profile
from equity_core.evidence.rates import Estimate, GroupRates
from equity_core.evidence.results import Result
from equity_core.evidence.simulation import SimulationRow
from equity_core.record import ModelRecord, Record

FORMAT = 1
Json = dict[str, Any]
# Released keys keep their order, since `to_frame` takes its columns from it.
_METRICS_BEFORE_AUC = ("sensitivity", "specificity", "ppv", "npv", "share_flagged")


def as_text(document: Json) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def audit_json(record: Record) -> Json:
    overview, flow = record.overview, record.overview.flow
    return {
        "format": FORMAT,
        "rows": {"read": flow.read, "used": flow.used, "left_out": flow.left_out},
        "warnings": [str(notice) for notice in overview.notices],
        "groups": [
            {"name": group.name, "rows": group.rows, "positives": group.cases, "status": group.status}
            for group in flow.groups
        ],
        "tolerance": overview.settings.tolerance,
        "every_row_tested": overview.every_row_tested,
        "results": [
            _result(model, result, model.change(result.arm))
            for model in record.models
            for result in model.results
        ],
        "adopted": [
            _result(model, adoption.result, adoption.change) | {"chosen_by": adoption.chosen_by}
            for model in record.models
            if (adoption := model.adoption)
        ],
    }


def table_json(table: Table) -> Json:
    return {
        "rows": table.rows,
        "profiled_rows": table.profiled_rows,
        "warnings": [str(notice) for notice in table.source.notices],
        "columns": [
            {"name": column.name, "kind": column.kind, "missing": column.missing, "distinct": column.distinct}
            for column in table.columns
        ],
    }


def simulation_json(rows: Sequence[SimulationRow]) -> Json:
    return {
        "rows": [
            {"groups": row.scenario.groups, "predictors": row.scenario.predictors}
            | row.deviations.by_paper_name()
            for row in rows
        ]
    }


def _result(model: ModelRecord, result: Result, change: Change | None) -> Json:
    profile = model.profile(result.arm)
    return {
        "model": model.model,
        "arm": result.arm,
        "groups": [_group(group, profile) for group in result.groups],
        "sensitivity_range": _gap(result.sensitivity_range),
        "specificity_range": _gap(result.specificity_range),
        "change": change and _change(change),
    }


def _group(group: GroupRates, profile: Profile) -> Json:
    return {
        "name": group.name,
        "threshold": group.threshold,
        "tp": group.tp,
        "fn": group.fn,
        "fp": group.fp,
        "tn": group.tn,
        **{key: _estimate(group.rates[key]) for key in _METRICS_BEFORE_AUC},
        "auc": _estimate(profile.group(group.name).auc),
        **{key: _estimate(rate) for key, rate in group.rates.items()},
    }


def _change(change: Change) -> Json:
    return {
        "groups": [{"name": g.name} | {m: _estimate(g.rates[m]) for m in MEASURES} for g in change.groups],
        **{f"{measure}_range": _estimate(change.ranges[measure]) for measure in MEASURES},
    }


def _gap(gap: Gap) -> Json:
    return _estimate(gap) | {"verdict": gap.verdict, "by_chance": gap.chance_mean}


def _estimate(estimate: Estimate) -> Json:
    return {"value": estimate.value, "low": estimate.low, "high": estimate.high}
