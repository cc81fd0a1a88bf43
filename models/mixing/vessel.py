"""The contents of one tank that mixes, or of a pool with no tank, as the network is laid out."""

from collections.abc import Callable, Hashable, Sequence

from blendc.models.data.listing import Cell, number, scaled
from blendc.models.mixing.network import Gate, Junction, Meter, Network, Parcel

_MOST_PARCELS = 3
"""Contents are gathered into one parcel once they are spread over more than this many."""


class Vessel:
    """All that leaves between two inflows has one composition, so it comes from one junction."""

    def __init__(
        self, network: Network, name: str, keeps: bool, bounded: Callable[[float], float]
    ) -> None:
        """`keeps` is false if it stores nothing. `bounded` passes on a ceiling that is finite."""
        self.network, self.name, self._keeps, self._bounded = network, name, keeps, bounded
        self.contents: list[Parcel] = []
        self.most = 0.0
        """The most that it can hold now."""
        self.opening_lots: frozenset[int] = frozenset()
        self.outlets: dict[Hashable, Meter] = {}
        """The outflows of the present mixture, which others of their kind may join."""
        self._mixture: Junction | None = None
        self._slot = 0

    def pour(self, parcels: Sequence[Parcel], slot: int, most: float) -> None:
        """Adds the parcels, which together are at most `most`."""
        if parcels:
            self.settle()
            self.contents += parcels
            self.most += most
            if len(self.contents) > _MOST_PARCELS:
                self.contents = [self.network.output(self._junction(slot), f"in {self.name}", slot)]

    def outflow(
        self, label: str, slot: int, most: float, lots: frozenset[int] | None = None
    ) -> Parcel:
        """A parcel of the present mixture, or of some `lots` if a gate makes them the whole."""
        if self._mixture is None:
            self._mixture = self._junction(slot)
        self._slot = slot
        parcel = self.network.output(self._mixture, label, slot, most, lots)
        if lots is None:
            self._mixture.alike.append(parcel)
        return parcel

    def settle(self) -> None:
        """Ends the present mixture. What has not left it stays in the tank."""
        if (mixture := self._mixture) is not None:
            if self._keeps:
                self.contents = [self.outflow(f"stays in {self.name}", self._slot, self.most)]
            else:
                self.contents, self.most = [], 0.0
            # What only passes through a tank, bought and sold in one slot, may have no ceiling.
            for parcel in (self.contents or mixture.alike) if mixture.is_bilinear else ():
                self._bounded(parcel.most)
        self._mixture, self.outlets = None, {}

    def sort(self, slot: int, cases: Sequence[tuple[str, list[Cell]]]) -> list[Parcel]:
        """A parcel for each case, which is the whole contents if the case's switches add up to 1,
        and is otherwise empty. At most one case may hold."""
        self.settle()
        junction = self._junction(slot)
        none = [number(1), *(each for _, switches in cases for each in scaled(switches, -1))]
        for label, switches in (*cases, (f"in {self.name}", none)):
            self.gate(self.network.output(junction, label, slot), switches)
        self.contents = list(junction.outputs)
        return junction.outputs[:-1]

    def gate(self, parcel: Parcel, switches: Sequence[Cell]) -> None:
        self._bounded(parcel.most)
        self.network.gates.append(Gate(parcel, switches))

    def _junction(self, slot: int) -> Junction:
        return self.network.junction(self.name, slot, self.contents, self.most)
