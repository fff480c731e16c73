"""Checks that an audit makes sense. A mistake that they look for still gives tidy tables, all wrong.

A serious notice withholds reassurance, so each check leaves room for chance and for ordinary data.
"""

from collections.abc import Iterator

from equity_core.cohort.checks.columns import check_groups, check_other_columns
from equity_core.cohort.checks.design import check_design
from equity_core.cohort.checks.losses import check_losses
from equity_core.cohort.checks.patients import check_patients
from equity_core.cohort.checks.sample import sample_of
from equity_core.cohort.checks.scores import check_score
from equity_core.cohort.checks.thresholds import ChooseThreshold, check_target, check_threshold
from equity_core.cohort.rows import Cohort
from equity_core.common.errors import Notice
from equity_core.settings import Settings
from equity_core.table import Table


def check_cohort(
    table: Table, cohort: Cohort, settings: Settings, choose_threshold: ChooseThreshold
) -> Iterator[Notice]:
    """Yield a notice for each sign that a column or a threshold is not what the audit takes it for."""
    sample = sample_of(cohort)
    for score in cohort.scores:
        yield from check_score(table, cohort, score, sample, settings)
        yield from check_threshold(score, sample, settings.target, choose_threshold)
    if settings.models or not cohort.scores:
        yield from check_target(sample, settings.target)
    yield from check_other_columns(table, cohort, settings)
    yield from check_losses(table, cohort, settings)
    yield from check_groups(table, cohort, sample, settings)
    yield from check_patients(cohort, settings)
    yield from check_design(table, cohort, sample, settings)
