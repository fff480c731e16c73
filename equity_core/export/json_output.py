"""The JSON that users script against. Keys are spelled out here, since a released key keeps its name."""

import json
from collections.abc import Sequence

from equity_core.analyses.rates.threshold import missed_target
from equity_core.analyses.registry import ANALYSES, analyses_of
from equity_core.analyses.tiers import view as tiers
from equity_core.findings.answer import answer
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import Overview
from equity_core.render.json_parts import Json, change_json, model_json, result_json
from equity_core.render.weighting import weighting_json
from equity_core.stats.change import Change
from equity_core.stats.results import Result
from equity_core.table import Table
from equity_core.training.simulation import SimulationRow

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
        **weighting_json(overview),
        "results": [
            entry
            for model in record.models
            for entry in (
                *(_result(overview, model, result, model.change(result.arm)) for result in model.results),
                *tiers.further_results(model, overview),
            )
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
        **{key: part for analysis in analyses_of(record) for key, part in analysis.as_json(record).items()},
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
    def further(group: str) -> Json:
        parts = (analysis.group_json(model, result.arm, group) for analysis in ANALYSES)
        return {key: value for part in parts for key, value in part.items()}

    figures = result_json(result, further)
    return model_json(model.model, overview.settings) | figures | {"change": change and change_json(change)}
