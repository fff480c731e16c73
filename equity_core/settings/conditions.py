"""The conditions that choose a population, such as age>=18. They are parsed, and never evaluated as code."""

import re
from dataclasses import dataclass
from typing import Any, Literal, cast

from equity_core.common.errors import AuditError
from equity_core.settings.values import Texts, texts

Operator = Literal["=", "!=", "<", "<=", ">", ">="]

_QUOTED = r'"(?:[^"]|"")*"'
_CONDITION = re.compile(rf"\s*({_QUOTED}|[^=<>≠≤≥]+?)\s*(!=|<>|<=|>=|==|[=<>≠≤≥])\s*(.*?)\s*", re.DOTALL)
_OTHER_SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}


@dataclass(frozen=True)
class Condition:
    """A comparison of a column with a value. With = and !=, an empty value stands for a missing one."""

    column: str
    operator: Operator
    value: str

    @staticmethod
    def find(text: str) -> "Condition | None":
        """Split a text at its first operator. A name that holds one is written in double quotes."""
        if not (found := _CONDITION.fullmatch(text)) or not found[1].strip():
            return None
        operator = cast(Operator, _OTHER_SPELLINGS.get(found[2], found[2]))
        return Condition(_unquoted(found[1]), operator, _unquoted(found[3]))

    @staticmethod
    def parse(text: str) -> "Condition":
        condition = Condition.find(text)
        if condition is None or not (condition.value or condition.operator in ("=", "!=")):
            raise AuditError(
                f"“{text}” is not a condition. Give a column, one of = != < <= > >=, and a value, such as "
                "age>=18. In a terminal, put it in quotes.",
                setting="where",
            )
        return condition

    def __str__(self) -> str:
        """Return the text that `parse` reads back, with quotes only where they are needed."""
        for column in (self.column, _quoted(self.column)):
            for value in (self.value, _quoted(self.value)):
                if Condition.find(text := f"{column}{self.operator}{value}") == self:
                    return text
        return text


class Conditions(Texts):
    def clean(self, value: Any) -> tuple[str, ...]:
        return texts([Condition.parse(text) for text in texts(value)])


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _unquoted(text: str) -> str:
    return text[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, text) else text
