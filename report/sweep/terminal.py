"""A sweep in the terminal."""

from rich.console import Console
from rich.text import Text

from blendc.report.sweep.rows import Results
from blendc.report.terminal.layout import laid_out
from blendc.report.terminal.screen import WIDTH
from blendc.report.text import printable


def print_sweep(results: Results, console: Console) -> None:
    """Every row, and then the summary, which a long table would otherwise push out of sight."""
    width = min(WIDTH, console.width)
    if results.title:
        console.print(Text(f"{printable(results.title)}\n", "bold"), width=width, overflow="fold")
    console.print(Text("\n").join(laid_out(results.view(), console, width)), soft_wrap=True)
    console.line()
    for warning in results.warnings:
        console.print(Text(printable(warning)), width=width, overflow="fold")
    for name, figure in results.key_figures().items():
        console.print(Text(f"{name + ':':6} {printable(figure)}"), width=width, overflow="fold")
