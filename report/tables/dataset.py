"""A plan as an xarray Dataset."""

from collections.abc import Mapping, Sequence
from math import nan

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from blendc.dsl.values import Floats
from blendc.report.content import groups
from blendc.report.content.facts import Key, curves
from blendc.report.content.tanks import level_at
from blendc.report.dates import date_at
from blendc.runner.plan.records import Plan


def dataset(plan: Plan) -> xr.Dataset:
    """Blends are numbered from 1, and `time` holds every moment at which any tank's curve bends."""
    blends, tanks = plan.blends, curves(plan)
    components = groups.components(plan)
    properties = groups.names(
        [*(b.qualities for b in blends), *(b.qualities for b in plan.batches)]
    )
    times = sorted({level.time for level in plan.levels})
    levels = [{time: level_at(curve, time).level for time in times} for curve in tanks.values()]
    shares = _matrix([blend.recipe for blend in blends], components, 0.0)
    amounts = np.array([blend.amount for blend in blends], dtype=float)
    quantity, time = {"units": plan.units.quantity}, {"units": plan.units.time}
    found = xr.Dataset(
        {
            "amount": ("blend", amounts, quantity),
            "share": (("blend", "component"), shares),
            "flow": (("blend", "component"), shares * amounts[:, None], quantity),
            "quality": (("blend", "property"), _matrix([b.qualities for b in blends], properties)),
            "certificate": (
                ("batch", "property"),
                _matrix([batch.qualities for batch in plan.batches], properties),
            ),
            "level": (("tank", "time"), _matrix(levels, times), quantity),
            "profit": ("part", list(plan.profit_parts.values()), {"units": plan.units.currency}),
        },
        {
            "blend": np.arange(1, len(blends) + 1),
            "product": ("blend", _texts([blend.product for blend in blends])),
            "blender": ("blend", _texts([blend.blender for blend in blends])),
            "into": ("blend", _texts([blend.tank for blend in blends])),
            "start": ("blend", [blend.start for blend in blends], time),
            "end": ("blend", [blend.end for blend in blends], time),
            "batch": np.arange(1, len(plan.batches) + 1),
            "component": _texts(components),
            "property": _texts(properties),
            "tank": _texts(list(tanks)),
            "time": ("time", times, time),
            "part": _texts(list(plan.profit_parts)),
        },
        {"title": plan.title, "status": plan.status},
    )
    if plan.start is None:
        return found
    dates = np.array([date_at(plan, each) for each in times], dtype="datetime64[s]")
    return found.assign_coords(date=("time", dates))


def _matrix(
    rows: Sequence[Mapping[Key, float]], keys: Sequence[Key], missing: float = nan
) -> Floats:
    cells = [[row.get(key, missing) for key in keys] for row in rows]
    return np.array(cells, dtype=float).reshape(len(rows), len(keys))


def _texts(names: Sequence[str | None]) -> NDArray[np.str_]:
    return np.array([name or "" for name in names], dtype=str)
