"""The lots of a scenario: each heel, each receipt, and each component as it is supplied."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from blendc.dsl.quality.mixing import Assay
from blendc.dsl.values import Floats, Value
from blendc.models.core.algebra import Set, named_set
from blendc.models.data.plant import Plant


class Lots:
    """Numbers the lots as they are met. Those of one component and the same qualities are one."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._own = plant.assay_at(plant.time.opens)
        self._numbers: dict[Hashable, int] = {}
        self._supplied: dict[tuple[int, int], int] = {}
        self._labels: list[str] = []
        self._components: list[str] = []
        self._qualities: list[Floats] = []

    def supplied(self, component: int, slot: int) -> int:
        """The lot of a component's own qualities in that slot."""
        at = (component, int(self.plant.time.interval[slot]))
        if at not in self._supplied:
            name = self.plant.component.members[component]
            self._supplied[at] = self.stated(name, name, slot, {})
        return self._supplied[at]

    def stated(self, label: str, material: str, slot: int, qualities: Mapping[str, Value]) -> int:
        """A heel or receipt. What it leaves out is a component's own in that slot."""
        is_component = material in self.plant.scenario.components
        values = np.full(len(self._own.qualities), np.nan)
        for at, (name, own) in enumerate(self._own.qualities.items()):
            if name in qualities:
                values[at] = qualities[name].number
            elif is_component:
                values[at] = own[slot, self.plant.source_position[material]]
        key = (material, values.tobytes())
        if key not in self._numbers:
            self._numbers[key] = len(self._labels)
            self._labels.append(label)
            self._components.append(material if is_component else "")
            self._qualities.append(values)
        return self._numbers[key]

    def set(self) -> Set:
        return named_set("lot", "l", self._labels, "Heels, receipts and components as supplied")

    def assay(self) -> Assay:
        """The lots' qualities, in one row."""
        table = np.array(self._qualities).reshape(len(self._labels), len(self._own.qualities))
        qualities = {name: table[None, :, at] for at, name in enumerate(self._own.qualities)}
        return replace(self._own, components=tuple(self._components), qualities=qualities)
