"""`blendc fmt`."""

import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

import blendc
from blendc.cli.options import PATH
from blendc.cli.streams import Exit, tell, write_data

_STANDARD_INPUT = "-"


@click.command(short_help="Indent blocks and align tables.")
@click.argument("paths", type=PATH, nargs=-1, required=True)
@click.option("--check", is_flag=True, help="Write nothing, and name each file that would change.")
@click.option("--diff", is_flag=True, help="Write nothing, and print what would change.")
def fmt(paths: Sequence[str], check: bool, diff: bool) -> int:
    """Formats each file in place, and all .blend files in each folder.

    The path - reads standard input and writes standard output. With --check or --diff, the exit
    status is 1 if a file would change.

    \b
    Example:
      blendc fmt plant.blend
    """
    failures: list[blendc.Diagnostic] = []
    would_change = False
    for file in dict.fromkeys(each for path in paths for each in _files(path)):
        try:
            if check or diff:
                would_change |= _report(file, diff=diff)
            else:
                _rewrite(file)
        except blendc.BlendError as failure:
            failures += failure.diagnostics
    if failures:
        raise blendc.BlendError(failures)
    return int(would_change) or Exit.SUCCESS


def _files(path: str) -> Iterator[str]:
    if path == _STANDARD_INPUT or not os.path.isdir(path):  # noqa: PTH112 (never raises)
        yield path
        return
    found = [
        str(each)
        for each in sorted(Path(path).rglob("*.[bB][lL][eE][nN][dD]"))
        if each.is_file() and not any(x.startswith(".") for x in each.relative_to(path).parts)
    ]
    if not found:
        raise click.UsageError(f"There is no .blend file in the folder '{path}'.")
    yield from found


def _before_and_after(file: str) -> tuple[bytes, bytes]:
    from blendc.dsl.limits import SOURCE_BYTES
    from blendc.dsl.sources import Sources
    from blendc.tooling.formatter import format_file

    if file == _STANDARD_INPUT:
        data = sys.stdin.buffer.read(SOURCE_BYTES + 1)
    else:
        data = Sources(file, "").read(file, None, SOURCE_BYTES)
    return data, format_file(data, file)


def _rewrite(file: str) -> None:
    from blendc.report.output import check_file, write_whole
    from blendc.report.text import printable

    before, after = _before_and_after(file)
    if file == _STANDARD_INPUT:
        write_data(after)
    elif after != before:
        check_file(file)
        write_whole(file, after)
        tell(f"Formatted {printable(file)}")


def _report(file: str, *, diff: bool) -> bool:
    """Tells whether the file would change, and with `diff` how."""
    from blendc.report.text import printable

    before, after = _before_and_after(file)
    if after != before and diff:
        write_data("".join(_difference(before, after, file)))
    elif after != before:
        tell(f"Would format {printable(file)}")
    return after != before


def _difference(before: bytes, after: bytes, file: str) -> Iterator[str]:
    from difflib import unified_diff

    from blendc.dsl.decoding import decode_as_written

    old, new = (decode_as_written(data, file)[0].splitlines(True) for data in (before, after))
    for line in unified_diff(old, new, file, file):
        yield line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"
