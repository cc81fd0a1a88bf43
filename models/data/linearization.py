"""The two ways to make a property linear at a recipe. Neither knows any property by name.

Each gives, by (recipe, component), values whose average over that recipe is the exact property.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from blendc.dsl.quality.mixing import Mixer, component_values
from blendc.dsl.values import Flags, Floats
from blendc.models.data.margins import pure_values

Linearization: TypeAlias = Callable[[Mixer, str, Flags], Floats]

_NUDGES = (1e-6, 1e-3, 0.1, 1.0)


def tangent(mixer: Mixer, name: str, allowed: Flags) -> Floats:
    """Each component's blending value, `g(x) + ∇g(x)·(e_i - x)`.

    Where the formula or a slope is undefined, as that of `sqrt(share(A))` is with no A, the recipe
    is nudged towards an even mix until they are defined. The result is NaN if that never happens.
    """
    recipes = mixer.recipes
    values = np.where(allowed, mixer.blending_values(name), 0.0)
    for nudge in _NUDGES:
        undefined = ~np.isfinite(values).all(axis=1, keepdims=True)
        if not undefined.any():
            break
        even = allowed / allowed.sum(axis=-1, keepdims=True)
        nudged = Mixer(mixer.properties, mixer.assay, recipes + nudge * (even - recipes))
        nearby = np.where(allowed, nudged.blending_values(name), 0.0)
        with np.errstate(invalid="ignore"):
            error = mixer.value(name) - (nearby * recipes).sum(axis=1)
            nearby += np.where(np.isfinite(error), error, 0.0)[:, None]
        values = np.where(undefined, nearby, values)
    return values


def bias(mixer: Mixer, name: str, allowed: Flags) -> Floats:
    """The paper's corrections: `quality_i + g(x) - avg(quality)` (eq. 6).

    A gravimetric property takes the blend's gravity as a constant instead (eq. 8).
    """
    rule = mixer.properties[name]
    qualities = mixer.assay.qualities.get(name, np.full(allowed.shape, np.nan))
    with np.errstate(invalid="ignore", divide="ignore"):
        if rule.rule == "gravimetric" and rule.weight is not None:
            weights = np.where(allowed, component_values(rule.weight, mixer.assay), 0.0)
            gravity = (weights * mixer.recipes).sum(axis=1, keepdims=True)
            return np.where(allowed, qualities * weights / gravity, 0.0)
        if (allowed & np.isnan(qualities)).any():
            alone = pure_values(mixer.properties, name, mixer.assay)
            qualities = np.where(np.isnan(qualities), alone, qualities)
        qualities = np.where(allowed, qualities, 0.0)
        error = mixer.value(name) - (qualities * mixer.recipes).sum(axis=1)
        return np.asarray(qualities + error[:, None])
