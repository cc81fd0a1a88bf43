"""What is known of a finished blend's shares, said of that parcel alone."""

from functools import cache

import numpy as np

from blendc.dsl.values import Floats
from blendc.models.core.program import Family
from blendc.models.data.listing import Cell, Listing
from blendc.models.data.margins import exact_margins
from blendc.models.mixing.specs import ParcelSpecs
from blendc.models.rules.specs import Specs


class Finishing:
    """The bounds search each mixture's recipes under the rows that name that mixture only. Without
    these rows they would let a finished blend be any mixture of its lots."""

    def __init__(self, specs: Specs, parcel_specs: ParcelSpecs) -> None:
        self.plant, self.specs, self.parcel_specs = specs.plant, specs, parcel_specs
        self.balances = parcel_specs.balances

    def finished_shares(self) -> Family:
        """`part >= added_share * size`, and `sum of margin * (part - added_share * size) >= 0`
        for each hard linear spec of the neat product. Other rows imply both."""
        plant, specs, balances = self.plant, self.specs, self.balances
        rows, margins_of = Listing("finished_shares", plant.slot, ">="), cache(self._margins)
        checks = (check for each in self.parcel_specs.looped for check in each.checks)
        for parcel, product, slot, *_ in () if plant.loose else dict.fromkeys(checks):
            ratios = {
                lot: each.factor for lot, each in parcel.makeup if each.variable is plant.make
            }
            if not ratios:
                continue
            added = {lot: each / (1 + sum(ratios.values())) for lot, each in ratios.items()}
            neat = frozenset(lot for lot, each in parcel.makeup if each.variable is plant.flow)
            size = Cell(balances.size, parcel.spot)
            parts = {lot: Cell(balances.part, (*parcel.spot, lot)) for lot in parcel.lots}
            for lot, share in added.items():
                rows.add(parcel.label, slot, [parts[lot]], [size.times(share)])
                if lot not in neat:
                    rows.add(parcel.label, slot, [size.times(share)], [parts[lot]])
            is_hard = specs.exact[product, :, slot] & np.isnan(specs.prices[product])
            for spec in np.flatnonzero(is_hard).tolist():
                margins = margins_of(spec, float(specs.limits[product, spec, slot]), neat)
                offset = sum(margins[lot] * share for lot, share in added.items())
                left = [parts[lot].times(margins[lot]) for lot in sorted(neat)]
                rows.add(parcel.label, slot, left, [size.times(offset)])
        return rows.family("A finished blend is its additions and an on-spec neat blend", "implied")

    def _margins(self, spec: int, limit: float, lots: frozenset[int]) -> Floats:
        (name, side), assay = self.specs.keys[spec], self.balances.assay
        allowed = np.isin(np.arange(len(self.balances.lot)), list(lots))
        found = exact_margins(self.specs.properties, name, assay, allowed, np.array([limit]), side)
        return np.asarray(found[0][0])
