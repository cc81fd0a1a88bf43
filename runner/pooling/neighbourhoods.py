"""Parts of a multi-period blending problem that are small enough to solve again."""

import numpy as np

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import fixed
from blendc.dsl.values import Flags, Floats
from blendc.runner.model import ScaledModel
from blendc.runner.search.windows import Layout


class Neighbourhoods:
    """Each may switch off whatever is on, and switch on some of the rest: that of a window of
    time, of a few tanks, or of a few routes."""

    def __init__(self, model: ScaledModel) -> None:
        plant, formulation = model.plant, model.formulation
        drawing, fillings = formulation.draws.drawing, formulation.fillings
        # Whether a pool is blended, and its tank filled, follows from what it draws.
        follows = ~plant.on_blender & np.any(drawing.exists, axis=(0, 2))
        followers = (
            model.columns(formulation.runs.blending)[follows],
            model.columns(fillings.filling)[follows[fillings.products]],
        )
        self._decisions = np.setdiff1d(np.flatnonzero(model.problem.integer), np.vstack(followers))
        self._steps = Layout(model).steps[self._decisions]

        names = dict.fromkeys((*plant.component.members, *plant.product.members))
        numbers = {name: at for at, name in enumerate(names)}
        ends = np.full((2, len(model.problem.objective)), len(numbers))
        for variable in model.lowered.program.variables:
            columns = model.columns(variable)[variable.exists]
            for each, members in zip(variable.sets, np.nonzero(variable.exists), strict=True):
                if each is plant.component or each is plant.product:
                    materials = np.array([numbers[name] for name in each.members])
                    ends[int(each is plant.product), columns] = materials[members]
        self._ends = ends[:, self._decisions]
        """By decision, the material that it draws and the one that it makes."""
        self._routes = np.unique(self._ends[0] * (len(numbers) + 1) + self._ends[1], False, True)[1]

    def __len__(self) -> int:
        return len(self._decisions)

    def around(
        self, problem: Problem, centres: list[Floats], count: int, random: np.random.Generator
    ) -> Problem:
        """The problem with all decisions off but those of the centres, and `count` more."""
        is_on = np.any([each[self._decisions] > 0.5 for each in centres], axis=0)
        order = np.lexsort([random.random(len(self)), self._ranks(is_on, random)])
        return fixed(problem, self._decisions[order[~is_on[order]][count:]], 0.0)

    def _ranks(self, is_on: Flags, random: np.random.Generator) -> Floats:
        """The lower its rank, the sooner a decision is set free."""
        if not len(self):
            return np.empty(0)
        kind = random.integers(3)
        if kind == 0:
            return np.asarray(np.abs(self._steps - random.uniform(0, self._steps.max() + 1) + 0.5))
        if kind == 1:
            return np.asarray(random.random(self._ends.max() + 1)[self._ends].min(axis=0))
        in_use = np.bincount(self._routes, is_on) > 0
        return np.asarray((random.random(len(in_use)) - 0.5 * in_use)[self._routes])
