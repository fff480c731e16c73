"""The time to answer another question from the same fits, beside that of running again."""

import time
from collections.abc import Iterator
from typing import Any

from benchmarks.data import brfss
from benchmarks.section import Section, duration
from equity_core.common.progress import Progress
from equity_core.pipeline.audit import audit_with_training
from equity_core.pipeline.reassess import plan_after, reassess_models
from equity_core.settings import Settings
from pages.session.samples import SAMPLES

CHANGES: dict[str, dict[str, Any]] = {
    "Alert rate": {"alert_rate": 0.1},
    "Tolerance": {"tolerance": 0.05},
    "Reference": {"reference": "Black"},
    "Aim": {"aim": "equal-risk"},
}


class _Clock:
    def __init__(self) -> None:
        self._wall, self._cpu = time.perf_counter(), time.process_time()

    def read(self) -> str:
        wall, cpu = time.perf_counter() - self._wall, time.process_time() - self._cpu
        return f"{duration(wall)} ({duration(cpu)})"


def section() -> Section:
    survey = Settings(group="Race", label="SkinCancer", cross_fit=True, without_group=True)
    rows = [*_rows("Sample", SAMPLES[0].path, SAMPLES[0].settings), *_rows("BRFSS", brfss(), survey)]
    return Section(["Table", "Change", "The model on screen", "All four"], rows, ["CPU time is in brackets."])


def _rows(title: str, source: Any, settings: Settings) -> Iterator[list[str]]:
    clock = _Clock()
    record, training = audit_with_training(source, settings, Progress(), keep=True)
    yield [title, "Running again", "", clock.read()]
    for name, changes in CHANGES.items():
        clock = _Clock()
        plan = plan_after(training.plan, changes)
        times = [clock.read() for _ in reassess_models(record, training, plan, Progress())]
        yield [title, name, times[0], times[-1]]
