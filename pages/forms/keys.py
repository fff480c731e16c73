"""How a control keeps its value across pages, and starts afresh with a new table."""

from dataclasses import dataclass
from typing import Any

import streamlit as st


@dataclass(frozen=True)
class Keys:
    table_number: int

    def __call__(self, name: str) -> dict[str, Any]:
        """The arguments that give a control its identity."""
        return {"key": self._key(name), "persist_state": "session"}

    def chosen(self, name: str) -> list[str]:
        """What a multiple choice held when it was last shown."""
        return list(st.session_state.get(self._key(name), []))

    def _key(self, name: str) -> str:
        return f"table {self.table_number}: {name}"
