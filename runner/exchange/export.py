"""A scenario as a file for another tool, with what is nonlinear linearized or kept exact."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from blendc.compiler.export.emit import check_format, emit
from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.names import listed
from blendc.dsl.scenario import Scenario, Units
from blendc.models.core.program import Program
from blendc.models.formulation import Formulation
from blendc.models.nonlinear.exact import exact_program
from blendc.runner.exchange.points import curved_properties, linearize
from blendc.runner.plan.records import Plan


@dataclass(frozen=True)
class Export:
    text: str
    notes: tuple[str, ...] = ()
    """What the user should be told. The file's header says the same."""


def export(
    scenario: Scenario, format: str, *, at: Plan | None = None, exact: bool = False
) -> Export:
    """The scenario's model in one of `FORMATS`: `exact`, or linearized, perhaps `at` a plan."""
    check_format(format)
    if exact and at is not None:
        problem = "an exact model is not linearized, so it has no use for a plan"
        raise BlendError([Diagnostic("E652", problem, help="give `--exact` or `--at`, not both")])
    formulation = Formulation(scenario)
    if exact:
        program = exact_program(formulation)
        notes = tuple(_exact_parts(formulation, program))
    else:
        program = linearize(formulation, at)
        # Held shares imply these rows, whose numbers would not follow an edit of the data.
        needed = tuple(each for each in program.families if each.role != "implied")
        program = replace(program, families=needed, bilinear=())
        notes = program.notes
    header = (*notes, *_units(scenario.units))
    return Export(emit(replace(program, notes=header), format), notes)


def _exact_parts(formulation: Formulation, program: Program) -> Iterator[str]:
    if names := curved_properties(formulation.spec_tables(program.columns)):
        yield f"The specs on {names} are exact, so this model is not linear."
    for each in program.bilinear:
        subject = "Mixing in tanks and pools" if each.mixes else "The one rate of a steady flow"
        yield f"{subject} is exact, so this model has products of variables."


def _units(units: Units) -> Iterator[str]:
    """A model's prices are per unit of its amounts, which need not be how the file quotes them."""
    kinds = {"amounts": units.quantity, "times": units.time, "money": units.currency}
    if stated := [f"{kind} in {unit}" for kind, unit in kinds.items() if unit]:
        prices = f", so prices in {units.currency}/{units.quantity}" if units.money != 1 else ""
        yield f"Units: {listed(stated)}{prices}."
