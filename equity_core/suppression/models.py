"""Coefficients, explanations and proxies, less what follows from a suppressed group size."""

import sys
from dataclasses import replace
from statistics import fmean

from equity_core.disclosure import disclose
from equity_core.evidence.coefficients import Coefficients, Described
from equity_core.evidence.explanations import Explanation
from equity_core.evidence.proxies import Proxies
from equity_core.evidence.results import Result
from equity_core.overview import Overview
from equity_core.settings import check_hide_up_to
from equity_core.suppression.counts import Limits
from equity_core.suppression.overview import largest_suppressed_total
from equity_core.suppression.results import suppress_result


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


def suppress_explanation(explanation: Explanation, small_groups: set[str]) -> Explanation:
    """Remove the groups' means, and the sample's size where it is a total that includes a small group."""
    rows = 0 if small_groups else explanation.rows
    return disclose(
        explanation, blind=disclose(explanation.blind), equity=disclose(explanation.equity), rows=rows
    )


def suppress_proxies(proxies: Proxies, small_groups: set[str]) -> Proxies:
    return disclose(proxies, rows=0 if small_groups else proxies.rows)


def suppress_first_fold(result: Result, overview: Overview, limit: int) -> Result:
    """Return the first fit's own result as an exported model may state it."""
    check_hide_up_to(limit)
    if not limit:
        return result
    one_fold = replace(overview, every_row_tested=False)
    limits = Limits(limit, largest_suppressed_total(one_fold, limit))
    return suppress_result(result, limits, overview.settings.tolerance)
