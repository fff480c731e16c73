"""The time to explain both arms of each model on BRFSS."""

import time

from benchmarks.data import brfss
from benchmarks.scored_rows import brfss_plan
from benchmarks.section import Section, duration
from equity_core.common.progress import Progress, Resources
from equity_core.pipeline import audit
from equity_core.reading import read_table
from equity_core.training.models import MODELS


def section() -> Section:
    plan = brfss_plan(read_table(brfss()))
    rows = []
    for model, pair in audit.audit_models(plan, Progress(), Resources()):
        assert pair is not None
        started = time.perf_counter()
        # A record of its own, so that each model pays for finding the proxies, as the first asked does.
        audit.explain(audit.empty_record(plan).with_model(model), model.model, plan, pair, Progress())
        seconds = time.perf_counter() - started
        rows.append([MODELS[model.model].title, duration(seconds)])
    return Section(["Model", "Time"], rows)
