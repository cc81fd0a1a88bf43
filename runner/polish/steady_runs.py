"""Gives each run one recipe and one rate, as far as the profit that may be given up allows.

An LP blends each run from the recipes that it already has, and pays for every change from one slot
to the next. The charges are reweighted towards the changes that are nearly gone (Candès, Wakin and
Boyd, 2008), so that many vanish altogether. The loop then brings the steadier runs on spec.
"""

from dataclasses import replace

import numpy as np

from blendc.compiler.problem import Effort
from blendc.compiler.transforms import Rows, Shrunk, with_columns, with_rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.runner.clock import Clock
from blendc.runner.model import ScaledModel
from blendc.runner.search.master import Master
from blendc.runner.search.rescheduling import on_spec

_SAME = 1e-9
_SMALL_CHANGE = 0.02
"""Keeps the weight of a change finite. It is a share of the mean blend."""


def steady_runs(
    model: ScaledModel, values: Floats, joined: Flags, lengths: Floats, floor: float, clock: Clock
) -> Floats | None:
    """A solution that earns at least `floor`, in which more `joined` blends repeat the one before.

    `lengths` has the duration of each possible blend, which the model must hold fixed.
    """
    blends, options, later = model.blends, model.options, np.flatnonzero(joined)
    repeats = in_proportion(blends.parts, later, lengths)
    differ = np.abs(repeats.sums(values)).reshape(-1, blends.width).max(axis=1) > _SAME
    if not differ.any():
        return None
    made = blends.amounts(values) > 0
    model = model.on(model.without_blends(model.with_schedule(values), ~made))
    master, volumes = _within_runs(model, values, joined)
    shrunk = Shrunk.of(master.problem)
    problem, changes = with_columns(shrunk.problem, np.zeros(len(later)))
    steps = shrunk.translate(in_proportion(volumes, later, lengths))
    columns = np.c_[steps.columns, changes.repeat(volumes.shape[1])]
    sides = (np.c_[sign * steps.coefficients, np.ones(len(columns))] for sign in (1, -1))
    problem = with_rows(problem, [Rows(columns, each, lower=0.0) for each in sides])

    session, small = model.session(), _SMALL_CHANGE * blends.amounts(values)[made].mean()
    price = options.steadiness * (model.profit(values) - floor) / differ.sum()
    for _ in range(options.steadying_tries):
        sizes = np.full(len(later), small)
        for _ in range(options.reweightings):
            objective = problem.objective.copy()
            objective[changes] = -price / (sizes + small)
            outcome = session.solve(replace(problem, objective=objective), clock, Effort())
            if outcome.values is None:
                return None
            found = outcome.values
            sizes = found[changes]
        price /= options.steadiness
        if (sizes > _SAME).sum() >= differ.sum():
            return None
        if problem.value(found) + shrunk.offset < floor:
            continue
        steady = with_rows(
            model.problem, [in_proportion(blends.parts, later[sizes <= _SAME], lengths)]
        )
        start = master.restore(shrunk.restore(found))
        settled = on_spec(model.on(steady), start, clock, min(options.radii))
        if settled is not None and model.profit(settled) >= floor:
            return settled
    return None


def in_proportion(columns: Ints, later: Ints, sizes: Floats) -> Rows:
    """Each column of those blends is to that of the blend before as their `sizes` are."""
    pairs = np.column_stack([sizes[later - 1], -sizes[later]])
    pairs /= np.maximum(np.abs(pairs).max(axis=1, keepdims=True), _SAME)
    both = np.column_stack([columns[later].ravel(), columns[later - 1].ravel()])
    return Rows(both, pairs.repeat(columns.shape[1], axis=0), 0.0, 0.0)


def _within_runs(model: ScaledModel, values: Floats, joined: Flags) -> tuple[Master, Ints]:
    """A master that offers each blend its run's recipes, and its columns by (blend, recipe)."""
    made = np.flatnonzero(model.blends.amounts(values))
    recipes, most = model.recipes(values), model.options.run_recipes
    offers = []
    for run in np.split(made, np.flatnonzero(~joined[made])[1:]):
        sources = run[np.unique(np.linspace(0, len(run) - 1, min(len(run), most)).astype(int))]
        offers += [(blend, source, at) for blend in run for at, source in enumerate(sources)]
        offers += [(blend, blend, most) for blend in np.setdiff1d(run, sources)]
    blend, source, place = np.array(offers).T
    master = Master.of(model, blend, recipes[source])
    volumes = np.full((len(joined), place.max() + 1), -1)
    volumes[blend[master.kept], place[master.kept]] = master.volumes
    return master, volumes
