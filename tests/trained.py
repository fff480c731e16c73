"""An audit together with what it was made from: its plan and its fitted models."""

from typing import NamedTuple

from equity_core.common.progress import Progress, Resources
from equity_core.pipeline.audit import audit_models, empty_record
from equity_core.pipeline.fit import Training
from equity_core.pipeline.plan import prepare
from equity_core.reading import read_table
from equity_core.record import Record
from tests.audits import settings_for


class Trained(NamedTuple):
    record: Record
    training: Training


def train(source, **choices):
    settings = settings_for(**choices)
    training = Training(prepare(read_table(source, settings.reading), settings))
    record = empty_record(training.plan)
    for model, pair in audit_models(training.plan, Progress(), Resources()):
        record = record.with_model(model)
        if pair:
            training.fitted[model.model] = pair
    return Trained(record, training)
