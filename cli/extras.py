"""The error for a command whose optional library is not installed."""

from importlib.util import find_spec

import blendc


def need_extra(extra: str, library: str, command: str) -> None:
    if find_spec(library) is None:
        message = f"`{command}` needs the library {library}, which is not installed"
        remedy = f"in blendc's folder, run `pip install '.[{extra}]'`"
        raise blendc.BlendError([blendc.Diagnostic("E819", message, help=remedy)])
