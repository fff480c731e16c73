"""The public face of the table of many reviews."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from equity_core.findings import inline
from equity_core.findings.board import Standing
from equity_core.storage.output_files import write_sparing


class Board:
    """One table of many reviews, from `compare_audits`. At the prompt, it shows each model's headline."""

    def __init__(self, _standings: Sequence[Standing], _inputs: Sequence[Path]) -> None:
        self._standings, self._inputs = _standings, _inputs

    def __repr__(self) -> str:
        from equity_core.report.board import headlines

        return "\n".join(inline.printable(f"- {each}") for each in headlines(self._standings, 0))

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON of `equity-audit compare` as a dictionary. Nothing is suppressed.

        Example:
            >>> gravest = compare_audits([audit]).to_dict()["models"][0]
        """
        from equity_core.export.board_json import board_json

        return board_json(self._standings)

    def write_report(self, path: str | os.PathLike[str], *, hide_up_to: int | None = None) -> None:
        """Write the table, and each model's headline, as one self-contained file.

        Args:
            path: Where to write it. The suffix .docx gives Word, .pdf gives PDF, and any other gives HTML.
            hide_up_to: Counts from 1 to this are suppressed, or none for 0. By default, each audit's own.

        Example:
            >>> compare_audits([audit]).write_report("board.html")
        """
        from equity_core.render.documents import format_of
        from equity_core.report.board import board_file

        write_sparing(
            Path(path), board_file(self._standings, hide_up_to, format_of(Path(path))), self._inputs
        )
