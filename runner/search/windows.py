"""Cuts a small problem out of a large one: a window of time, with the rest held as it is."""

from dataclasses import dataclass, replace

import numpy as np

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import held, without_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.data.materials import is_batch
from blendc.runner.model import ScaledModel

_NOWHERE = -1


@dataclass(frozen=True)
class Window:
    """Steps are the slots that can blend, counted from 0."""

    steps: range
    """Where the schedule may change."""
    around: range
    """Where amounts and recipes may change. It takes in `steps`."""
    products: tuple[int, ...] | None = None
    """Those whose schedule may change, if not all."""

    def overlaps(self, other: "Window") -> bool:
        return self.around.start < other.around.stop and other.around.start < self.around.stop


class Layout:
    """The step and the product that each column belongs to."""

    def __init__(self, model: ScaledModel) -> None:
        self.model, plant = model, model.plant
        time, transfers = plant.time, model.formulation.tanks.transfers
        of_slot = np.maximum(time.blendable.cumsum() - 1, 0)
        self.length = int(of_slot[-1]) + 1
        self.slot_steps: Ints = of_slot
        self.blend_steps: Ints = of_slot[model.blends.slot]
        points = np.array([point for _, point in transfers.options], dtype=np.intp)
        of_option = of_slot[time.last[np.maximum(points - 1, 0)]]

        self.steps, self._products = np.full((2, len(model.problem.objective)), _NOWHERE)
        fillings = model.formulation.fillings
        is_filled = np.array([is_batch(each) for each in plant.tanks], dtype=bool)
        is_filled &= np.array([x.holds in plant.scenario.products for x in plant.tanks], dtype=bool)
        self._of_batch_tanks = np.zeros(len(model.problem.objective), dtype=bool)
        for variable in model.lowered.program.variables:
            columns = model.columns(variable)[variable.exists]
            for each, members in zip(variable.sets, np.nonzero(variable.exists), strict=True):
                if each is plant.slot:
                    self.steps[columns] = of_slot[members]
                elif each is plant.product:
                    self._products[columns] = members
                elif each is fillings.destination:
                    self._products[columns] = fillings.products[members]
                    self._of_batch_tanks[columns] = True
                elif each is plant.tank:
                    self._of_batch_tanks[columns] = is_filled[members]
                elif variable is transfers.chosen:
                    self.steps[columns] = of_option[members]

        self._sequencing = np.full(len(model.problem.row_lower), _NOWHERE)
        for family in model.lowered.program.families:
            if family.role == "sequencing":
                slots = np.nonzero(family.where)[family.sets.index(plant.slot)]
                self._sequencing[model.lowered.rows[family.name][family.where]] = of_slot[slots]

    def relaxed(self, problem: Problem, step: int, detail: int = 0) -> Problem:
        """The problem relaxed from `step` on, and with no sequencing from `detail` steps later."""
        problem = replace(problem, integer=problem.integer & (self.steps < step) & (step > 0))
        return without_rows(problem, np.flatnonzero(self._sequencing >= step + detail))

    def outline(self, judged: bool = True) -> Problem:
        """The LP relaxation, less the rows that matter little to the prices of components."""
        model, problem = self.model, self.relaxed(self.model.problem, 0)
        if not self.has_batch_tanks:
            return problem
        problem = replace(problem, objective=problem.objective + model.guidance)
        return without_rows(problem, model.rows("switch", *(() if judged else ("judging",))))

    @property
    def has_batch_tanks(self) -> bool:
        return bool(self._of_batch_tanks.any())

    def open_ended(self, problem: Problem, step: int, duals: Floats) -> Problem:
        """The problem with prices for the rows that tie it to the batch tanks from `step` on.

        A relaxation shares a product out between its tanks in a way that no schedule can follow.
        """
        later, matrix = self.steps >= step, abs(problem.matrix)
        is_tied = matrix @ (later & self._of_batch_tanks).astype(float) > 0
        judging = self.model.rows("judging")
        is_tied[judging] |= matrix[judging] @ later.astype(float) > 0
        objective = problem.objective + self.model.guidance
        objective -= (duals * is_tied) @ problem.matrix
        return without_rows(replace(problem, objective=objective), np.flatnonzero(is_tied))

    def by_step(self, numbers: Floats) -> Floats:
        """For each step, the sum of its columns' numbers."""
        is_placed = self.steps != _NOWHERE
        return np.asarray(np.bincount(self.steps[is_placed], numbers[is_placed], self.length))

    def window(self, start: int, stop: int, before: int, after: int) -> Window:
        """The steps from `start` to `stop`, with that many around them, cut to the horizon."""
        steps = range(max(start, 0), min(stop, self.length))
        return Window(steps, range(max(start - before, 0), min(stop + after, self.length)))

    def cut(self, window: Window, values: Floats) -> tuple[ScaledModel, Ints]:
        """The window's model, and the blends that it may make."""
        model, integer = self.model, self.model.problem.integer
        decided, is_open = _among(self.steps, window.steps), _among(self.blend_steps, window.steps)
        if window.products is not None:
            decided &= np.isin(self._products, [*window.products, _NOWHERE])
            is_open &= np.isin(model.blends.product, window.products)
        is_near = _among(self.blend_steps, window.around)
        is_open |= model.scheduled(values) & is_near
        moving = np.where(integer, decided, _among(self.steps, window.around))
        if window.products is not None:
            moving &= ~self._of_batch_tanks | np.isin(self._products, [*window.products, _NOWHERE])
        problem = held(model.without_blends(model.problem, is_near & ~is_open), ~moving, values)
        return model.on(problem), np.flatnonzero(is_open)


def _among(steps: Ints, chosen: range) -> Flags:
    return np.asarray((steps == _NOWHERE) | ((steps >= chosen.start) & (steps < chosen.stop)))
