"""Which encoding a text file is in, and its bytes as UTF-8."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

from equity_core.common.errors import AuditError, Notice
from equity_core.reading.content.stored import Stored

SEARCHED_BYTES = 256_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1250"]
_OTHER_PAGES = ["cp932", "gbk", "cp950", "cp1256", "cp874", "cp1250"]
_FIELD = re.compile(rb"[^,;\t|\r\n\"]+")
_WESTERN_SIGNS = "€£°µ±²³×·–—\u2018’“”„…«»ºª¿¡§®©™½¼¾\u00b4•\u00a0"


@dataclass(frozen=True)
class Charset:
    codec: str
    is_guess: bool = False

    @property
    def name(self) -> str:
        return re.sub(r"^CP(?=125\d)", "Windows-", self.codec.upper())

    @property
    def notices(self) -> tuple[Notice, ...]:
        text = (
            f"The file is not UTF-8 and is read as {self.name}. If its letters look wrong, set the encoding."
        )
        return (Notice(text),) if self.is_guess else ()


def detect_charset(stored: Stored, chosen: str | None) -> Charset:
    head = stored.head(4096)
    for mark, codec in _MARKS:
        if head.startswith(mark):
            if chosen and not codecs.lookup(chosen).name.startswith(codec):
                raise AuditError(
                    f"The file marks itself as {codec.upper()}. Leave the encoding unset.", setting="encoding"
                )
            return Charset(codec)
    if chosen:
        return Charset(codecs.lookup(chosen).name.removesuffix("-sig"))
    for codec, high_bytes, low_bytes in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if high_bytes.count(0) > len(head) / 4 > 10 * low_bytes.count(0):
            return Charset(codec)
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise AuditError(f"“{stored.name}” is not a table in a known format. Save it as CSV or Excel.")
    decoder, searched = codecs.getincrementaldecoder("utf-8")(), 0
    for chunk in stored.chunks():
        try:
            decoder.decode(chunk)
        except UnicodeDecodeError:
            return _code_page(chunk)
        if (searched := searched + len(chunk)) > SEARCHED_BYTES:
            break
    return Charset("utf-8")


def utf8_chunks(stored: Stored, charset: Charset) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder("utf-8-sig" if charset.codec == "utf-8" else charset.codec)()
    chunks = stored.chunks()
    try:
        for index, chunk in enumerate(chunks):
            if index and charset.codec == "utf-8" and chunk.isascii() and not decoder.getstate()[0]:
                yield chunk
            else:
                yield decoder.decode(chunk).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError:
        raise AuditError(
            f"Line {_first_bad_line(stored, charset):,} is not valid {charset.name}. Set the encoding that "
            "the file was saved in, such as windows-1252, or export all of it again as UTF-8.",
            setting="encoding",
        ) from None


def _first_bad_line(stored: Stored, charset: Charset) -> int:
    decoder, line = codecs.getincrementaldecoder(charset.codec)(errors="replace"), 1
    for chunk in stored.chunks():
        try:
            good, bad, _ = decoder.decode(chunk).partition("\ufffd")
        except UnicodeError:
            break
        line += good.count("\n") or good.count("\r")
        if bad:
            break
    return line


def _code_page(chunk: bytes) -> Charset:
    fields = [field for field in _FIELD.findall(chunk) if not field.isascii()]
    if 2 * sum("\ufffd" not in field.decode(errors="replace") for field in fields) >= len(fields):
        return Charset("utf-8")  # with stray bytes, which reading refuses by their line
    sample = b"\n".join(list(dict.fromkeys(fields))[:2000])
    if _is_western(sample.decode("cp1252", errors="replace")):
        return Charset("cp1252", is_guess=True)
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_likely_pages(sample)).best()
    if best is None:
        raise AuditError(
            "The file is not UTF-8, and its encoding is unclear. Set the encoding, or export it as UTF-8.",
            setting="encoding",
        )
    return Charset(best.encoding, is_guess=True)


def _likely_pages(sample: bytes) -> list[str]:
    """Narrow down the code pages, since a few category names are too little text for the detector."""
    words = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1251", errors="replace"))
    spelled = sum(word.isalpha() and (word[1:].islower() or word.isupper()) for word in words)
    if spelled >= 0.7 * len(words):
        return _ALPHABETS
    is_hangul = re.fullmatch(r"[\x00-\x7f\uac00-\ud7a3]*", sample.decode("euc-kr", errors="replace"))
    return ["cp949"] if is_hangul else _OTHER_PAGES


def _is_western(text: str) -> bool:
    """Detect Western text, which has an accent here and there. Other scripts, misread, are all accents."""
    runs = re.findall(r"[^\x00-\x7f]+", text)
    plausible = [
        run for run in runs if len(run) <= 2 and all(c.isalpha() or c in _WESTERN_SIGNS for c in run)
    ]
    return "\ufffd" not in text and len(plausible) >= 0.9 * len(runs)
