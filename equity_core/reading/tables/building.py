"""From a format's untyped cells to a typed table."""

from dataclasses import replace

import pyarrow as pa

from equity_core.reading.cells import Cells, is_text
from equity_core.reading.content.digest import Digest
from equity_core.reading.layout.header import no_rows
from equity_core.reading.layout.names import INDEX_REASON, name_columns
from equity_core.reading.tables.first_pass import first_pass
from equity_core.reading.tables.typed_column import TypedColumn
from equity_core.reading.tables.typed_table import TypedTable
from equity_core.reading.values.kinds import Evidence, for_unseen_rows
from equity_core.reading.values.rules import Rule
from equity_core.reading.values.schema import decide_schema
from equity_core.reading.values.text import Tally, missing_markers
from equity_core.settings.reading import ReadOptions
from equity_core.table import Source, Storage, Table


def build_table(cells: Cells, name: str, format_name: str, digest: Digest, options: ReadOptions) -> Table:
    """Name the columns, choose their kinds, and return the table."""
    markers = missing_markers(options.not_missing)
    contents = first_pass(cells, markers)
    naming = name_columns(cells, contents.sample, [_is_empty(evidence) for evidence in contents.evidence])
    if not naming.positions:
        raise no_rows()
    evidence = {column: contents.evidence[position] for column, position in naming.positions.items()}
    schema = decide_schema(evidence, options, point_is_usual=cells.point_is_usual)
    rules = []
    for rule in schema.rules:
        is_chosen = rule.name in options.kinds
        if naming.positions[rule.name] in contents.partly_seen:
            rule = for_unseen_rows(rule, is_chosen=is_chosen)
        rules.append(
            replace(rule, unusable=INDEX_REASON) if rule.name == naming.index and not is_chosen else rule
        )
    notices = [
        *cells.notices,
        *contents.notices,
        *naming.notices,
        *(n for rule in rules for n in rule.notices),
    ]
    reading = [("Format", format_name), *cells.reading, *schema.reading]
    if contents.scan:
        reading.append(
            ("Streamed", f"Missing and different values are counted in {len(contents.sample[0]):,} rows")
        )
    source = Source(name, digest.hexadecimal, (*reading, ("Fingerprint", digest.covers)), tuple(notices))

    def typed(rule: Rule) -> TypedColumn:
        position, seen = naming.positions[rule.name], evidence[rule.name]
        return TypedColumn(
            replace(rule, stored_zone=cells.zones.get(position)),
            position,
            contents.sample[position],
            markers,
            replace(schema.hints, kind=options.kinds.get(rule.name)),
            streamed_tally=seen if contents.scan and isinstance(seen, Tally) else None,
            is_partly_seen=position in contents.partly_seen,
            stored_as="other" if position in cells.converted else _storage(contents.sample[position]),
            value_labels=cells.value_labels.get(position),
        ).compact()

    return TypedTable(source, contents.rows, map(typed, rules), contents.scan, cells.explain_absent)


def _storage(cells: pa.Array) -> Storage:
    if is_text(cells):
        return "text"
    return "number" if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type) else "other"


def _is_empty(evidence: Evidence) -> bool:
    return not evidence.rows if isinstance(evidence, Tally) else bool(evidence.null_count == len(evidence))
