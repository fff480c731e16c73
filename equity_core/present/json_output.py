"""The JSON that users script against. Keys are spelled out here, since a released key keeps its name."""

import json
from collections.abc import Sequence

from equity_core.data.table import Table
from equity_core.evidence.change import Change
from equity_core.evidence.results import Result
from equity_core.evidence.simulation import SimulationRow
from equity_core.overview import Overview
from equity_core.present.answer import answer
from equity_core.present.findings.threshold import missed_target
from equity_core.present.json_parts import Json, change_json, model_json, result_json
from equity_core.present.views import VIEWS, timing
from equity_core.record import ModelRecord, Record

__all__ = ["Json", "as_text", "audit_json", "simulation_json", "table_json"]

FORMAT = 1


def as_text(document: Json) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def audit_json(record: Record) -> Json:
    overview, flow = record.overview, record.overview.flow
    said = answer(record, record.models[0])
    return {
        "format": FORMAT,
        "summary": {"verdict": said.verdict, "sentences": [str(finding) for finding in said.findings]},
        "rows": {"read": flow.read, "used": flow.used, "left_out": flow.left_out},
        "warnings": [
            *map(str, overview.notices),
            *(str(w) for m in record.models for w in missed_target(overview, m)),
        ],
        "groups": [
            {"name": group.name, "rows": group.rows, "positives": group.cases, "status": group.status}
            | {"left_out": group.left_out}
            for group in flow.groups
        ],
        "tolerance": overview.settings.tolerance,
        "every_row_tested": overview.every_row_tested,
        "results": [
            _result(overview, model, result, model.change(result.arm))
            for model in record.models
            for result in model.results
        ],
        "adopted": [
            _result(overview, model, adoption.result, adoption.change) | {"chosen_by": adoption.chosen_by}
            for model in record.models
            if (adoption := model.adoption)
        ],
        # The thresholds, and an exported model, are the first fold's. These are that fold's own figures.
        "first_fold": [
            model_json(model.model, overview.settings) | result_json(result)
            for model in record.models
            for result in model.first_fold
            if overview.settings.cross_fit
        ],
        **{key: part for view in VIEWS if view.applies(record) for key, part in view.as_json(record).items()},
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


def _result(overview: Overview, model: ModelRecord, result: Result, change: Change | None) -> Json:
    figures = result_json(result, model.profile(result.arm))
    for group in figures["groups"]:
        group |= timing.group_json(model, result.arm, group["name"])
    return model_json(model.model, overview.settings) | figures | {"change": change and change_json(change)}
