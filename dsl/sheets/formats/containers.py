"""Tells each kind of workbook, and text, by its content, and names the kinds that are not read."""

import re

from blendc.dsl import limits
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.problems import error
from blendc.dsl.sheets.formats.package import Package
from blendc.dsl.sheets.formats.workbook import SAVE_AGAIN, Workbook, protected, reading, too_large
from blendc.dsl.values import Span

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_MARKUP = re.compile(rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table|meta)")


def open_workbook(data: bytes, file: str) -> Workbook | None:
    """The workbook, whatever the file is called, or None if the file may be text."""
    span = Span(file, 1, sheet="")
    if len(data) > limits.IMPORT_BYTES:
        raise too_large(f"this file is larger than {limits.IMPORT_BYTES:,} bytes", span)
    if data.startswith(_COMPOUND_FILE) and _ENCRYPTED in data:
        raise protected(span)
    if data.startswith((_COMPOUND_FILE, *_ZIP)):
        with reading(span):
            return _open(data, span)
    if data.startswith(b"%PDF-"):
        raise error("E503", "this is a PDF file", span, "import the table that it was made from")
    if _MARKUP.match(data):
        raise _unsupported("a web page or an XML file", span)
    if file.lower().endswith(".xls") and b"\0" in data and not data.startswith(b"\xff\xfe"):
        raise _unsupported("a workbook from before Excel 5", span)
    return None


def _open(data: bytes, span: Span) -> Workbook:
    """Each reader is loaded only when it is needed, as their libraries are slow to load."""
    if data.startswith(_COMPOUND_FILE):
        from blendc.dsl.sheets.formats.xls import open_xls

        return open_xls(data, span)
    package = Package(data, span)
    if package.has("Index/Document.iwa"):
        raise _unsupported("a Numbers document", span)
    if package.has("content.xml"):
        from blendc.dsl.sheets.formats.ods import open_ods

        return open_ods(data, package, span)
    if package.main.endswith(".bin"):
        from blendc.dsl.sheets.formats.xlsb import open_xlsb

        return open_xlsb(data, package, span)
    from blendc.dsl.sheets.formats.xlsx import XlsxWorkbook

    return XlsxWorkbook(package, span)


def _unsupported(what: str, span: Span) -> BlendError:
    return error("E503", f"this is {what}, which cannot be imported", span, SAVE_AGAIN)
