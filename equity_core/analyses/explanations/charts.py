"""What the models lean on, and what sets two groups' scores apart."""

from collections.abc import Mapping, Sequence

from plotly.graph_objects import Figure

from equity_core.analyses.explanations.measure import Explanation, split_gap
from equity_core.render.canvas import GUIDE, Panels, arm_bars, row_height, rows_axis

MOST_COLUMNS = 10


def reliance_figure(explanation: Explanation) -> Figure:
    shares = {}
    for arm, reliance in (("blind", explanation.blind), ("equity", explanation.equity)):
        whole = sum(reliance.importance) or 1
        shares[arm] = {
            c: part / whole for c, part in zip(explanation.columns, reliance.importance, strict=True)
        }
    return _side_by_side(shares, "Share of all contributions", "%{x:.0%}", ".0%")


def score_gap_figure(explanation: Explanation, first: int, second: int, scale: str) -> Figure | None:
    """None where either group has too few patients."""
    parts = {
        arm: {
            part.column: part.difference for part in split_gap(explanation.columns, reliance, first, second)
        }
        for arm, reliance in (("blind", explanation.blind), ("equity", explanation.equity))
    }
    return _side_by_side(parts, f"Difference in mean {scale}", "%{x:.2f}", "") if parts["blind"] else None


def _side_by_side(by_arm: Mapping[str, Mapping[str, float]], title: str, label: str, ticks: str) -> Figure:
    columns = sorted(by_arm["blind"], key=lambda column: -max(abs(arm[column]) for arm in by_arm.values()))
    cut = MOST_COLUMNS if len(columns) > MOST_COLUMNS + 1 else len(columns)
    shown, rest = columns[:cut], columns[cut:]
    names = [*shown, f"{len(rest)} more, together"] if rest else shown
    values: dict[str, Sequence[float]] = {
        arm: [of[column] for column in shown] + ([sum(of[column] for column in rest)] if rest else [])
        for arm, of in by_arm.items()
    }
    low, high = (end(0, *values["blind"], *values["equity"]) for end in (min, max))
    room = 0.14 * (high - low) or 0.1
    x = {"range": [low - room * (low < 0), high + room], "zeroline": True, "zerolinecolor": GUIDE}
    panels = Panels(1, 2, len(names) * row_height(names, 26), above=24)
    for index, (arm, bars) in enumerate(values.items()):
        y = rows_axis(names) | {"showticklabels": not index}
        axis = x | {"title": title, "tickformat": ticks}
        panels.panel(index, [arm_bars(arm, bars, label)], axis, y, f"<b>{arm.title()}</b>")
    return panels.figure()
