"""The coefficients of a limit on a property.

Every such limit is one row: the sum over components of `margin * flow` is at least 0. A margin
is how far inside the limit a component counts, as a share of the limit's scale.
"""

from collections.abc import Mapping

import numpy as np

from blendc.dsl.quality.mixing import Assay, Mixer, component_values, index_curve
from blendc.dsl.quality.properties import needs_loop
from blendc.dsl.scenario import Property
from blendc.dsl.values import Flags, Floats, Side

SIGN: Mapping[Side, float] = {"min": 1.0, "max": -1.0}

_WIDEST_MARGIN = 1e4
"""Keeps rows well scaled where a limit is tiny beside the components' values."""


def pure_values(properties: Mapping[str, Property], name: str, assay: Assay) -> Floats:
    """The property of each component on its own, by (time, component)."""
    if properties[name].formula is None:
        return assay.qualities[name]
    table = np.nan_to_num(np.hstack(list(assay.qualities.values())), nan=np.inf)
    is_new = np.append(True, (table[1:] != table[:-1]).any(axis=1))[: len(table)]
    alone = np.eye(len(assay.components))
    values = np.empty((is_new.sum(), len(alone)))
    for position, time in enumerate(np.flatnonzero(is_new).tolist()):
        values[position] = Mixer(properties, assay.row(time), alone).value(name)
    return np.asarray(values[is_new.cumsum() - 1])


def natural_scale(limit: Floats, values: Floats, allowed: Flags) -> Floats:
    """What a tolerance is a share of: the limit, or the largest component value where that is 0."""
    largest = np.where(allowed & np.isfinite(values), np.abs(values), 0.0).max(axis=-1)
    return np.where(limit != 0, np.abs(limit), np.where(largest > 0, largest, 1.0))


def row_scale(limit: Floats, values: Floats, allowed: Flags) -> Floats:
    """What a row is divided by: about the limit, unless that makes its margins too wide.

    It is the same wherever the limit is, so the rows of several slots can be added into a pool's.
    """
    largest = np.abs(values).max(where=allowed & np.isfinite(values), initial=0.0) or 1.0
    return np.where(limit != 0, np.maximum(np.abs(limit), largest / _WIDEST_MARGIN), largest)


def exact_margins(
    properties: Mapping[str, Property],
    name: str,
    assay: Assay,
    allowed: Flags,
    limit: Floats,
    side: Side,
) -> tuple[Floats, Floats]:
    """Margins by (time, component) where no loop is needed (eq. 5, 7), and their leverage.

    The leverage is how much each margin grows as the limit is eased by one unit.
    """
    assert not needs_loop(properties, name)
    rule = properties[name]
    values = pure_values(properties, name, assay)
    known = allowed & np.isfinite(values)
    weights = np.ones(values.shape)
    if rule.weight is not None:
        weights = weights * component_values(rule.weight, assay)
        known = known & np.isfinite(weights)
        weights /= weights.max(where=known, initial=0.0) or 1.0
    limit = np.nan_to_num(limit)
    weights /= row_scale(limit, values, allowed)[:, None]
    distances = values - limit[:, None]
    if rule.index is not None:
        # The index is only known to be defined and monotonic between the components' values.
        # A limit beyond them all is met by every blend or by none, as the plain distances say.
        low = values.min(where=known, initial=np.inf)
        high = values.max(where=known, initial=-np.inf)
        inside = ((low < limit) & (limit < high))[:, None]
        at_limit, slope = index_curve(rule.index, limit[:, None])
        with np.errstate(all="ignore"):
            ends = index_curve(rule.index, np.array([[low, high]]))[0][0]
            secant = (ends[1] - ends[0]) / (high - low)
            slope = np.where(np.isfinite(slope) & (slope != 0), slope, secant)
            indexed = (index_curve(rule.index, values)[0] - at_limit) / slope
        distances = np.where(inside, indexed, distances)
    return np.where(known, SIGN[side] * weights * distances, 0.0), np.where(known, weights, 0.0)
