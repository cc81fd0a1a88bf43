"""Saves a plan in the format that its path asks for, whole or not at all, and never over input."""

import errno
import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.report.files.csv_files import csv_files
from blendc.report.json.writing import to_json
from blendc.runner.plan.records import Plan

AnyPath: TypeAlias = str | os.PathLike[str]
"""Only a `str` keeps the final `/` that marks a new folder."""

SUFFIXES = (".json", ".html", ".xlsx")


def check_destination(path: AnyPath, inputs: Collection[AnyPath] = ()) -> None:
    """Raises the error that `save` would, without needing the plan."""
    if _is_folder(path):
        _check_folder(Path(path), inputs)
    elif Path(path).suffix.lower() in SUFFIXES:
        check_file(path, inputs)
    else:
        cause = "its name does not say which format to use"
        if Path(path).suffix.lower() == ".csv":
            cause = "a plan is several tables, and a CSV file holds one"
        remedy = f"end the name in {', '.join(SUFFIXES)}, or in / for a folder of CSV files"
        raise _refusal("E800", path, cause, remedy)


def check_file(path: AnyPath, inputs: Collection[AnyPath] = ()) -> None:
    """Raises unless `write_whole` may write a file of any format at `path`."""
    try:
        _check_file(path, inputs)
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from error


def save(plan: Plan, path: AnyPath, inputs: Collection[AnyPath] = ()) -> None:
    """Writes JSON, HTML or XLSX by the suffix, or CSV files if `path` ends in / or is a folder."""
    check_destination(path, inputs)
    if _is_folder(path):
        _save_folder(plan, Path(path))
    else:
        write_whole(path, _rendered(plan, Path(path).suffix.lower()))


def write_whole(path: AnyPath, data: str | bytes) -> None:
    """Replaces the file in one step, or leaves it as it was. Text is written as UTF-8."""
    _write_together({Path(path): data})


def _rendered(plan: Plan, suffix: str) -> str | bytes:
    """Imports late, because matplotlib and openpyxl are slow to load."""
    if suffix == ".html":
        from blendc.report.html.plan import to_html

        return to_html(plan)
    if suffix == ".xlsx":
        from blendc.report.files.workbook import to_xlsx

        return to_xlsx(plan)
    return to_json(plan)


def _is_folder(path: AnyPath) -> bool:
    name = os.fspath(path)
    return name.endswith(("/", os.sep)) or os.path.isdir(name)  # noqa: PTH112 (never raises)


def _check_folder(folder: Path, inputs: Collection[AnyPath]) -> None:
    if _is_folder(folder):
        for name in csv_files(Plan("unsolved")):
            check_file(folder / name, inputs)
    elif os.path.lexists(folder):
        raise _refusal("E802", folder, "it is a file, not a folder", "choose another name")
    else:
        check_file(folder, inputs)


def _check_file(path: AnyPath, inputs: Collection[AnyPath]) -> None:
    given, target = Path(path), _real(Path(path))
    if _is_folder(path):
        raise _refusal("E802", path, "it is a folder", "give the name of a file")
    if given.exists() and any(Path(each).exists() and given.samefile(each) for each in inputs):
        raise _refusal("E803", path, "it is one of the input files", "choose another path")
    if _is_stream(given):
        return
    if not target.parent.is_dir():
        remedy = "create the folder first, or choose another"
        raise _refusal("E801", path, f"there is no folder '{given.parent}'", remedy)
    with suppress(FileNotFoundError):
        # This fails if the name is too long, or the file is read-only or open in Excel on Windows.
        target.open("r+b").close()
    probe = _beside(target)
    probe.touch(exist_ok=False)
    probe.unlink()


def _save_folder(plan: Plan, folder: Path) -> None:
    files = {folder / name: data for name, data in csv_files(plan).items()}
    is_new = not folder.exists()
    try:
        folder.mkdir(exist_ok=True)
        _write_together(files)
    except OSError as error:
        raise _unwritable(folder, error) from error
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # succeeds only if nothing was written


def _write_together(files: Mapping[Path, str | bytes]) -> None:
    """Writes every file under a passing name before it replaces any."""
    staged: dict[Path, Path] = {}
    try:
        for path, data in files.items():
            content = data.encode("utf-8", errors="replace") if isinstance(data, str) else data
            if _is_stream(path):
                path.write_bytes(content)
            else:
                staged[path] = _beside(_real(path))
                _stage(staged[path], content, path)
        for path, passing in staged.items():
            passing.replace(_real(path))
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        _remove(staged.values())


def _stage(passing: Path, content: bytes, target: Path) -> None:
    with passing.open("xb") as file:
        if target.exists():
            shutil.copymode(target, passing)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _is_stream(path: Path) -> bool:
    """A device or a pipe, which must be written to and never replaced."""
    return path.is_char_device() or path.is_fifo()


def _real(path: Path) -> Path:
    """Where a link leads, so that the file is replaced and the link stays."""
    return Path(os.path.realpath(path))


def _beside(target: Path) -> Path:
    return target.with_name(f".blendc-{secrets.token_hex(8)}.tmp")


def _unwritable(path: AnyPath, error: OSError | ValueError) -> BlendError:
    cause = (error.strerror if isinstance(error, OSError) else None) or str(error)
    remedy = "close any program that has it open, or choose a place where you may write"
    if isinstance(error, OSError) and error.errno == errno.ENAMETOOLONG:
        remedy = "choose a shorter name"
    return _refusal("E802", path, cause.lower(), remedy)


def _refusal(code: str, path: AnyPath, cause: str, remedy: str) -> BlendError:
    message = f"cannot write '{os.fspath(path)}': {cause}"
    return BlendError([Diagnostic(code, message, help=remedy)])
