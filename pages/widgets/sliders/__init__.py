"""The threshold sliders. They run in the browser, and call the server only to adopt."""

from dataclasses import dataclass
from pathlib import Path

import streamlit as st

from equity_core.analyses.rates.sliders import slider_data
from equity_core.record import ModelRecord
from equity_core.record.overview import Overview
from equity_core.render.words import score_of

_HERE = Path(__file__).parent
_SOURCES = {kind: (_HERE / f"sliders.{kind}").read_text("utf-8") for kind in ("html", "css", "js")}


@dataclass(frozen=True)
class Chosen:
    positions: list[int]
    preset: str
    floor: float


def threshold_sliders(model: ModelRecord, overview: Overview, identity: str) -> Chosen | None:
    """Draw the sliders, and return what was just adopted. The browser keeps their positions by `identity`."""
    mount = st.components.v2.component(
        "threshold_sliders", html=_SOURCES["html"], css=_SOURCES["css"], js=_SOURCES["js"]
    )
    score = score_of(overview, model)
    data = slider_data(model, overview.groups, score.levels if score else ()) | {
        "identity": identity,
        "unit": overview.unit,
    }
    adopted = mount(data=data, key=f"sliders {identity}", on_adopt_change=lambda: None).adopt
    return (
        Chosen([int(position) for position in adopted["positions"]], adopted["preset"], adopted["floor"])
        if adopted
        else None
    )
