"""Write api.md from the public docstrings. Run `python -m docs.build_api` from the project's root."""

import inspect
from collections.abc import Iterator
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path
from typing import Any

import docstring_parser

import equity_core

PAGE = Path(__file__).with_name("api.md")
_READING_ORDER = ("run_audit", "Settings", "Audit", "open_audit", "compare_audits", "Board")
_INTRODUCTION = """# Python API reference

Every name here is imported from `equity_core`, and keeps working in later releases.
[Command and Python](command-and-api.md) shows them in use. This page is made from the docstrings by
`python -m docs.build_api`."""


def reference() -> str:
    """Return the page's text."""
    others = [name for name in equity_core.__all__ if name not in _READING_ORDER and name[0] != "_"]
    parts = [_INTRODUCTION]
    for name in (*_READING_ORDER, *others):
        public = getattr(equity_core, name)
        parts += [f"## {name}", *_describe(name, public)]
        for method, function in vars(public).items() if not is_dataclass(public) else ():
            if inspect.isfunction(function) and function.__doc__ and not method.startswith("_"):
                parts += [f"### {name}.{method}", *_describe(method, function)]
    return "\n\n".join(parts) + "\n"


def _describe(name: str, public: Any) -> Iterator[str]:
    docstring = docstring_parser.parse(inspect.getdoc(public) or "")
    defaults = _defaults(public)
    if public not in (equity_core.Audit, equity_core.Board):  # each is returned, and never built by hand
        yield f"`{name}({_parameters(public)})`"
    yield from filter(None, [docstring.short_description, docstring.long_description])
    if rows := [
        f"| `{one.arg_name}` | {defaults.get(one.arg_name, '')} | {_in_one_line(one.description)} |"
        for one in docstring.params
    ]:
        yield "\n".join(["| Name | Default | Meaning |", "|---|---|---|", *rows])
    if docstring.returns:
        yield f"**Returns:** {_in_one_line(docstring.returns.description)}"
    for error in docstring.raises:
        yield f"**Raises** `{error.type_name}`: {_in_one_line(error.description)}"
    if lines := [text for one in docstring.examples for text in (one.snippet, one.description) if text]:
        yield "\n".join(["```pycon", *lines, "```"])


def _parameters(public: Any) -> str:
    """Return a signature without its types and defaults, which the table beneath it explains."""
    signature = inspect.signature(public)
    bare = [
        parameter.replace(annotation=parameter.empty, default=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    return "*, ..." if len(bare) > 8 else str(inspect.Signature(bare))[1:-1]


def _defaults(public: Any) -> dict[str, str]:
    parameters = inspect.signature(public).parameters.values()
    defaults = {one.name: repr(one.default) for one in parameters if one.default is not one.empty}
    for field in fields(public) if is_dataclass(public) else ():
        if field.default_factory is not MISSING:
            defaults[field.name] = "{}" if field.default_factory is dict else ""
    return {name: f"`{default}`" for name, default in defaults.items() if default}


def _in_one_line(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", r"\|")


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
