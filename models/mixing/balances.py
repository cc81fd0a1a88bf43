"""The amount of each lot in each parcel: the source-based, or pq, formulation."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from blendc.dsl.values import Flags, Ints
from blendc.models.core.algebra import Link, Parameter, Set, Variable, shape_of
from blendc.models.core.program import Bilinear, Family
from blendc.models.data.listing import Cell, Listing, Spot, number
from blendc.models.data.plant import Plant
from blendc.models.mixing.network import Junction, Parcel
from blendc.models.mixing.tracing import Tracing


class Balances:
    """A lot in a parcel is a `portion` where it is a share of the parcel's size, else a `part`."""

    def __init__(self, plant: Plant, tracing: Tracing) -> None:
        self.plant, self.tracing, self.network = plant, tracing, tracing.network
        network, self.lot = tracing.network, tracing.lots.set()
        self.assay = tracing.lots.assay()
        parcels, junctions = network.parcel_register, network.junction_register
        self.parcel_sets = parcels.sets("parcel", "a", "Blends, outflows and tanks' contents")
        self._junction_sets = junctions.sets("junction", "j", "Where parcels meet or part")
        self.sets = (*self.parcel_sets, self.lot)
        self._mixtures = [each for each in network.junctions if each.is_bilinear]

        self.possible = self._lots_of(self.parcel_sets, network.parcels)
        """By (parcel, slot, lot), whether the lot can be in it."""
        is_portion = parcels.mask(p.spot for each in self._mixtures for p in each.alike)[..., None]
        most = parcels.table({each.spot: each.most for each in network.parcels})
        self.size = Variable(
            "size",
            self.parcel_sets,
            parcels.mask(),
            "Amount of the parcel",
            typical=plant.quantity,
            upper=Parameter("most_size", self.parcel_sets, most, "The most that it can be"),
        )
        self.part = plant.amount(
            "part", self.sets, self.possible & ~is_portion, "Amount of the lot in the parcel"
        )
        self.portion = plant.amount(
            "portion",
            self.sets,
            self.possible & is_portion,
            "Amount of the lot in a parcel that is taken from a mixture",
        )
        self.amounts = self.part + self.portion
        self.lot_share = plant.fraction(
            "lot_share",
            (*self._junction_sets, self.lot),
            self._lots_of(self._junction_sets, self._mixtures),
            "The lot's share of the mixture",
        )

    def bilinear(self) -> tuple[Bilinear, ...]:
        """`portion = lot_share * size`."""
        pairs = ((*p.spot, *each.spot) for each in self._mixtures for p in each.alike)
        about = "The mixture that the parcel is taken from"
        mixture = Link.of("taken_from", self.parcel_sets, self._junction_sets, pairs, about)
        about = "All that leaves a mixture, and what stays, has the mixture's composition"
        family = Bilinear("well_mixed", self.portion, self.lot_share, self.size, about, (mixture,))
        return (family,) if self._mixtures else ()

    def parcel_size(self) -> Family:
        """The sum of `part + portion` over lots is `size`."""
        return Family(
            "parcel_size",
            self.parcel_sets,
            self.size.exists,
            self.amounts.equals(self.size),
            "A parcel is the sum of its lots",
            role="mixing",
        )

    def parcel_amount(self) -> Family:
        """The sum of `size` over the parcels of a blend, draw, lift or receipt is its amount."""
        rows = Listing("parcel_amount", self.plant.slot, "==")
        for parcels, amounts, others, factor in self.network.meters:
            sizes = [Cell(self.size, each.spot) for each in parcels]
            further = [Cell(self.size, each.spot, factor) for each in others]
            rows.add(parcels[0].label, parcels[0].slot, sizes, [*amounts, *further])
        return rows.family("A parcel is as large as the flow that it stands for", "mixing")

    def parcel_gate(self) -> Family:
        """`size <= most_size * switch`."""
        rows = Listing("parcel_gate", self.plant.slot, "<=")
        for parcel, switches in self.network.gates:
            most = [each.times(parcel.most) for each in switches]
            rows.add(parcel.label, parcel.slot, [Cell(self.size, parcel.spot)], most)
        return rows.family("A parcel is empty unless the case that it stands for holds", "switch")

    def lot_balance(self) -> Family:
        """Of each lot, a junction's outputs hold what its inputs bring, after their yields."""
        plant, network, sets = self.plant, self.network, (*self._junction_sets, self.lot)
        junctions = network.junctions
        outputs = self._link("junction_outputs", ((j, j.outputs) for j in junctions), "outputs")
        inputs = self._link("junction_inputs", ((j, j.inputs) for j in junctions), "inputs")
        pairs = ((*each.spot, lot, *flow) for each in junctions for lot, flow in each.flows)
        about = "The draws that bring the lot straight to the junction"
        flows = Link.of("junction_flows", sets, plant.flow_sets, pairs, about)
        kept = np.ones(len(self.parcel_sets[0]))
        for each in network.parcels:
            kept[each.spot[0]] = each.yield_
        brought = self.amounts.via(inputs)
        if (kept != 1).any():
            about = "The share of the parcel that ends up in a blend"
            brought = Parameter.of("parcel_yield", self.parcel_sets[:1], kept, about) * brought
        return Family(
            "lot_balance",
            sets,
            self._lots_of(self._junction_sets, junctions),
            self.amounts.via(outputs).equals(brought + plant.flow.via(flows)),
            "No lot is lost or gained where parcels meet or part",
            role="mixing",
        )

    def shares_total(self) -> Family:
        """The sum of `lot_share` over lots is 1."""
        return Family(
            "shares_total",
            self._junction_sets,
            np.any(self.lot_share.exists, axis=2),
            self.lot_share.equals(1),
            "A mixture's shares add up to 1",
            role="mixing",
        )

    def mixture_capacity(self) -> Family:
        """The sum of `portion` over a mixture's parcels is at most `most_mixed * lot_share`."""
        useful = [j for j in self._mixtures if j.most < sum(each.most for each in j.alike)]
        table = self.network.junction_register.table({each.spot: each.most for each in useful})
        most = Parameter.of("most_mixed", self._junction_sets, table, "The most in the mixture")
        portions = self._link("mixture_portions", ((j, j.alike) for j in useful), "portions")
        return Family(
            "mixture_capacity",
            self.lot_share.sets,
            self._lots_of(self._junction_sets, useful),
            self.portion.via(portions) <= most * self.lot_share,
            "A lot has no more than its share of the most that a mixture can be",
            role="implied",
        )

    def first_addition(self) -> Family:
        """`added_to` is 1 from a tank's first blend on, and 0 before it."""
        added_to, fillings = self.tracing.added_to, self.tracing.fillings
        rows = Listing("first_addition", self.plant.slot, "<=")
        for tank, slot in np.argwhere(added_to.exists).tolist():
            label, now = self.plant.tank.members[tank], [Cell(added_to, (tank, slot))]
            before = Cell(added_to, (tank, slot - 1)) if slot else number(0)
            filling = [Cell(fillings.filling, (each, slot)) for each in fillings.into(tank)]
            for left, right in (([before], now), (filling, now), (now, [before, *filling])):
                if any(each.exists for each in left):
                    rows.add(label, slot, left, right)
        return rows.family("Opening stock is as it was found until a blend goes into it", "mixing")

    def of_blends(self, products: Flags) -> tuple[Flags, Flags]:
        """Which members of the set of parcels are blends of those products, and their lots."""
        is_blend = np.zeros(len(self.parcel_sets[0]), dtype=bool)
        for (product, _), parcels in self.network.blends.items():
            is_blend[[each.spot[0] for each in parcels]] = products[product]
        return is_blend, np.asarray(self.possible[is_blend].any(axis=(0, 1)))

    def makeups(self, columns: Mapping[str, Ints]) -> Iterator[tuple[int, int, float]]:
        """Where a parcel follows from one blend alone: a column of the parcel, one of the blend,
        and how much of the first a unit of the second gives."""
        for parcel in self.network.parcels:
            for lot, (variable, at, factor) in parcel.makeup:
                assert variable is not None
                source = int(columns[variable.name][at])
                yield int(columns[self.size.name][parcel.spot]), source, factor
                yield int(columns[self.part.name][parcel.spot][lot]), source, factor

    def columns_of(self, spots: list[Spot], columns: Mapping[str, Ints]) -> tuple[Ints, Ints]:
        """The columns of those parcels' sizes, and by (parcel, lot) those of their lots or -1."""
        at = tuple(np.array(spots, dtype=np.intp).reshape(-1, 2).T)
        none = np.full(self.possible.shape, -1)
        part, portion = (columns.get(each.name, none)[at] for each in (self.part, self.portion))
        return columns.get(self.size.name, none[..., 0])[at], np.maximum(part, portion)

    def _lots_of(self, sets: tuple[Set, Set], holders: Iterable[Parcel | Junction]) -> Flags:
        possible = np.zeros(shape_of((*sets, self.lot)), dtype=bool)
        for each in holders:
            possible[each.spot][list(each.lots)] = True
        return possible

    def _link(
        self, name: str, ends: Iterable[tuple[Junction, Iterable[Parcel]]], noun: str
    ) -> Link:
        pairs = ((*junction.spot, *each.spot) for junction, parcels in ends for each in parcels)
        return Link.of(name, self._junction_sets, self.parcel_sets, pairs, f"The junction's {noun}")
