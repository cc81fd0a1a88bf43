"""Each blend's exact qualities, set against its specs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from blendc.dsl.quality.mixing import Assay, Mixer
from blendc.dsl.scenario import Prices, Scenario
from blendc.dsl.values import Floats, Limit
from blendc.runner.plan.records import Blend, Spec
from blendc.runner.replay.ledger import Ledger, Topic, excess, past
from blendc.runner.replay.recipes import recipe_cost
from blendc.runner.replay.schedule import Piece, Schedule
from blendc.runner.replay.tolerances import RELATIVE
from blendc.runner.replay.wording import figure

_FINEST_TOLERANCE = 1e-13  # what evaluating a formula can itself get wrong


def recipe_matrix(scenario: Scenario, pieces: Sequence[Piece]) -> Floats:
    """Shares by piece and component."""
    shares = [[piece.recipe.get(name, 0.0) for name in scenario.components] for piece in pieces]
    return np.array(shares, dtype=float).reshape(len(pieces), len(scenario.components))


def spec_tolerance(scenario: Scenario, scale: float) -> float:
    return max(scenario.settings.tolerance, _FINEST_TOLERANCE) * scale


def largest_magnitude(values: Iterable[float]) -> float:
    return max((abs(value) for value in values if math.isfinite(value)), default=0.0)


class Laboratory:
    """Evaluates every property of every piece in one batch. A row is a piece of the schedule."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._scenario = scenario = schedule.scenario
        self._assay = Assay.at(scenario, np.array([piece.start for piece in schedule.pieces]))
        self._columns = {name: column for column, name in enumerate(scenario.components)}
        mixer = Mixer(scenario.properties, self._assay, recipe_matrix(scenario, schedule.pieces))
        self._values: dict[str, list[float]] = {
            name: mixer.value(name).tolist() for name in scenario.properties
        }
        self._blending_values: dict[str, list[list[float]]] = {
            name: mixer.blending_values(name).tolist() for name in scenario.properties
        }
        self._limits = [self._limits_on(piece) for piece in schedule.pieces]

    def check_specs(self, ledger: Ledger) -> None:
        for row, piece in enumerate(self._schedule.pieces):
            for name, limits in self._limits[row].items():
                value = self._values[name][row]
                if not math.isfinite(value):
                    clause = f"{name} of {piece.product} is undefined for its recipe"
                    topic = Topic("spec", piece.product, name, limits[0].span)
                    ledger.breach(topic, 0.0, clause, piece)
                    continue
                for limit in limits:
                    if excess(limit, value) > 0:
                        self._judge_excess(row, name, limit, ledger)

    def described_blends(self) -> dict[int, Blend]:
        """The blends by position, with their qualities, specs, giveaway and cost filled in."""
        rows = defaultdict(list)
        for row, piece in enumerate(self._schedule.pieces):
            rows[piece.position].append(row)
        return {
            position: self._describe(blend, rows[position])
            for position, blend in self._schedule.blends.items()
        }

    def _limits_on(self, piece: Piece) -> dict[str, list[Limit]]:
        return {
            name: limits
            for name, spec in self._scenario.products[piece.product].specs.items()
            if (limits := [*filter(None, (spec.low.at(piece.start), spec.high.at(piece.start)))])
        }

    def _judge_excess(self, row: int, name: str, limit: Limit, ledger: Ledger) -> None:
        piece, value = self._schedule.pieces[row], self._values[name][row]
        scale = abs(limit.number) or self._largest_component_value(row, name)
        tolerance = spec_tolerance(self._scenario, scale)
        what = f"{name} of {piece.product}"
        show = partial(figure, unit=self._scenario.properties[name].label)
        prices = self._scenario.products[piece.product].spec_prices.get(name, Prices())
        price, amount = prices.side(limit.side), excess(limit, value)
        if price is None:
            ledger.check(limit, value, tolerance, what, show, piece)
        elif amount > min(tolerance, RELATIVE * scale):
            charge = amount * piece.amount * price.number
            ledger.penalize(limit, amount, charge, past(limit, value, what, show), piece)

    def _largest_component_value(self, row: int, name: str) -> float:
        """Among those allowed. Where none states the quality, their blending values stand in."""
        stated = self._of_allowed(row, self._assay.qualities[name][row].tolist())
        values = stated or self._of_allowed(row, self._blending_values[name][row])
        return largest_magnitude(values.values())

    def _of_allowed(self, row: int, values: Sequence[float]) -> Mapping[str, float]:
        allowed = self._scenario.products[self._schedule.pieces[row].product].components
        return {name: v for name in allowed if math.isfinite(v := values[self._columns[name]])}

    def _giveaway(self, name: str, row: int) -> float:
        value = self._values[name][row]
        limits = self._limits[row].get(name, ())
        return min((-excess(limit, value) for limit in limits), default=math.inf)

    def _describe(self, blend: Blend, rows: Sequence[int]) -> Blend:
        """Where dated values change during a blend, each property is shown at its tightest."""
        qualities, specs, giveaway, blending_values = {}, {}, {}, {}
        for name, values in self._values.items():
            row = rows[0] if len(rows) == 1 else min(rows, key=partial(self._giveaway, name))
            if limits := self._limits[row].get(name):
                specs[name] = Spec(**{limit.side: limit.number for limit in limits})
            if not math.isfinite(values[row]):
                continue
            qualities[name] = values[row]
            if limits:
                giveaway[name] = self._giveaway(name, row) + 0.0
                blending_values[name] = self._of_allowed(row, self._blending_values[name][row])
        pieces = [self._schedule.pieces[row] for row in rows]
        cost = sum(recipe_cost(self._schedule, piece) * piece.length for piece in pieces)
        return replace(
            blend,
            qualities=qualities,
            specs=specs,
            giveaway=giveaway,
            blending_values=blending_values,
            cost=cost / (blend.end - blend.start),
        )
