"""Coefficients, explanations and proxies, less what follows from a suppressed group size."""

from statistics import fmean

from equity_core.disclosure import disclose
from equity_core.evidence.coefficients import Coefficients
from equity_core.evidence.explanations import Explanation
from equity_core.evidence.proxies import Proxies


def suppress_coefficients(coefficients: Coefficients, small_groups: set[str]) -> Coefficients:
    """Remove small groups' coefficients, which follow their outcome rate and so their number of cases."""
    groups = tuple(group for group in coefficients.groups if group.name not in small_groups)
    if groups and groups != coefficients.groups:
        # The terms add up to about zero, which would give a withheld one back. Only differences matter.
        blind, equity = fmean(group.blind for group in groups), fmean(group.equity for group in groups)
        groups = tuple(disclose(g, blind=g.blind - blind, equity=g.equity - equity) for g in groups)
    return disclose(coefficients, groups=groups)


def suppress_explanation(explanation: Explanation, small_groups: set[str]) -> Explanation:
    """Remove the groups' means, and the sample's size where it is a total that includes a small group."""
    rows = 0 if small_groups else explanation.rows
    return disclose(
        explanation, blind=disclose(explanation.blind), equity=disclose(explanation.equity), rows=rows
    )


def suppress_proxies(proxies: Proxies, small_groups: set[str]) -> Proxies:
    return disclose(proxies, rows=0 if small_groups else proxies.rows)
