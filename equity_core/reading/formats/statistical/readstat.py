"""Calls to pyreadstat, with its errors as refusals."""

import codecs
import io
import re
from dataclasses import dataclass, field
from typing import Any

from equity_core.common.errors import AuditError
from equity_core.reading.content.stored import damaged, unsupported

_ICONV_NAMES = {"utf-8-sig": "UTF-8", "mac-roman": "MACINTOSH", "shift_jis": "SHIFT_JIS"}


@dataclass(frozen=True)
class ReadStatFile:
    name: str
    content: bytes = field(repr=False)
    function: str  # pyreadstat's reader for it
    format_name: str
    encoding: str | None

    def read(self, **arguments: object) -> tuple[dict[str, list[Any]], Any]:
        """Return the values by column, and pyreadstat's metadata."""
        import pyreadstat

        read = getattr(pyreadstat, self.function)
        encoding = _iconv_name(self.encoding) if self.encoding else None
        try:
            values, about = read(
                io.BytesIO(self.content), output_format="dict", encoding=encoding, **arguments
            )
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
            raise self._refusal(error) from None
        return values, about

    def _refusal(self, error: Exception) -> AuditError:
        said = str(error).lower()
        if isinstance(error, UnicodeError) or "encoding" in said or "character set" in said:
            return AuditError(
                f"The text in “{self.name}” is not in the encoding that was expected. Set the encoding that "
                "it was saved in, such as windows-1252.",
                setting="encoding",
            )
        if "unsupported" in said or "not supported" in said:
            feature = next((word for word in ("compression", "version") if word in said), "feature")
            return unsupported(self.name, f"a {feature} of {self.format_name}")
        return damaged(self.name, self.format_name)


def _iconv_name(encoding: str) -> str:
    """Translate any of Python's names for an encoding into the one that pyreadstat's converter knows."""
    name = codecs.lookup(encoding).name
    return _ICONV_NAMES.get(name) or re.sub(r"^ISO(?=\d)", "ISO-", name.upper().replace("_", "-"))
