"""The network along which lots move: parcels, and the junctions at which they meet and part."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from blendc.models.core.algebra import Set
from blendc.models.data.listing import Cell, Register, Spot

Sides: TypeAlias = Literal["all", "hard", "priced"]


@dataclass(eq=False)
class Parcel:
    """An amount whose lots the model follows: a blend, an outflow, or what stays in a tank."""

    label: str
    spot: Spot
    lots: frozenset[int]
    """Those that can be in it."""
    most: float
    yield_: float = 1.0
    """The share of it that goes on, if it is drawn into a blend."""
    makeup: Sequence[tuple[int, Cell]] = ()
    """If it follows from one blend's recipe alone: its lots, as that blend's flows and amount."""
    flow: tuple[int, ...] | None = None
    """Its member of `flow`, if it is drawn into a blend."""

    @property
    def slot(self) -> int:
        return self.spot[1]


@dataclass(eq=False)
class Junction:
    """For each lot, the `outputs` hold what the `inputs` and the `flows` bring."""

    label: str
    spot: Spot
    inputs: Sequence[Parcel]
    flows: Sequence[tuple[int, tuple[int, int, int]]]
    """Draws of components that do not mix: each one's lot, and its member of `flow`."""
    lots: frozenset[int]
    most: float
    outputs: list[Parcel] = field(default_factory=list)
    alike: list[Parcel] = field(default_factory=list)
    """The outputs that must have one composition. Gates keep the others from differing."""

    @property
    def is_bilinear(self) -> bool:
        return len(self.lots) > 1 and len(self.alike) > 1


class Meter(NamedTuple):
    """The sizes of the `parcels` add up to the `amounts`, plus `factor` times those of `others`."""

    parcels: Sequence[Parcel]
    amounts: list[Cell]
    others: Sequence[Parcel] = ()
    factor: float = 0.0


class Gate(NamedTuple):
    """The parcel is empty unless the `switches` add up to 1."""

    parcel: Parcel
    switches: Sequence[Cell]


class Check(NamedTuple):
    """The parcel is judged by the product's specs that are in force in the slot."""

    parcel: Parcel
    product: int
    slot: int
    sides: Sides = "all"
    keeps_margin: bool = True
    finished: bool = False


class Network:
    def __init__(self, slot: Set) -> None:
        self.parcel_register, self.junction_register = Register(slot), Register(slot)
        self.parcels: list[Parcel] = []
        self.junctions: list[Junction] = []
        self.meters: list[Meter] = []
        self.gates: list[Gate] = []
        self.checks: list[Check] = []
        self.blends: dict[tuple[int, int], list[Parcel]] = {}
        """By (product, slot), the parcels of the blend: one for each tank that it may go into."""

    def parcel(self, label: str, slot: int, lots: Iterable[int], most: float) -> Parcel:
        self.parcels.append(
            Parcel(label, self.parcel_register.add(label, slot), frozenset(lots), most)
        )
        return self.parcels[-1]

    def junction(
        self,
        label: str,
        slot: int,
        inputs: Sequence[Parcel],
        most: float,
        flows: Sequence[tuple[int, tuple[int, int, int]]] = (),
    ) -> Junction:
        lots = frozenset(lot for lot, _ in flows).union(*(each.lots for each in inputs))
        spot = self.junction_register.add(label, slot)
        self.junctions.append(Junction(label, spot, tuple(inputs), flows, lots, most))
        return self.junctions[-1]

    def output(
        self,
        junction: Junction,
        label: str,
        slot: int,
        most: float = float("inf"),
        lots: frozenset[int] | None = None,
    ) -> Parcel:
        """A new output, which can hold any of the junction's lots unless `lots` names some."""
        lots = junction.lots if lots is None else lots
        junction.outputs.append(self.parcel(label, slot, lots, min(most, junction.most)))
        return junction.outputs[-1]
