"""Tells a workbook from text by its content, and names the kinds of file that cannot be read."""

import io
import re
import zipfile

from blendc.dsl import limits
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.problems import FatalError, error
from blendc.dsl.values import Span

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_MARKUP = re.compile(rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table|meta)")
_OTHER_ARCHIVES = {
    "xl/workbook.bin": "a binary .xlsb workbook",
    "content.xml": "an OpenDocument (.ods) file",
    "Index/Document.iwa": "a Numbers document",
}
_SAVE_AGAIN = "open it, and save it as an Excel workbook (.xlsx) or as CSV"


def open_archive(data: bytes, file: str) -> zipfile.ZipFile | None:
    """The parts of a workbook, whatever the file is called, or None if it may be text."""
    span = Span(file, 1, sheet="")
    if len(data) > limits.IMPORT_BYTES:
        raise _too_large(f"this file is larger than {limits.IMPORT_BYTES:,} bytes", span)
    if data.startswith(_COMPOUND_FILE) and _ENCRYPTED in data:
        remedy = "save a copy with no password or sensitivity label, and import that"
        raise error("E503", "this workbook is protected by a password", span, remedy)
    if data.startswith(_COMPOUND_FILE):
        raise _unsupported("an old .xls workbook", span)
    if data.startswith(b"%PDF-"):
        raise error("E503", "this is a PDF file", span, "import the table that it was made from")
    if _MARKUP.match(data):
        raise _unsupported("a web page or an XML file", span)
    if data.startswith(_ZIP):
        return _checked_archive(data, span)
    if file.lower().endswith(".xls") and b"\0" in data and not data.startswith(b"\xff\xfe"):
        raise _unsupported("an old .xls workbook", span)
    return None


def damaged(span: Span) -> BlendError:
    remedy = "copy it again if it was cut short, or " + _SAVE_AGAIN
    return error("E504", "this workbook is damaged, or is not an .xlsx workbook", span, remedy)


def _checked_archive(data: bytes, span: Span) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise damaged(span) from None
    for part in _OTHER_ARCHIVES.keys() & archive.namelist():
        raise _unsupported(_OTHER_ARCHIVES[part], span)
    # zipfile never unpacks more than a part declares.
    if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
        message = f"this workbook unpacks to more than {limits.UNPACKED_BYTES:,} bytes"
        raise _too_large(message, span)
    return archive


def _unsupported(what: str, span: Span) -> BlendError:
    return error("E503", f"this is {what}, which cannot be imported", span, _SAVE_AGAIN)


def _too_large(message: str, span: Span) -> FatalError:
    return FatalError("E502", message, span, "copy what the plan needs to a file of its own")
