"""The sentence that says why a plan's status is what it is."""

import numpy as np

from blendc.dsl.values import Flags
from blendc.models.core.algebra import Variable
from blendc.runner.model import ScaledModel
from blendc.runner.plan.records import Stop
from blendc.runner.replay.judge import Replay


def why_unsolved(
    model: ScaledModel, stopped: Stop, rejected: Replay | None, cut_short: bool
) -> str:
    if rejected is not None:
        return f"The solver's plan did not pass the replay. {rejected.breaches[0].finding.message}"
    if stopped == "interrupted":
        return "Stopped before a valid plan was found."
    if model.plant.method == "bias" and not model.is_linear:
        return "The method `bias` found no valid plan. Try `tangent`, which searches further."
    if stopped == "time_limit":
        return "No valid plan was found in time. Raise `solve.time_limit`."
    if cut_short:
        return "No valid plan was found within `solve.iterations`. Raise it."
    return "No plan was found that meets the nonlinear specs, though one may exist."


def why_unbounded(model: ScaledModel, endless: Flags) -> str:
    """`endless` marks the columns that nothing limits."""
    plant, tanks = model.plant, model.formulation.tanks

    def names(variable: Variable) -> list[str]:
        columns = model.columns(variable)
        pressed = np.any((columns >= 0) & endless[columns], axis=1)
        return [f"'{name}'" for name in np.array(variable.sets[0].members)[pressed]]

    if products := names(plant.make):
        return (
            f"Nothing limits how much of {', '.join(products)} is made, and each unit earns more."
            " Give it a maximum `make` or `rate`, or limit its components with `use` or a tank."
        )
    if traded := names(tanks.bought) + names(tanks.sold) + names(tanks.shortage):
        return (
            f"Nothing limits the trade in {', '.join(dict.fromkeys(traded))}, and each unit earns"
            " more. Check that it does not `sell` for more than it costs to get, and that its"
            " tank has a maximum `level`."
        )
    return "Nothing limits the profit. Give the products and tanks their maxima."
