"""Suppression fails closed: a field reaches a report only if it says how it may."""

from dataclasses import dataclass, fields, replace
from typing import get_type_hints

import pytest

from equity_core.common.disclosure import (
    Disclosure,
    Public,
    Suppressed,
    UndeclaredDisclosure,
    Withheld,
    disclose,
    disclosures,
)
from equity_core.common.errors import Notice
from equity_core.report import report_html
from tests.audits import audit_of, scored_visits
from tests.record_classes import RECORD_CLASSES, classes_in


@pytest.mark.parametrize("kind", RECORD_CLASSES, ids=lambda kind: kind.__name__)
def test_every_field_says_how_it_may_be_disclosed(kind):
    for field in fields(kind):
        declared = disclosures(kind)[field.name]
        assert isinstance(declared, Disclosure), f"Annotate {field.name} as Public, Suppressed or Withheld."
        if declared is Disclosure.PUBLIC:
            for part in classes_in(get_type_hints(kind)[field.name]):
                assert set(disclosures(part).values()) == {Disclosure.PUBLIC}, f"{field.name} holds more."


@dataclass(frozen=True)
class Ward:
    name: Public[str]
    deaths: Suppressed[int]
    beds: Withheld[tuple[int, ...]]


def test_public_fields_are_copied_and_withheld_ones_emptied():
    assert disclose(Ward("East", 3, (1, 2)), deaths=0) == Ward("East", 0, ())


def test_a_suppressed_field_with_no_rule_is_refused():
    with pytest.raises(UndeclaredDisclosure, match="deaths"):
        disclose(Ward("East", 3, ()))


@pytest.fixture(scope="module")
def record():
    return audit_of(scored_visits(), score="risk", threshold=0.3)


def with_notice(record, notice):
    return replace(record, overview=replace(record.overview, notices=(notice,)))


def test_a_new_field_that_declares_nothing_stops_the_report(record):
    @dataclass(frozen=True)
    class CountedTwice(Notice):
        patients: int = 3

    with pytest.raises(UndeclaredDisclosure, match="patients"):
        report_html(with_notice(record, CountedTwice("Odd.")), 10)


@pytest.mark.parametrize(("rows", "printed"), [(3, False), (10, False), (11, True)])
def test_a_warning_prints_its_count_only_above_the_limit(record, rows, printed):
    page = report_html(with_notice(record, Notice("Something is odd.", rows)), 10)
    assert "Something is odd." in page
    assert (f"Rows affected: {rows}" in page) == printed
