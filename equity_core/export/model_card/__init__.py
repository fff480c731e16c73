"""The Coalition for Health AI's Applied Model Card, as XML of its schema v0.2."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from equity_core.export.model_card.entries import Entries, card_entries
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.record import Record

__all__ = ["model_card"]

NAMESPACE = "https://mc.chai.org/v0.2/schema.xsd"


def model_card(record: Record, limit: int) -> bytes:
    """Return the card of the model that the report leads with, with counts to `limit` suppressed."""
    card = Element("AppliedModelCard", xmlns=NAMESPACE)
    _fill(card, card_entries(suppress_small_counts(record, limit), limit))
    indent(card)
    return bytes(tostring(card, encoding="utf-8", xml_declaration=True)) + b"\n"


def _fill(parent: Element, entries: Entries) -> None:
    for name, entry in entries.items():
        for one in entry if isinstance(entry, list) else [entry]:
            child = SubElement(parent, name)
            if isinstance(one, str):
                child.text = one
            else:
                _fill(child, one)
