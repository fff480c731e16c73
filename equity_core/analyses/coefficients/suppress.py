"""Coefficients, less what follows from a suppressed group size."""

import sys
from dataclasses import replace
from statistics import fmean

from equity_core.analyses.coefficients.measure import Coefficients, Described
from equity_core.common.disclosure import disclose


def suppress_coefficients(
    coefficients: Coefficients, small_groups: set[str], limit: int = sys.maxsize
) -> Coefficients:
    """Remove small groups' coefficients, and the errors of terms that rest on `limit` patients or fewer.

    A group's coefficient follows its outcome rate, and so its number of cases. A standard error follows the
    smallest count behind it.
    """
    groups = tuple(group for group in coefficients.groups if group.name not in small_groups)
    if groups and groups != coefficients.groups:
        # The terms add up to about zero, which would give a withheld one back. Only differences matter.
        blind, equity = fmean(group.blind for group in groups), fmean(group.equity for group in groups)
        groups = tuple(replace(g, blind=g.blind - blind, equity=g.equity - equity) for g in groups)
    reference = None if coefficients.reference in small_groups else coefficients.reference
    return disclose(
        coefficients,
        groups=tuple(_suppress_errors(g, limit) if reference else disclose(g, errors=None) for g in groups),
        predictors=tuple(_suppress_errors(term, limit) for term in coefficients.predictors),
        reference=reference,
    )


def _suppress_errors(term: Described, limit: int) -> Described:
    return disclose(term, errors=term.errors if term.fewest_patients > limit else None)
