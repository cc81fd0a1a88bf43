"""The coefficients of a limit on a property.

Every such limit is one row: the sum over components of `margin * flow` is at least 0. A margin
is how far inside the limit a component counts, as a share of the limit's scale.
"""

from collections.abc import Mapping

import numpy as np

from blendc.dsl.quality.calculus import index_curve
from blendc.dsl.quality.formula import WHOLE, BlendValue, Formula
from blendc.dsl.quality.mixing import Assay, Mixer
from blendc.dsl.quality.ratios import as_ratio, part_values, spec_ratio
from blendc.dsl.scenario import Property
from blendc.dsl.values import Flags, Floats, Side

SIGN: Mapping[Side, float] = {"min": 1.0, "max": -1.0}

_WIDEST_MARGIN = 1e4
"""Keeps rows well scaled where a limit is tiny beside the components' values."""
_ROUNDING = 1e-14


def pure_values(properties: Mapping[str, Property], name: str, assay: Assay) -> Floats:
    """The property of each component on its own, by (time, component)."""
    if properties[name].formula is None:
        return np.where(assay.counted, assay.qualities[name], np.nan)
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


def has_exact_row(
    properties: Mapping[str, Property],
    name: str,
    assay: Assay,
    allowed: Flags,
    priced: bool = False,
) -> bool:
    """Whether a limit on the property needs no loop, for mixtures of the allowed parts.

    A price is charged on the distance from the limit, which only a plain average's row measures.
    """
    if priced:
        return linear_values(properties, BlendValue(name), assay, allowed) is not None
    return spec_ratio(properties, name, assay, allowed) is not None


def linear_values(
    properties: Mapping[str, Property], formula: Formula, assay: Assay, allowed: Flags
) -> Floats | None:
    """Values by (row, part) such that `formula * amount` is the sum of `value * part`.

    None if the formula, which is one of a blend's values, is not linear in the recipe. A part that
    is not allowed, or lacks a quality, has 0.
    """
    ratio = as_ratio(properties, formula, assay, allowed)
    if ratio is None or ratio.denominator.keys() != {WHOLE}:
        return None
    values = part_values(ratio.numerator, assay) / ratio.denominator[WHOLE]
    rows = max((len(each) for each in assay.qualities.values()), default=1)
    return np.where(allowed & np.isfinite(values), values, np.zeros((rows, 1)))


def exact_margins(
    properties: Mapping[str, Property],
    name: str,
    assay: Assay,
    allowed: Flags,
    limit: Floats,
    side: Side,
) -> tuple[Floats, Floats]:
    """Margins by (row, part) where no loop is needed (eq. 5, 7), and their leverage.

    For a property `a / b`, a minimum's margin is `(a - limit * b) / scale`. The leverage is how
    much each margin grows as the limit is eased by one unit.
    """
    ratio = spec_ratio(properties, name, assay, allowed)
    assert ratio is not None, "a limit that needs the loop has no exact margins"
    limit = np.nan_to_num(limit)
    values = pure_values(properties, name, assay)
    tops, bottoms, _ = np.broadcast_arrays(
        part_values(ratio.numerator, assay), part_values(ratio.denominator, assay), values
    )
    known = allowed & np.isfinite(tops) & np.isfinite(bottoms)
    tops, bottoms = np.where(known, tops, 0.0), np.where(known, bottoms, 0.0)
    scales = row_scale(limit, values, allowed)[:, None] * (bottoms.max(initial=0.0) or 1.0)
    if (index := properties[name].index) is not None:
        distances = bottoms * _index_distances(index, values, bottoms > 0, limit)
    else:
        distances = tops - limit[:, None] * bottoms
        distances[np.abs(distances) <= _ROUNDING * np.abs(tops)] = 0.0
    return SIGN[side] * distances / scales, bottoms / scales


def _index_distances(index: Formula, values: Floats, known: Flags, limit: Floats) -> Floats:
    """How far each part's index is above the limit's, in the property's own unit.

    The index is only known to be defined and monotonic between the parts' values. A limit beyond
    them all is met by every blend or by none, as the plain distances say.
    """
    low = values.min(where=known, initial=np.inf)
    high = values.max(where=known, initial=-np.inf)
    inside = ((low < limit) & (limit < high))[:, None]
    at_limit, slope = index_curve(index, limit[:, None])
    with np.errstate(all="ignore"):
        ends = index_curve(index, np.array([[low, high]]))[0][0]
        secant = (ends[1] - ends[0]) / (high - low)
        slope = np.where(np.isfinite(slope) & (slope != 0), slope, secant)
        indexed = (index_curve(index, values)[0] - at_limit) / slope
    return np.where(known, np.where(inside, indexed, values - limit[:, None]), 0.0)


def divisors(properties: Mapping[str, Property], name: str, assay: Assay, allowed: Flags) -> Flags:
    """By (row, part), whether the part has any of what a property with an exact row divides by."""
    ratio = spec_ratio(properties, name, assay, allowed)
    assert ratio is not None
    return allowed & (part_values(ratio.denominator, assay) > 0)
