"""A formula as one SQL query, which SQLite and PostgreSQL both run as it is.

Every cell is first cast to text, so the query takes a column of any type, and SQLite cannot quietly read
"unknown" as zero.
"""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

from equity_core.export.model.formula import (
    Category,
    CodeSet,
    Formula,
    Group,
    GroupColumn,
    Input,
    Number,
    Term,
)
from equity_core.table.spelling import MISSING_GROUP
from equity_core.training.models.contract import MAX_LOG_ODDS
from equity_core.training.notation import CROSS, TRIMMED

INPUT_TABLE = "model_input"
_TERMS_IN_BRACKETS = 100  # SQLite refuses an expression that is 1,000 deep
_DIGITS = "0123456789"
# Once its sign and digits are trimmed, nothing is left of a number but the mark of an exponent.
_IS_NUMBER = (
    f"RTRIM(digits, '.') <> RTRIM(digits, '{_DIGITS}.') AND digits NOT LIKE '%.%.%'\n"
    f"  AND RTRIM(LTRIM(LTRIM(LOWER(digits), '+-'), '{_DIGITS}.'), '{_DIGITS}') IN ('', 'e', 'e+', 'e-')"
)
_AS_NUMBER = "CAST(digits AS DOUBLE PRECISION)"
_IS_INFINITE = "cell IN ('Inf', '-Inf', 'Infinity', '-Infinity')"
_WITHOUT_ZEROS = (
    "CASE WHEN cell LIKE '%.%' AND cell NOT LIKE '%e%' THEN RTRIM(RTRIM(cell, '0'), '.') ELSE cell END"
)


def as_sql(formula: Formula, notes: Sequence[str]) -> str:
    log_odds, score, flag = (formula.unused_name(f"equity_{name}") for name in ("log_odds", "score", "flag"))
    usage = (
        f"To run it, make a view named {INPUT_TABLE}, or put your table's name in its place below. The query "
        f"returns every column of that table, then {log_odds}, {score} and {flag}."
    )
    comments = "\n--\n".join(
        textwrap.fill(note, 110, initial_indent="-- ", subsequent_indent="-- ", break_on_hyphens=False)
        for note in (*notes, usage)
    )
    tables = [_padding(), _table("missing (marker)", ([_text(marker)] for marker in formula.markers))]
    terms = [repr(formula.intercept)]
    for number, term in enumerate(formula.terms, 1):
        if isinstance(term, CodeSet) and term.codes:
            tables.append(_code_table(term, f"codes_{number}"))
        terms.append(_term(term, f"codes_{number}"))
    bounded = (
        f"CASE WHEN {log_odds} < -{MAX_LOG_ODDS} THEN -{MAX_LOG_ODDS} "
        f"WHEN {log_odds} > {MAX_LOG_ODDS} THEN {MAX_LOG_ODDS} ELSE {log_odds} END"
    )
    summed = f"SELECT source.*, CAST(\n{_sum(terms)}\nAS DOUBLE PRECISION) AS {log_odds}"
    # Unless it is materialized, PostgreSQL works the sum out again wherever a later step names it.
    steps = [
        *tables,
        f"summed AS MATERIALIZED (\n{summed}\nFROM {INPUT_TABLE} AS source\n)",
        f"scored AS (\nSELECT summed.*,\n  1 / (1 + EXP(-{bounded})) AS {score}\nFROM summed\n)",
    ]
    cut = repr(formula.threshold)
    flagged = f"CASE WHEN {score} >= {cut} THEN 1 WHEN {score} < {cut} THEN 0 END AS {flag}"
    return f"{comments}\n\nWITH " + ",\n".join(steps) + f"\nSELECT scored.*,\n  {flagged}\nFROM scored\n"


def _padding() -> str:
    """Return the characters to trim, in ASCII, since an editor would change a carriage return."""
    escaped = "".join(f"\\u{ord(character):04X}" for character in TRIMMED)
    return (
        "padding (characters) AS (\n"
        "  -- Spaces, tabs and line ends. PostgreSQL reads the escapes, and SQLite the column named e.\n"
        f"  SELECT E'{escaped}'\n"
        f"  FROM (SELECT CAST(X'{TRIMMED.encode().hex().upper()}' AS TEXT) AS e) AS in_utf8\n)"
    )


def _sum(terms: Sequence[str]) -> str:
    starts = range(0, len(terms), _TERMS_IN_BRACKETS)
    return "\n+ ".join("(" + "\n+ ".join(terms[at : at + _TERMS_IN_BRACKETS]) + ")" for at in starts)


def _term(term: Term, code_table: str) -> str:
    match term:
        case Number():
            return _by_number(term.column, repr(term.if_missing), f"{term.slope!r} * number")
        case Category():
            levels = {_text(level): log_odds for level, log_odds in term.levels.items()}
            return _by_cell(term.column, repr(term.if_missing), _look_up("cell", levels, term.otherwise))
        case CodeSet():
            return _code_set(term, code_table)
        case Group():
            joined = f"\n|| {_text(CROSS)} ||\n".join(map(_group_part, term.columns))
            return _look_up(f"LOWER({joined})", {_key(k): log_odds for k, log_odds in term.keys.items()})


def _group_part(part: GroupColumn) -> str:
    if not part.cuts:
        return _by_cell(part.column, _text(MISSING_GROUP), "REPLACE(cell, ' ', '')")
    below = (
        f"WHEN number < {cut!r} THEN {_text(band)}" for cut, band in zip(part.cuts, part.bands, strict=False)
    )
    top = f"WHEN number >= {part.cuts[-1]!r} THEN {_text(part.bands[-1])}"
    return _by_number(part.column, _text(MISSING_GROUP), _case("", [*below, top]))


def _code_table(term: CodeSet, name: str) -> str:
    rows = (
        [str(number), _text(spelling), repr(code.log_odds)]
        for number, code in enumerate(term.codes, 1)
        for spelling in code.spellings
    )
    return _table(f"{name} (id, code, log_odds)", rows)


def _code_set(term: CodeSet, table: str) -> str:
    cells = "\n  UNION ALL ".join(
        f"SELECT cell FROM {_cell(column)} WHERE NOT ({_is_missing(column)})" for column in term.columns
    )
    if not term.codes:
        return f"CASE WHEN EXISTS ({cells}) THEN {term.otherwise!r} ELSE 0 END"
    # DISTINCT counts a code once however many columns hold it, and all unlisted codes as one.
    return (
        "(SELECT COALESCE(SUM(log_odds), 0) FROM (\n"
        f"  SELECT DISTINCT id, COALESCE(log_odds, {term.otherwise!r}) AS log_odds FROM (\n  {cells}\n"
        f"  ) AS listed LEFT JOIN {table} ON code = cell) AS found)"
    )


def _by_number(column: Input, if_missing: str, of_number: str) -> str:
    """Return an expression of `number`, which is NULL where the cell holds something else."""
    limits = (f"WHEN cell = {_text(written)} THEN {value!r}" for written, value in column.limits.items())
    number = _case("", [*limits, f"WHEN {_IS_NUMBER} THEN {_AS_NUMBER}"])
    digits = "cell"
    for symbol, plain in column.notation.symbols.items():
        digits = f"REPLACE({digits}, {_text(symbol)}, {_text(plain)})"
    is_missing = f"{_is_missing(column)} OR {_IS_INFINITE}"
    if column.notation.words_are_missing:
        is_missing += " OR number IS NULL AND " + " AND ".join(f"cell NOT LIKE '%{d}%'" for d in _DIGITS)
    if codes := column.missing_numbers:
        is_missing += f" OR number IN ({', '.join(map(repr, codes))})"
    return (
        f"(SELECT CASE WHEN {is_missing} THEN {if_missing} ELSE {of_number} END\n"
        f"  FROM (SELECT cell, {number} AS number\n"
        f"  FROM (SELECT cell, {digits} AS digits FROM {_cell(column)}) AS bare) AS parsed)"
    )


def _by_cell(column: Input, if_missing: str, of_cell: str) -> str:
    chosen = f"CASE WHEN {_is_missing(column)} THEN {if_missing} ELSE {of_cell} END"
    return f"(SELECT {chosen}\n  FROM {_cell(column)})"


def _cell(column: Input) -> str:
    """Return a table of one `cell`. The limit keeps an engine from trimming it again at each mention."""
    name, notation = column.name.replace('"', '""'), column.notation
    trimmed = f"""TRIM(CAST(source."{name}" AS TEXT), characters)"""
    table = f"(SELECT COALESCE({trimmed}, '') AS cell FROM padding LIMIT 1) AS trimmed"
    if notation.respelled:
        arms = (f"WHEN {_text(written)} THEN {_text(level)}" for written, level in notation.respelled.items())
        table = f"(SELECT {_case(' cell', [*arms, 'ELSE cell'])} AS cell FROM {table}) AS respelled"
    if notation.drops_zeros:
        table = f"(SELECT {_WITHOUT_ZEROS} AS cell\n  FROM {table}) AS shortest"
    return table


def _is_missing(column: Input) -> str:
    is_marker = "cell IN (SELECT marker FROM missing)"
    if not column.missing_keys:
        return is_marker
    return f"{is_marker} OR LOWER(REPLACE(cell, ' ', '')) IN ({', '.join(map(_key, column.missing_keys))})"


def _look_up(subject: str, entries: Mapping[str, float], otherwise: float | None = None) -> str:
    arms = [f"WHEN {value} THEN {log_odds!r}" for value, log_odds in entries.items()]
    if not arms:
        return repr(otherwise)
    return _case(f" {subject}", arms if otherwise is None else [*arms, f"ELSE {otherwise!r}"])


def _case(subject: str, arms: Iterable[str]) -> str:
    return f"CASE{subject}" + "".join(f"\n    {arm}" for arm in arms) + "\n  END"


def _table(heading: str, rows: Iterable[Sequence[str]]) -> str:
    return f"{heading} AS (VALUES\n" + ",\n".join(f"  ({', '.join(row)})" for row in rows) + "\n)"


def _key(text: str) -> str:
    """Return a key in lower case. Engines differ beyond ASCII, so there each lowers it for itself."""
    return _text(text.lower()) if text.isascii() else f"LOWER({_text(text)})"


def _text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"
