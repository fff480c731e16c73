"""A formula as a PMML 4.4 regression model. Derived fields hold the encoding, and outputs the threshold."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element, indent, tostring
from xml.sax.saxutils import unescape

from equity_core.common.errors import AuditError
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
from equity_core.training.notation import CROSS, NUMBER, TRIMMED
from equity_core.version import __version__

# The patterns keep to what Java and PCRE share, so a character beyond ASCII stands for itself.
_NOT_IN_XML = "[^\\t\\n -\ufffd\U00010000-\U0010ffff]"  # a parser would turn a carriage return into \n
_PADDING = "[" + "".join(f"\\x{ord(each):02X}" if each.isascii() else each for each in TRIMMED) + "]+"
_REPLACEMENT = "\ufffd"
_NO_CODE, _OTHER_CODE = 0, -1


def as_pmml(formula: Formula, notes: Sequence[str]) -> str:
    if odd := [column.name for column in formula.inputs if re.search(_NOT_IN_XML, column.name)]:
        raise AuditError(
            f"PMML cannot hold the control character in the column name {odd[0]!r}. "
            "Rename the column and run the audit again, or export the model as SQL."
        )
    fields = _Fields(formula)
    slopes = [slope for term in formula.terms for slope in fields.slopes_of(term)]
    target, score, flag = (formula.unused_name(f"equity_{name}") for name in ("case", "score", "flag"))
    reaches, falls_short = (
        _apply(test, _ref(score), _constant(formula.threshold)) for test in ("greaterOrEqual", "lessThan")
    )
    # Both are tested, so that a row with no score gets no flag, and never a reassuring 0.
    flagged = _choose(reaches, 1, _apply("if", falls_short, _constant(0)))
    # JPMML leaves such a row's score undefined, and throws if it is named, so the terms are asked first.
    known = (_apply("isNotMissing", _ref(slope.attrib["name"])) for slope in slopes)
    flagged = _apply("if", _apply("and", _constant(True), *known), flagged) if slopes else flagged
    model = _node(
        "RegressionModel",
        _node(
            "MiningSchema",
            _node("MiningField", name=target, usageType="target"),
            *(_node("MiningField", name=column.name) for column in formula.inputs),
        ),
        _node(
            "Output",
            _typed("OutputField", score, "double", feature="probability", value="1"),
            _typed("OutputField", flag, "integer", flagged, feature="transformedValue"),
        ),
        _node("LocalTransformations", *fields.derived),
        _node("RegressionTable", *slopes, intercept=repr(formula.intercept), targetCategory="1"),
        _node("RegressionTable", intercept="0", targetCategory="0"),
        modelName="Equity logistic model",
        functionName="classification",
        normalizationMethod="logit",
    )
    outcome = _typed("DataField", target, "string", _node("Value", value="1"), _node("Value", value="0"))
    document = _node(
        "PMML",
        _node(
            "Header",
            _node("Application", name="Equity Audit", version=__version__),
            *(_leaf("Annotation", note) for note in notes),
        ),
        _node("DataDictionary", outcome, *fields.data, numberOfFields=str(len(fields.data) + 1)),
        model,
        xmlns="http://www.dmg.org/PMML-4_4",
        version="4.4",
    )
    indent(document)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{_constants_in_cdata(tostring(document, "unicode"))}\n'


def _constants_in_cdata(xml: str) -> str:
    """Put each constant in a CDATA section, which a parser hands over in one piece.

    PMML4S keeps only the last piece of a constant's text, so it would misread a slope that spans two buffers.
    """

    def wrapped(constant: re.Match[str]) -> str:
        text = unescape(constant[2]).replace("]]>", "]]]]><![CDATA[>")
        return f"{constant[1]}<![CDATA[{text}]]>"

    return re.sub(r"(<Constant [^>]*>)([^<]+)(?=</Constant>)", wrapped, xml)


class _Fields:
    """Declares the input fields and derives the model's terms from them."""

    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self.data: list[Element] = []
        self.derived: list[Element] = []

    def slopes_of(self, term: Term) -> list[Element]:
        """Derive a term's fields, and return their entries in the regression table."""
        match term:
            case Number():
                number, is_missing = self._number(term.column)
                adds = _choose(is_missing, term.if_missing, _apply("*", _constant(term.slope), _ref(number)))
                return [self._slope(f"log-odds of {term.column.name}", adds)]
            case Category():
                text, is_missing = self._text(term.column)
                adds = _choose(is_missing, term.if_missing, _look_up(text, term.levels, term.otherwise))
                return [self._slope(f"log-odds of {term.column.name}", adds)]
            case CodeSet():
                return self._code_set(term)
            case Group():
                first, *others = map(self._group_part, term.columns)
                crossed = [node for part in others for node in (_constant(CROSS), part)]
                joined = _apply("concat", first, *crossed) if others else first
                group = self._derive("key of the group", "string", joined)
                keys = {key.lower(): log_odds for key, log_odds in term.keys.items()}
                return [self._slope("log-odds of the group", _look_up(group, keys))]

    def _code_set(self, term: CodeSet) -> list[Element]:
        ids = {text: number for number, code in enumerate(term.codes, 1) for text in code.spellings}
        listed = []
        for column in term.columns:
            text, is_missing = self._text(column)
            code = _choose(is_missing, _NO_CODE, _look_up(text, ids, _OTHER_CODE))
            listed.append(self._derive(f"code in {column.name}", "integer", code))
        terms = [(number, code.spellings[0], code.log_odds) for number, code in enumerate(term.codes, 1)]
        return [
            self._slope(
                f"{term.name} has {name}",
                _choose(_apply("isIn", _constant(number), *map(_ref, listed)), 1.0, 0.0),
                log_odds,
            )
            for number, name, log_odds in (*terms, (_OTHER_CODE, "another code", term.otherwise))
        ]

    def _group_part(self, part: GroupColumn) -> Element:
        if not part.cuts:
            text, is_missing = self._text(part.column)
            return _choose(is_missing, MISSING_GROUP, _key(text))
        number, is_missing = self._number(part.column)
        bins = (
            _node("DiscretizeBin", _interval(low, high), binValue=band)
            for (low, high), band in zip(pairwise([None, *part.cuts, None]), part.bands, strict=True)
        )
        return _choose(is_missing, MISSING_GROUP, _node("Discretize", *bins, field=number, dataType="string"))

    def _text(self, column: Input) -> tuple[str, Element]:
        """Declare a column of text. Return its trimmed field, and the test of whether it is missing."""
        self.data.append(_typed("DataField", column.name, "string"))
        is_blank = _apply("isMissing", _ref(column.name))
        given = _choose(is_blank, "?", _ref(column.name))  # JPMML's text functions throw on a missing value
        trimmed = _replace(given, f"^{_PADDING}|{_PADDING}$", "")
        text = self._derive(f"text of {column.name}", "string", _replace(trimmed, _NOT_IN_XML, _REPLACEMENT))
        respelled = column.notation.respelled
        if levels := {written: level for written, level in respelled.items() if level}:
            is_listed = _apply("isIn", _ref(text), *map(_constant, levels))
            either = _choose(is_listed, _look_up(text, levels), _ref(text))
            text = self._derive(f"level of {column.name}", "string", either)
        markers = [*filter(None, self._formula.markers), *(each for each in respelled if each not in levels)]
        if column.notation.drops_zeros:
            shortest = _replace(_replace(_ref(text), r"(\.[0-9]*[1-9])0+$", "$1"), r"\.0*$", "")
            text = self._derive(f"shortest {column.name}", "string", shortest)
        tests = [
            _apply("matches", _ref(text), _constant("^$")),
            _apply("isIn", _ref(text), *map(_constant, markers)),
        ]
        if column.missing_keys:
            tests.append(_apply("isIn", _key(text), *(_constant(key.lower()) for key in column.missing_keys)))
        return text, _choose(is_blank, True, _apply("or", *tests))

    def _number(self, column: Input) -> tuple[str, Element]:
        """Declare a column of numbers. Return its numeric field, and the test of whether it is missing."""
        text, is_missing = self._text(column)
        bare = _ref(text)
        for symbol, plain in column.notation.symbols.items():
            bare = _replace(bare, f"[{symbol}]", plain)
        is_number = _apply("matches", bare, _constant(NUMBER))
        digits = self._derive(f"digits of {column.name}", "string", _apply("if", is_number, bare))
        no_number = "^[^0-9]*$" if column.notation.words_are_missing else "^-?[Ii]nf(inity)?$"
        is_missing = _choose(is_missing, True, _apply("matches", _ref(text), _constant(no_number)))
        parsed = number = self._derive(f"number in {column.name}", "double", _ref(digits))
        if column.limits:
            is_limit = _apply("isIn", _ref(text), *map(_constant, column.limits))
            either = _choose(is_limit, _look_up(text, column.limits), _ref(parsed))
            number = self._derive(f"number or limit in {column.name}", "double", either)
        if codes := column.missing_numbers:
            is_code = _apply("isIn", _ref(parsed), *map(_constant, codes))
            is_missing = _choose(_apply("isMissing", _ref(parsed)), is_missing, is_code)
        return number, is_missing

    def _slope(self, name: str, expression: Element, coefficient: float = 1.0) -> Element:
        field = self._derive(name, "double", expression)
        return _node("NumericPredictor", name=field, coefficient=repr(coefficient))

    def _derive(self, name: str, data_type: str, expression: Element) -> str:
        # The number keeps two fields apart whatever their columns and codes are called.
        name = self._formula.unused_name(_legible(f"{len(self.derived) + 1}: {name}"))
        self.derived.append(_typed("DerivedField", name, data_type, expression))
        return name


Operand = Element | str | float


def _choose(test: Element, then: Operand, otherwise: Operand) -> Element:
    return _apply("if", test, *(x if isinstance(x, Element) else _constant(x) for x in (then, otherwise)))


def _look_up(field: str, entries: Mapping[str, float | str], otherwise: float | None = None) -> Element:
    rows = (_node("row", _leaf("value", text), _leaf("result", str(x))) for text, x in entries.items())
    is_text = any(isinstance(result, str) for result in entries.values())
    return _node(
        "MapValues",
        _node("FieldColumnPair", field=field, column="value"),
        _node("InlineTable", *rows),
        outputColumn="result",
        dataType="string" if is_text else "integer" if isinstance(otherwise, int) else "double",
        **({} if otherwise is None else {"defaultValue": repr(otherwise)}),
    )


def _key(field: str) -> Element:
    return _apply("lowercase", _replace(_ref(field), r"\s+", ""))


def _replace(text: Element, pattern: str, replacement: str) -> Element:
    # Some engines take an empty constant as missing, so an empty group of the pattern stands in for it.
    pattern = pattern if replacement else f"(?:{pattern})()"
    return _apply("replace", text, _constant(pattern), _constant(replacement or "$1"))


def _interval(low: float | None, high: float | None) -> Element:
    margins = {"leftMargin": low, "rightMargin": high}
    given = {side: repr(margin) for side, margin in margins.items() if margin is not None}
    return _node("Interval", closure="openOpen" if low is None else "closedOpen", **given)


def _constant(value: str | float) -> Element:
    data_type = {str: "string", bool: "boolean", int: "integer", float: "double"}[type(value)]
    return _leaf("Constant", value if isinstance(value, str) else repr(value).lower(), dataType=data_type)


def _ref(field: str) -> Element:
    return _node("FieldRef", field=field)


def _apply(function: str, *arguments: Element) -> Element:
    return _node("Apply", *arguments, function=function)


def _typed(tag: str, name: str, data_type: str, *children: Element, **attributes: str) -> Element:
    optype = "continuous" if data_type == "double" else "categorical"
    return _node(tag, *children, name=name, optype=optype, dataType=data_type, **attributes)


def _leaf(tag: str, text: str, **attributes: str) -> Element:
    leaf = _node(tag, **attributes)
    leaf.text = _legible(text)
    return leaf


def _node(tag: str, /, *children: Element, **attributes: str) -> Element:
    node = Element(tag, attributes)
    node.extend(children)
    return node


def _legible(text: str) -> str:
    """Replace the characters that XML cannot hold. The model does the same to each value that it reads."""
    return re.sub(_NOT_IN_XML, _REPLACEMENT, text)
