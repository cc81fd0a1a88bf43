"""Bytes, as editors and spreadsheets save them, to plain text."""

import codecs
import re

from blendc.dsl.problems import error
from blendc.dsl.values import Span

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LINE_ENDS = "\r\x85\u2028\u2029"
_SPACES = "\f\v\xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_INVISIBLE = "\xad\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\ufeff"
_PLAIN = str.maketrans(
    _LINE_ENDS + _SPACES, "\n" * len(_LINE_ENDS) + " " * len(_SPACES), _INVISIBLE
)
_DAMAGED = "\N{REPLACEMENT CHARACTER}"
_CURLY = "\u201c\u201d\u201e\u201f\xab\xbb"
_QUOTATION = f'"[^"\n]*"|["{_CURLY}]([^"{_CURLY}\n]*)["{_CURLY}]'


def decode(data: bytes, file: str) -> str:
    """The tidied text of UTF-8, UTF-16, UTF-32 or Windows-1252 bytes."""
    return tidy(decode_as_written(data, file)[0])


def decode_as_written(data: bytes, file: str) -> tuple[str, str]:
    """The text, with any byte order mark, and the encoding that gives the same bytes again."""
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252":
            _refuse_mixture(data, file)
        if "\0" not in text:
            return text, encoding
    _refuse_mixture(data, file)
    raise error(
        "E102",
        "this file is not text in UTF-8, UTF-16 or Windows-1252",
        Span(file, 1),
        "save it as plain text in UTF-8",
    )


def tidy(text: str) -> str:
    """The text with plain line ends and spaces, and without invisible marks."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").removesuffix("\x1a")
    return text.translate(_PLAIN)


def straighten_quotes(text: str) -> str:
    """The text with curly quotes made straight, except inside a pair of straight ones."""
    if not any(quote in text for quote in _CURLY):
        return text
    return re.sub(_QUOTATION, lambda pair: pair[0] if pair[1] is None else f'"{pair[1]}"', text)


def _refuse_mixture(data: bytes, file: str) -> None:
    """Raises for text that is UTF-8 but for a few bytes, which no other encoding reads rightly."""
    text = data.decode("utf-8", errors="replace")
    damaged = text.count(_DAMAGED) + text.count("\0")
    accented = len(text) - len(text.encode("ascii", errors="ignore")) - text.count(_DAMAGED)
    if damaged and (damaged < accented or (_DAMAGED not in text and damaged * 100 < len(text))):
        before = tidy(re.split(f"[\0{_DAMAGED}]", text, maxsplit=1)[0]).split("\n")
        raise error(
            "E102",
            "this file is text in UTF-8, but the byte here is not",
            Span(file, len(before), len(before[-1]) + 1),
            "type that character again, or remove it, and save the file as UTF-8",
        )


def _likely_encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    if b"\0" not in data:
        return ("utf-8", "cp1252")
    # In UTF-16 each digit, space and line end has a zero byte, always on the same side.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if min(even, odd) * 4 > max(even, odd) or max(even, odd) * 20 < len(data):
        return ()
    return ("utf-16-be" if even > odd else "utf-16-le",)
