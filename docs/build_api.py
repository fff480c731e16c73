"""Write api.md from the public docstrings. Run `python -m docs.build_api` from the project's root."""

import inspect
from collections.abc import Iterator
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import docstring_parser

import equity_core

PAGE = Path(__file__).with_name("api.md")
_READING_ORDER = ("run_audit", "Settings", "Audit", "open_audit", "compare_audits", "Board")
_INTRODUCTION = """# Python API reference

Every name here is imported from `equity_core`. [Command and Python](command-and-api.md) shows them in use,
and `help()` adds an example of each. A parameter that is not explained is as in `Audit.write_report`.
`python -m docs.build_api` makes this page from the docstrings."""
_LONGEST_SIGNATURE = 8
_NO_DEFAULT = ("None", "False", "()", "''", "<factory>")  # each only means "not given"


def reference() -> str:
    """Return the page's text."""
    others = [name for name in equity_core.__all__ if name not in _READING_ORDER and name[0] != "_"]
    parts = [_INTRODUCTION]
    for name in (*_READING_ORDER, *others):
        public = getattr(equity_core, name)
        parts += [f"## {name}", *_describe(name, public)]
        for method, function in vars(public).items() if not is_dataclass(public) else ():
            if inspect.isfunction(function) and function.__doc__ and not method.startswith("_"):
                parts += _describe(f"{name}.{method}", function)
    return "\n\n".join(parts) + "\n"


def _describe(name: str, public: Any) -> Iterator[str]:
    """Yield a name's paragraphs. A parameter that only points to another method's is left out."""
    docstring = docstring_parser.parse(inspect.getdoc(public) or "")
    opening = [docstring.short_description, docstring.long_description]
    if public not in (equity_core.Audit, equity_core.Board):  # each is returned, and never built by hand
        opening.insert(0, f"**`{name}({_parameters(public)})`**")
    for error in docstring.raises:
        opening.append(f"It raises `{error.type_name}`: {error.description}")
    yield _in_one_line(" ".join(filter(None, opening)))

    defaults = _defaults(public)
    lines = []
    for one in docstring.params:
        meaning = _in_one_line(one.description)
        if not meaning.startswith("As in "):
            default = f"={defaults[one.arg_name]}" if one.arg_name in defaults else ""
            lines.append(f"- `{one.arg_name}{default}`: {meaning}")
    if lines:
        yield "\n".join(lines)


def _parameters(public: Any) -> str:
    """Return a signature without its types and defaults, which the list beneath it explains."""
    signature = inspect.signature(public)
    bare = [
        parameter.replace(annotation=parameter.empty, default=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    return "*, ..." if len(bare) > _LONGEST_SIGNATURE else str(inspect.Signature(bare))[1:-1]


def _defaults(public: Any) -> dict[str, str]:
    parameters = inspect.signature(public).parameters.values()
    defaults = {one.name: repr(one.default) for one in parameters if one.default is not one.empty}
    return {name: default for name, default in defaults.items() if default not in _NO_DEFAULT}


def _in_one_line(text: str | None) -> str:
    return " ".join((text or "").split())


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
