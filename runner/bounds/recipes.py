"""The global optimum of one mixture's recipe, whatever its formulas."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from blendc.compiler.problem import Problem
from blendc.compiler.transforms import Rows
from blendc.dsl.quality.mixing import Mixer
from blendc.dsl.values import Flags, Floats, Ints
from blendc.models.data.spec_table import SpecTable
from blendc.runner.bounds.branching import BranchAndBound
from blendc.runner.bounds.expansion import Expansion
from blendc.runner.bounds.factorable import Factorable, assay_of, with_slacks


@dataclass(frozen=True, eq=False)
class Optimum:
    bound: float
    """No on-spec recipe does better than this."""
    recipe: Floats | None
    """The best that was found, as a share for each of the table's parts."""
    value: float
    """That recipe's. With no recipe, it is infinitely bad."""
    work: float

    @property
    def is_impossible(self) -> bool:
        """Whether no recipe is on spec, by proof."""
        return self.recipe is None and self.bound == self.value


def share_limits(problem: Problem, table: SpecTable) -> tuple[Ints, list[Floats]]:
    """The problem's rows that speak of one mixture's shares and of nothing else.

    Returns their positions, and for each mixture its own as `RecipeSolver` takes them.
    """
    matrix, lower, upper = problem.matrix, problem.row_lower, problem.row_upper
    is_homogeneous = (lower == 0) & np.isin(upper, (0, np.inf)) | (upper == 0) & np.isinf(lower)
    columns = np.column_stack([table.parts, table.amount])
    shared = (Rows(columns, np.ones(1)).matrix(matrix.shape[1]) @ (matrix != 0).T).tocoo()
    kept = (shared.data == (matrix != 0).sum(axis=1)[shared.col]) & is_homogeneous[shared.col]
    order = np.lexsort((shared.col[kept], shared.row[kept]))
    mixtures, rows = shared.row[kept][order], shared.col[kept][order]
    entries = np.empty((0, columns.shape[1]))
    if len(rows):
        entries = matrix[rows[:, None], np.maximum(columns[mixtures], 0)].toarray()
    limits = (entries[:, :-1] + entries[:, -1:]) * (table.parts[mixtures] >= 0)
    sides = np.stack([limits * (lower[rows, None] == 0), -limits * (upper[rows, None] == 0)], 1)
    can_fail = (sides < -1e-12).any(axis=2)
    ends = np.searchsorted(mixtures[np.nonzero(can_fail)[0]], np.arange(1, len(columns)))
    return rows, np.split(sides[can_fail], ends)


class RecipeSolver:
    """Searches the recipes of one mixture. Those that it has found start its later searches."""

    def __init__(
        self,
        table: SpecTable,
        mixture: int,
        rows: Floats | None = None,
        stop: Callable[[], bool] = lambda: False,
    ) -> None:
        """Every recipe has `rows @ recipe >= 0`. Any linear limit on shares has that form."""
        self._stop, self._allowed = stop, table.parts[mixture] >= 0
        self._assay = assay_of(table, mixture)
        parts = len(self._assay.components)
        rows = np.empty((0, parts)) if rows is None else rows[:, self._allowed]
        self._linear = Problem(
            np.zeros(parts + 1),
            sparse.csr_array(np.pad(np.vstack([np.ones(parts), rows]), ((0, 0), (0, 1)))),
            np.append(1.0, np.zeros(len(rows))),
            np.append(1.0, np.full(len(rows), np.inf)),
            np.append(np.zeros(parts), 1.0),
            np.ones(parts + 1),
            np.zeros(parts + 1, bool),
        )
        """Its columns are the shares, and then an amount of 1."""
        by_spec = ("applies", "signs", "limits", "scales", "tolerances", "prices", "origins")
        self._table = replace(
            table,
            assay=self._assay,
            parts=np.arange(parts)[None],
            amount=np.array([parts]),
            **{
                name: getattr(table, name)[[mixture]]
                for name in ("product", "slot", "switch", *by_spec)
            },
        )
        self._model: Factorable | None = None
        self._known: list[tuple[Floats, float]] = []
        """On-spec recipes, each with the charge for its priced specs."""

    @classmethod
    def of(
        cls,
        problem: Problem,
        table: SpecTable,
        mixture: int,
        stop: Callable[[], bool] = lambda: False,
    ) -> "RecipeSolver":
        """With the limits on shares that the problem's rows set."""
        return cls(table, mixture, share_limits(problem, table)[1][mixture], stop)

    def cheapest(self, prices: Floats, gap: float = 1e-6, work: float = 1.0) -> Optimum:
        """The least of `prices @ recipe` plus the charges for priced specs.

        `gap` is in money for one unit, and `work` is in the unit of `clock.Meter`.
        """
        specs = self._table.applies[0]
        prices = prices[self._allowed]
        if self._model is None:
            self._model = self._with(specs, Expansion(self._table.properties, self._assay))[0]
        objective = self._model.problem.objective.copy()
        objective[: len(prices)] = -prices

        def cost(recipe: Floats) -> float:
            if np.isfinite(charge := self._charge(recipe, specs)):
                self._known.append((recipe, charge))
            return float(prices @ recipe + charge)

        known = [(float(prices @ recipe + charge), recipe) for recipe, charge in self._known]
        start = min(known, key=lambda each: each[0], default=None)
        return self._minimise(self._model.maximising(objective), cost, gap, work, start)

    def furthest(
        self, name: str, sign: float, kept: Flags, gap: float = 1e-6, work: float = 1.0
    ) -> Optimum:
        """The highest value of a property (`sign` 1), or the lowest (-1), with the `kept` specs.

        `kept` has a flag for each of the table's specs. Those that are priced limit nothing.
        """
        table = self._table
        specs = kept & table.applies[0] & np.isnan(table.prices[0])
        expansion = Expansion(table.properties, self._assay)
        form = expansion.value(name)
        model, columns = self._with(specs, expansion)
        objective = np.zeros(len(model.amount))
        if form is not None:
            objective[columns] = sign * form[: len(columns)]

        def cost(recipe: Floats) -> float:
            value = Mixer(table.properties, self._assay, recipe[None]).value(name)[0]
            return self._charge(recipe, specs) - sign * value if np.isfinite(value) else np.inf

        found = self._minimise(model.maximising(objective), cost, gap, work, None)
        bound = found.bound if form is not None or found.is_impossible else -np.inf
        return Optimum(-sign * bound, found.recipe, -sign * found.value, found.work)

    def _with(self, specs: Flags, expansion: Expansion) -> tuple[Factorable, Ints]:
        table = replace(self._table, applies=specs[None])
        problem, slacks = with_slacks(self._linear, table)
        return Factorable.of(problem).with_mixture(expansion, table, 0, slacks[0])

    def _minimise(
        self,
        model: Factorable,
        cost: Callable[[Floats], float],
        gap: float,
        work: float,
        start: tuple[float, Floats] | None,
    ) -> Optimum:
        """`model` maximises minus the cost. Its objective is shifted and scaled to be near 1."""
        parts = len(self._assay.components)
        objective = model.problem.objective.copy()
        shift = objective[:parts].mean()
        objective[:parts] -= shift
        scale = float(np.abs(objective[:parts]).max() or np.abs(objective).max() or 1.0)
        least, best = start or (np.inf, None)

        def cutoff() -> float:
            return float((gap - least - shift) / scale)

        def offer(values: Floats) -> float:
            nonlocal least, best
            recipe = np.where(values[:parts] > 1e-12, values[:parts], 0.0)
            recipe /= recipe.sum()
            if (value := cost(recipe)) < least:
                least, best = value, recipe
            return cutoff()

        search = BranchAndBound(model.maximising(objective / scale), offer, cutoff(), self._stop)
        while not search.is_done:
            if (point := search.step()) is not None and best is None and not point.is_exact:
                search.cutoff = offer(point.values)
            if search.work >= work or self._stop():
                break
        recipe = None
        if best is not None:
            recipe = np.zeros(len(self._allowed))
            recipe[self._allowed] = best
        return Optimum(min(least, -search.bound * scale - shift), recipe, least, search.work)

    def _charge(self, recipe: Floats, specs: Flags) -> float:
        """What the priced specs cost: infinity if a hard one is broken, or any is undefined."""
        table, at = self._table, (0, np.flatnonzero(specs))
        mixer = Mixer(table.properties, self._assay, recipe[None])
        values = np.array([mixer.value(table.names[spec])[0] for spec in at[1]])
        if not np.isfinite(values).all():
            return np.inf
        shortfalls = np.maximum(table.signs[at] * (table.limits[at] - values), 0) / table.scales[at]
        is_hard = np.isnan(table.prices[at])
        if (shortfalls > table.tolerances[at] / 10)[is_hard].any():
            return np.inf
        return float(shortfalls[~is_hard] @ table.prices[at][~is_hard])
