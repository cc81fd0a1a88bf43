"""A `Program` as the text of a file for another tool."""

from blendc.compiler.export.lp import write_lp
from blendc.compiler.export.mps import write_mps
from blendc.compiler.lowering import lower
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.models.core.program import Program

FORMATS = ("mps", "lp", "linopy", "pyomo", "ampl", "latex")
NONLINEAR_FORMATS = ("pyomo", "ampl", "latex")
BILINEAR_FORMATS = ("mps", "lp", *NONLINEAR_FORMATS)


def emit(program: Program, format: str) -> str:
    """The file's text, which is ASCII. The same program always gives the same text."""
    check_format(format)
    _check_it_can_hold(program, format)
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


def check_format(format: str) -> None:
    if format not in FORMATS:
        problem = f"there is no export format '{format}'"
        raise BlendError([Diagnostic("E650", problem, help=f"use one of {', '.join(FORMATS)}")])


def _check_it_can_hold(program: Program, format: str) -> None:
    able: tuple[str, ...]
    if not all(each.is_linear for each in program.families):
        able, ways = NONLINEAR_FORMATS, "`--emit pyomo` or `--emit ampl`"
    elif program.bilinear:
        able, ways = BILINEAR_FORMATS, "`--emit pyomo`, `ampl`, `lp` or `mps`"
    else:
        return
    if format not in able:
        problem = f"the exact, nonlinear model cannot be written as {format}"
        remedy = f"use {ways}, or leave out `--exact` to linearize it"
        raise BlendError([Diagnostic("E651", problem, help=remedy)])
