"""The two logistic models as a sheet, with the rules to score by them."""

from equity_core.analyses.coefficients.measure import COEFFICIENTS, HOW_TO_SCORE
from equity_core.record import Record
from equity_core.render.sheets import CSV_ESCAPE, Row, Sheet, Value
from equity_core.render.words import (
    SCORES_ARE_NOT_RISKS,
)


def coefficients_sheet(record: Record) -> Sheet | None:
    fitted = record.first(COEFFICIENTS)
    if fitted is None:
        return None
    keys = ("kind", "column", "level", "blind", "equity", "reference", "missing_counts_as", "code_columns")

    def row(kind: str, **values: Value) -> Row:
        return dict.fromkeys((*keys, "rule")) | {"kind": kind} | values

    settings = record.overview.settings
    rows = [row("intercept", blind=fitted.intercepts.blind, equity=fitted.intercepts.equity)]
    rows += [
        row("group", column=" × ".join(settings.group), level=g.name, blind=g.blind, equity=g.equity)
        for g in fitted.groups
    ]
    for term in sorted(fitted.predictors, key=lambda term: (term.column, term.kind, term.level or "")):
        of_category = (
            term.kind in ("level", "rare") or term.at_reference.blind == term.at_reference.equity == 0
        )
        rows.append(
            row(
                term.kind,
                column=term.column,
                level=None if term.kind == "number" else term.level,
                blind=term.blind,
                equity=term.equity,
                reference=term.reference if term.kind != "number" and of_category else None,
                missing_counts_as=term.missing_as,
                code_columns="\n".join(term.code_columns) or None,
            )
        )
    rules = [
        "The columns blind and equity are two models, in log-odds.",
        *HOW_TO_SCORE,
        "A blank reference is a missing value. A date counts as days since 1970.",
        SCORES_ARE_NOT_RISKS,
        *(["These are the models of the first of five folds."] if settings.cross_fit else []),
        CSV_ESCAPE,
    ]
    rows += [row("rule", rule=rule) for rule in rules]
    return Sheet("coefficients", "The two logistic models, and last the rules to score by them.", rows)
