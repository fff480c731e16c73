"""A --help that explains the flags which most audits need, and only names the rest."""

from copy import copy
from typing import Any

import typer
from typer.core import TyperCommand, TyperOption

EVERYDAY_FLAGS = (
    *("--group", "--label", "--positive", "--patient", "--trait", "--score", "--threshold", "--alert-rate"),
    *("--exclude", "--cross-fit", "--where", "--report", "--save", "--help-all"),
)
_SHOWS_ALL = "shows_all_help"


class ShortHelpCommand(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        shown = self if ctx.meta.get(_SHOWS_ALL) else self._shortened()
        TyperCommand.format_help(shown, ctx, formatter)

    def _shortened(self) -> TyperCommand:
        """Return a copy to print, with the everyday flags in one panel and the others named beneath."""
        options = {one.opts[0]: copy(one) for one in self.params if isinstance(one, TyperOption)}
        everyday = [options.pop(flag) for flag in EVERYDAY_FLAGS]
        for option in everyday:
            option.rich_help_panel = "What most audits need"
        short = copy(self)
        short.add_help_option = False
        short.params = [*(one for one in self.params if not isinstance(one, TyperOption)), *everyday]
        short.epilog = f"--help-all also explains these: {' '.join(options)}\n\n{self.epilog}"
        return short


def show_all_help(context: typer.Context, is_asked_for: bool) -> None:
    if is_asked_for:
        context.meta[_SHOWS_ALL] = True
        typer.echo(context.get_help())
        raise typer.Exit
