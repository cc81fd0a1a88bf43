"""Reads a plan from JSON that may have been edited by hand, and locates each mistake in it."""

import json
import os
import re
from pathlib import Path

import msgspec

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.values import Span
from blendc.report.json.screening import DECODER, Locator, Members, Screen
from blendc.report.json.writing import FORMAT
from blendc.runner.plan.records import Plan

MAX_BYTES = 50_000_000
_MAX_ERRORS = 20
_MAX_QUOTED_LINE = 200
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


def from_json(text: str, name: str = "<plan>") -> Plan:
    """The plan in `text`, which errors call `name`. With no `status` it is `unsolved`."""
    text = text.removeprefix("\ufeff")
    document = _parse(text, name)
    _check_format(document, text, name)
    document.setdefault("status", "unsolved")
    screen = Screen()
    screened = screen.admit(msgspec.inspect.type_info(Plan), document)
    if not screen.faults:
        return msgspec.convert(screened, Plan)
    locator = Locator(text)
    raise BlendError(
        located("E704", str(fault), fault.remedy, text, name, locator.offset(fault.route))
        for fault in screen.faults[:_MAX_ERRORS]
    )


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a plan's file, saved as UTF-8, UTF-16, UTF-32 or Windows-1252."""
    name = os.fspath(path)
    try:
        with Path(name).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        message = f"cannot read the plan: {error.strerror}"
        remedy = "give the path of a file written by `blendc run FILE -o plan.json`"
        raise BlendError([Diagnostic("E700", message, Span(name, 1), remedy)]) from error
    if len(data) > MAX_BYTES:
        message = f"the plan is larger than the limit of {MAX_BYTES // 1_000_000} MB"
        remedy = 'keep only its "blends" and "movements", from which the rest is worked out'
        raise BlendError([Diagnostic("E701", message, Span(name, 1), remedy)])
    return _decoded(data)


def _decoded(data: bytes) -> str:
    """Bytes that are not UTF-8 are read as Windows-1252, so a file may also mix the two."""
    encoding = json.detect_encoding(data)
    if not encoding.startswith("utf-8"):
        return data.decode(encoding, errors="replace")
    text = data.decode(encoding, errors="surrogateescape")
    return _STRAY_BYTES.sub(
        lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", errors="replace"), text
    )


def _parse(text: str, name: str) -> Members:
    remedy = "give a plan written by `blendc run FILE -o plan.json`"
    try:
        document = DECODER.decode(text)
    except json.JSONDecodeError as error:
        message = f"this is not valid JSON: {error.msg[0].lower()}{error.msg[1:]}"
        if text.lstrip().startswith("{"):
            remedy = "look here and just before for a stray or missing comma, quote or bracket"
        raise BlendError([located("E702", message, remedy, text, name, error.pos)]) from error
    except RecursionError as error:
        message = "this JSON is nested too deeply to be a plan"
        raise BlendError([Diagnostic("E702", message, Span(name, 1), remedy)]) from error
    if isinstance(document, Members) and document.keys() & {"status", "blends", "movements"}:
        return document
    message = 'this is not a plan: expected an object with "status", "blends" or "movements"'
    raise BlendError([Diagnostic("E705", message, Span(name, 1), remedy)])


def _check_format(document: Members, text: str, name: str) -> None:
    stated = document.get("format", FORMAT)
    if stated == FORMAT and not isinstance(stated, bool):
        return
    if isinstance(stated, float) and stated > FORMAT:
        message = f"the plan is in format {stated:g}, and this blendc reads format {FORMAT}"
        remedy = "upgrade blendc"
    else:
        message, remedy = "the plan's format is not known", f'write "format": {FORMAT}'
    offset = Locator(text).offset(("format",))
    raise BlendError([located("E703", message, remedy, text, name, offset)])


def located(code: str, message: str, remedy: str, text: str, name: str, offset: int) -> Diagnostic:
    start = text.rfind("\n", 0, offset) + 1
    span = Span(name, text.count("\n", 0, offset) + 1, offset - start + 1)
    line = text[start : start + _MAX_QUOTED_LINE].split("\n")[0]
    quoted = "".join(character if character.isprintable() else " " for character in line).rstrip()
    is_whole = len(line) < _MAX_QUOTED_LINE
    return Diagnostic(code, message, span, remedy, source_line=quoted if is_whole else None)
