"""What the command prints. Results go to standard output, and everything else to standard error."""

import io
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from equity_core.render.blocks import Cell, TextTable, as_cell
from equity_core.render.names import shown

PIPED_WIDTH = 132
MOST_COLUMNS_OF_WORDS = 4  # any more, and each would wrap to a word a line
# A name from a file must not move the cursor or recolour the screen.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f]")


def escape_what_cannot_be_encoded() -> None:
    """Print an escape in place of a character, such as τ or ×, that the output's code page lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def plain(text: str, style: str = "") -> Text:
    return Text(_CONTROLS.sub(lambda control: repr(control[0])[1:-1], shown(text)), style)


def say(text: str = "", style: str = "") -> None:
    _console().print(plain(text, style))


def say_aside(text: str) -> None:
    _console(stderr=True).print(plain(text), soft_wrap=True)


def say_error(text: str) -> None:
    _console(stderr=True).print(plain("Error: ", "bold red") + plain(text), soft_wrap=True)


def say_table(title: str, table: TextTable) -> None:
    def text(cell: Cell) -> Text:
        return plain(cell.text) + plain(f" ({cell.detail})" if cell.detail else "", "dim")

    table = shown(table)
    if table.of_words and len(table.header) > MOST_COLUMNS_OF_WORDS:
        say()
        say(title, "bold")
        for first, *others in table.rows:
            listed = Table.grid(padding=(0, 2))
            for name, cell in zip(table.header[1:], others, strict=True):
                listed.add_row(plain(f"  {name}"), text(as_cell(cell)))
            _console().print(Text(), text(as_cell(first)), listed, sep="\n")
        return
    above = [name for name, span in table.over_header for _ in range(span)] or [""] * len(table.header)
    drawn = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, (over, name) in enumerate(zip(above, table.header, strict=True)):
        heading = Text("\n").join(plain(part) for part in (over, name) if part)
        is_figure = index > 0 and not table.of_words
        drawn.add_column(heading, justify="right" if is_figure else "left", overflow="fold")
    for row in (*table.rows, *table.footer):
        drawn.add_row(*(text(as_cell(cell)) for cell in row))
    say()
    say(title, "bold")
    _console().print(drawn)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """A bar in a terminal. In a log, one line for each step."""
    console = _console(stderr=True)
    if not console.is_terminal:
        said: set[str] = set()

        def log(fraction: float, message: str) -> None:
            if message not in said:
                said.add(message)
                say_aside(f"{fraction:4.0%} {message}")

        yield log
        return
    label = TextColumn("{task.description}", markup=False)
    with Progress(
        BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), label, console=console, transient=True
    ) as bar:
        task = bar.add_task("", total=1)
        yield lambda fraction, message: bar.update(task, completed=fraction, description=message)


def _console(*, stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, highlight=False, width=None if stream.isatty() else PIPED_WIDTH)
