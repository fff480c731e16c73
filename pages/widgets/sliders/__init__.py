"""The threshold sliders. They run in the browser, and call the server only to adopt."""

from dataclasses import dataclass
from pathlib import Path

import streamlit as st

from equity_core.present.sliders import slider_data
from equity_core.record import ModelRecord

_HERE = Path(__file__).parent
_SOURCES = {kind: (_HERE / f"sliders.{kind}").read_text("utf-8") for kind in ("html", "css", "js")}


@dataclass(frozen=True)
class Chosen:
    positions: list[int]
    preset: str
    floor: float


def threshold_sliders(model: ModelRecord, groups: tuple[str, ...], identity: str) -> Chosen | None:
    """What was adopted, in the run that the click causes. The browser keeps positions by `identity`."""
    mount = st.components.v2.component(
        "threshold_sliders", html=_SOURCES["html"], css=_SOURCES["css"], js=_SOURCES["js"]
    )
    data = slider_data(model, groups) | {"identity": identity}
    adopted = mount(data=data, key=f"sliders {identity}", on_adopt_change=lambda: None).adopt
    return (
        Chosen([int(position) for position in adopted["stops"]], adopted["preset"], adopted["floor"])
        if adopted
        else None
    )
