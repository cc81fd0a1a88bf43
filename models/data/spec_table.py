"""Limits on formulas that have no linear row, for many mixtures, in a problem's columns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blendc.dsl.quality.mixing import Assay
from blendc.dsl.scenario import Property
from blendc.dsl.values import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class SpecTable:
    """Says that `amount * sign * (property(parts / amount) - limit) >= 0` wherever it applies.

    A mixture is a blend, or anything else whose qualities are judged, such as a tank's contents.
    Every array has a row for each mixture. Linear rows elsewhere make `amount` the sum of `parts`.
    """

    properties: Mapping[str, Property]
    names: tuple[str, ...]
    """The property of each spec."""
    assay: Assay
    """The qualities of the parts."""
    product: Ints
    slot: Ints
    amount: Ints
    """The column of each mixture's amount."""
    switch: Ints
    """The column of a binary at whose 0 the amount can always be 0, or -1."""
    parts: Ints
    """By (mixture, part), the column of that part's amount, or -1."""
    applies: Flags
    """By (mixture, spec), like all that follow."""
    signs: Floats
    """1 for a minimum, and -1 for a maximum."""
    limits: Floats
    scales: Floats
    """What a row is divided by, in the property's unit."""
    tolerances: Floats
    """The scaled shortfall that still counts as on spec."""
    prices: Floats
    """Money for one unit of amount times one of scaled shortfall. NaN where the spec is hard."""
    origins: NDArray[np.object_]
    """The `Limit` behind each, or None."""

    def kinds(self, *more: Floats) -> Ints:
        """A number that mixtures share if their product, parts, specs and `more` are the same."""
        own = (self.product, self.parts >= 0, self.applies, self.limits, self.scales, *more)
        traits = np.nan_to_num(np.column_stack([*own, *self.assay.qualities.values()]), nan=1e300)
        return np.unique(traits, axis=0, return_inverse=True)[1].ravel()
