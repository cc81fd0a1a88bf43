#!/usr/bin/env python3
"""Sets up .venv in this checkout if it is missing or out of date, then runs a command in it.

    python3 bootstrap.py run examples/paper/example1.blend    any blendc command
    python3 bootstrap.py test [PYTEST OPTIONS]                the tests
    python3 bootstrap.py setup                                only install, linters included

Set BLENDC_VENV to keep the environment in another folder.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("BLENDC_VENV") or ROOT / ".venv").absolute()
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
SOURCES = ["api", "cli", "compiler", "dsl", "grammar", "models", "report", "runner", "tooling"]
EXTRAS = ["", "[test]", "[dev]"]
"""Each includes those before it."""


def main(arguments: "list[str]") -> None:
    if not arguments:
        print(__doc__, end="")
    elif arguments == ["setup"]:
        set_up("[dev]")
    elif arguments[0] == "test":
        set_up("[test]")
        os.chdir(ROOT)
        become("pytest", ["-n", "auto", "--maxprocesses", "4", *arguments[1:]])
    else:
        set_up("")
        become("blendc", arguments)


def set_up(extra: str) -> None:
    """Installs the project, unless that was done since it moved or its requirements changed."""
    state = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = VENV / "blendc-installed"
    enough = [state + each for each in EXTRAS[EXTRAS.index(extra) :]]
    if PYTHON.exists() and stamp.exists() and stamp.read_text() in enough:
        return
    if sys.version_info < OLDEST_PYTHON:
        give_up(f"this is Python {sys.version.split()[0]}", "run it with Python 3.11 or later")

    print(f"Setting up {VENV}. The first time takes a minute or two.", file=sys.stderr)
    pip = [str(PYTHON), "-m", "pip", "--disable-pip-version-check", "--quiet"]
    has_pip = PYTHON.exists() and succeeds([*pip, "--version"], quietly=True)
    if not has_pip and not succeeds([sys.executable, "-m", "venv", str(VENV)]):
        give_up(f"cannot create {VENV}", "on Debian or Ubuntu, install python3-venv")
    if not succeeds([*pip, "install", "--editable", "." + extra]):
        give_up("pip could not install the project", "see its message above, then run this again")
    # pip byte-compiles what it copies, but an editable install copies none of the sources.
    succeeds([str(PYTHON), "-m", "compileall", "-q", *SOURCES], quietly=True)
    stamp.write_text(state + extra)


def succeeds(command: "list[str]", quietly: bool = False) -> bool:
    """Keeps standard output clear for the command that the user asked for."""
    output = subprocess.DEVNULL if quietly else sys.stderr
    return subprocess.call(command, cwd=ROOT, stdout=output, stderr=output) == 0


def become(module: str, arguments: "list[str]") -> NoReturn:
    """Hands the terminal, Ctrl-C and the exit status over to a module in the environment."""
    command = [str(PYTHON), "-P", "-m", module, *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda number, frame: None)
    sys.exit(subprocess.call(command))


def give_up(cause: str, remedy: str) -> NoReturn:
    print(f"bootstrap.py: error: {cause}\n  help: {remedy}", file=sys.stderr)
    sys.exit(2)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
