"""The exact qualities of many mixtures at once."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from blendc.dsl.quality.formula import Formula
from blendc.dsl.quality.mixing import Assay, Mixer, additives_of
from blendc.dsl.scenario import Property, Scenario
from blendc.dsl.values import Span
from blendc.runner.replay.quality.lots import Lots, Mixture

_FINEST_TOLERANCE = 1e-13  # what evaluating a formula can itself get wrong


class Analysis:
    """Applies each property's rule to the lots of each mixture, which is called a row.

    A column belongs to one origin, and holds a different lot in different rows. So the arrays
    stay narrow however often the components' qualities change.
    """

    def __init__(self, lots: Lots, mixtures: Sequence[Mixture]) -> None:
        scenario = lots.scenario
        self._mixtures = mixtures
        self._columns, origins = _columns(lots.origins, mixtures)
        rows = np.repeat(np.arange(len(mixtures)), [len(mixture) for mixture in mixtures])
        cells = rows, np.array([column for row in self._columns for column in row], dtype=int)
        shares = np.zeros((len(mixtures), len(origins)))
        shares[cells] = [share for mixture in mixtures for share in mixture.values()]
        numbers = np.full(shares.shape, -1)
        numbers[cells] = [lot for mixture in mixtures for lot in mixture]
        self._qualities = {name: lots.quality(name)[numbers] for name in scenario.properties}
        self._assay, self._shares = Assay(origins, self._qualities, additives_of(scenario)), shares
        self._properties = scenario.properties
        self._mixer = Mixer(self._properties, self._assay, shares)
        self._values: dict[str, list[float]] = {}

    def values(self, name: str) -> list[float]:
        """The property in each row. It is not finite where it is unknown or undefined."""
        if name not in self._values:
            values = zip(self._mixer.value(name).tolist(), self._mixtures, strict=True)
            self._values[name] = [value if mixture else math.nan for value, mixture in values]
        return self._values[name]

    def formula(self, formula: Formula) -> list[float]:
        """A formula of the blend's properties, in each row."""
        unnamed = Property("", Span("", 0), "nonlinear", formula=formula)
        mixer = Mixer({**self._properties, "": unnamed}, self._assay, self._shares)
        return [float(value) for value in mixer.value("")]

    def qualities(self, row: int) -> dict[str, float]:
        """Every property that is known in the row."""
        return {name: v for name in self._qualities if math.isfinite(v := self.values(name)[row])}

    def blending_values(self, name: str) -> list[dict[int, float]]:
        """In each row, what each lot that it lists counts for, even one with a share of 0."""
        table = self._mixer.blending_values(name).tolist()
        return [
            {lot: values[column] for lot, column in zip(mixture, columns, strict=True)}
            for mixture, columns, values in zip(self._mixtures, self._columns, table, strict=True)
        ]

    def largest_value(self, name: str, row: int) -> float:
        """Among the row's lots. Where none states the quality, their blending values stand in."""
        stated = _largest_magnitude(self._qualities[name][row].tolist())
        return stated or _largest_magnitude(self.blending_values(name)[row].values())


def spec_tolerance(scenario: Scenario, scale: float) -> float:
    return max(scenario.settings.tolerance, _FINEST_TOLERANCE) * scale


def _largest_magnitude(values: Iterable[float]) -> float:
    return max((abs(value) for value in values if math.isfinite(value)), default=0.0)


def _columns(
    origins: Sequence[str], mixtures: Sequence[Mixture]
) -> tuple[list[list[int]], tuple[str, ...]]:
    """The column of each lot of each mixture, and the origin of each column."""
    places = {("", 0): 0}
    layouts: dict[tuple[int, ...], list[int]] = {}
    rows = []
    for mixture in mixtures:
        lots = tuple(mixture)
        if lots not in layouts:
            layouts[lots] = []
            seen: dict[str, int] = {}
            for lot in lots:
                origin = origins[lot]
                seen[origin] = rank = seen.get(origin, -1) + 1
                layouts[lots].append(places.setdefault((origin, rank), len(places)))
        rows.append(layouts[lots])
    return rows, tuple(origin for origin, _ in places)
