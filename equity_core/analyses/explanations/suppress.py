"""Explanations and proxies, less what follows from a suppressed group size."""

from equity_core.analyses.contract import Suppression
from equity_core.analyses.explanations.measure import Explanation
from equity_core.common.disclosure import disclose


def suppress_explanation(explanation: Explanation, known: Suppression) -> Explanation:
    """Remove the groups' means, and a sample's size where it is a total that includes a small group."""
    proxies = explanation.proxies
    return disclose(
        explanation,
        blind=disclose(explanation.blind),
        equity=disclose(explanation.equity),
        rows=0 if known.small_groups else explanation.rows,
        proxies=proxies and disclose(proxies, rows=0 if known.small_groups else proxies.rows),
    )
