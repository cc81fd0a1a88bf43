"""The process: how it starts, and how each kind of failure ends it."""

import gc
import os
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import click

import blendc
from blendc.cli import check, compile, diff, fmt, init, lsp, run, sweep, verify
from blendc.cli.streams import Exit, prepare_streams, tell

_FULL_COLLECTIONS_RARELY = (100_000, 50, 100)


@click.group(
    commands=[
        init.init,
        check.check,
        run.run,
        verify.verify,
        diff.diff,
        compile.compile,
        sweep.sweep,
        fmt.fmt,
        lsp.lsp,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(blendc.__version__, prog_name="blendc", message="%(prog)s %(version)s")
def commands() -> None:
    """Plans refinery blends from a .blend file.

    \b
    Example:
      blendc init demo
      blendc run demo/plant.blend -o plan.html

    Exit status: 0 success; 1 no valid plan; 2 bad input or usage.
    """


def main() -> NoReturn:
    # Our matrices are small, so BLAS threads would only take time from the solver's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make a million lasting objects, which each collection would walk in vain.
    gc.set_threshold(*_FULL_COLLECTIONS_RARELY)
    prepare_streams()
    status = execute(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def execute(arguments: Sequence[str]) -> int:
    """Runs a command and gives its exit status. No failure gets past it."""
    try:
        return int(commands.main(arguments, "blendc", standalone_mode=False) or Exit.SUCCESS)
    except click.ClickException as failure:
        failure.show()
        return Exit.BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        return Exit.INTERRUPTED
    except blendc.BlendError as failure:
        tell(str(failure))
        return Exit.BAD_INPUT
    except MemoryError:
        remedy = "use a longer `step` or a shorter horizon, or a machine with more memory"
        tell(str(blendc.Diagnostic("E811", "there is not enough memory", help=remedy)))
        return Exit.BAD_INPUT
    except Exception as failure:
        tell(str(_own_fault(failure)))
        return Exit.OWN_FAULT


def _own_fault(failure: Exception) -> "blendc.Diagnostic":
    frame = traceback.extract_tb(failure.__traceback__)[-1]
    place = f"{Path(frame.filename).name}:{frame.lineno}"
    message = f"blendc itself failed, at {place}: {type(failure).__name__}: {failure}"
    remedy = "report it with your files; the same call from Python gives the whole trace"
    return blendc.Diagnostic("E812", message, help=remedy)
