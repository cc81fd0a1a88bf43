"""A `Program` as the text of a file for another tool."""

from blendc.compiler.export.lp import write_lp
from blendc.compiler.export.mps import write_mps
from blendc.compiler.lowering import lower
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.models.core.program import Program

FORMATS = ("mps", "lp", "linopy", "pyomo", "ampl", "latex")
NONLINEAR_FORMATS = ("pyomo", "ampl")


def emit(program: Program, format: str) -> str:
    """The file's text, which is ASCII. The same program always gives the same text."""
    check_format(format, exact=bool(program.nonlinear.rules))
    if format == "mps":
        return write_mps(lower(program))
    if format == "lp":
        return write_lp(lower(program))

    from blendc.compiler.export.codegen import (
        ampl_source,
        latex_source,
        linopy_source,
        pyomo_source,
    )

    writers = {
        "linopy": linopy_source.write,
        "pyomo": pyomo_source.write,
        "ampl": ampl_source.write,
        "latex": latex_source.write,
    }
    return writers[format](program)


def check_format(format: str, *, exact: bool) -> None:
    """Refuses a format that is unknown, or that cannot hold an exact model."""
    if format not in FORMATS:
        problem = f"there is no export format '{format}'"
        raise BlendError([Diagnostic("E650", problem, help=f"use one of {', '.join(FORMATS)}")])
    if exact and format not in NONLINEAR_FORMATS:
        problem = f"the exact, nonlinear model cannot be written as {format}"
        remedy = "use `--emit pyomo` or `--emit ampl`, or leave out `--exact` to linearize it"
        raise BlendError([Diagnostic("E651", problem, help=remedy)])
