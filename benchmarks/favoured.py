"""The remedies that the paper's aim favours on BRFSS, and how much of the summed range each removes."""

from benchmarks.data import brfss
from benchmarks.section import Section
from equity_core import Settings
from equity_core.analyses.advice.measure import favoured_arms
from equity_core.analyses.remedies.measure import by_arm
from equity_core.common.progress import Progress
from equity_core.pipeline.audit import audit_source
from equity_core.record import ModelRecord
from equity_core.render.words import arm_phrase, model_title


def section() -> Section:
    settings = Settings(group="Race", label="SkinCancer", cross_fit=True, without_group=True)
    record = audit_source(brfss(), settings, Progress())
    return Section(
        ["Model", "Favoured, with its cut"],
        [[model_title(model.model), "; ".join(_cuts(model))] for model in record.models],
        ["Skin cancer by race, with every row tested and one seed. Several remedies in a row are a tie."],
    )


def _cuts(model: ModelRecord) -> list[str]:
    summed = {arm: sum(gap.middle for gap in result.ranges.values()) for arm, result in by_arm(model).items()}
    return [f"{arm_phrase(arm)}, {1 - summed[arm] / summed['blind']:.0%}" for arm in favoured_arms(model)]
