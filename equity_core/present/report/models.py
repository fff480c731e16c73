"""What the trained models lean on."""

from equity_core.present.report.blocks import Section
from equity_core.record import Record


def coefficients(record: Record) -> Section:
    return Section("Coefficients", [])


def explanations(record: Record) -> Section:
    return Section("Explanations", [])
