"""`blendc lsp`."""

import os
import sys

import click

from blendc.cli.extras import need_extra
from blendc.cli.streams import Exit


@click.command(short_help="Serve an editor, by the Language Server Protocol.")
@click.option("--stdio", is_flag=True, expose_value=False, help="Accepted, as editors pass it.")
def lsp() -> int:
    """Gives an editor errors, completion, hover, rename and formatting for .blend files.

    The editor starts it, and talks to it over standard input and output. It never solves.

    \b
    Example, as the command in the editor's settings:
      blendc lsp
    """
    need_extra("lsp", "pygls", "blendc lsp")
    from blendc.tooling.lsp.server import serve

    # Whatever a library prints goes to standard error, where it cannot break a message.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as messages:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        serve(sys.stdin.buffer, messages)
    return Exit.SUCCESS
