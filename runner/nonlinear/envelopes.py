"""Linear overestimates of the margins of nonlinear specs, which hold for every recipe."""

from dataclasses import replace

import numpy as np

from blendc.dsl.quality.enclosure import enclose
from blendc.dsl.values import Floats
from blendc.models.data.spec_table import SpecTable

_NOISE = 1e-10


def envelope_slopes(table: SpecTable, recipes: Floats, weights: Floats) -> Floats:
    """Two sets of slopes by (mixture, spec, part), tightest at like mixtures' mean recipe."""
    slopes = np.zeros((2, *table.applies.shape, recipes.shape[1]))
    kinds = table.kinds()
    for kind in np.unique(kinds[table.applies.any(axis=1)]):
        mixtures = np.flatnonzero(kinds == kind)
        first = mixtures[0]
        allowed = np.flatnonzero(table.parts[first] >= 0)
        assay = replace(
            table.assay,
            components=tuple(table.assay.components[at] for at in allowed),
            qualities={name: q[first, allowed][None] for name, q in table.assay.qualities.items()},
        )
        recipe = np.average(recipes[mixtures], axis=0, weights=weights[mixtures])[allowed]
        for spec in np.flatnonzero(table.applies[first]):
            if bounds := enclose(table.properties, table.names[spec], assay, recipe):
                sign = table.signs[first, spec]
                distances = bounds[int(sign > 0)] - table.limits[first, spec]
                margins = sign * distances / table.scales[first, spec] + _NOISE
                slopes[:, mixtures[:, None], spec, allowed] = margins[:, None]
    return slopes
