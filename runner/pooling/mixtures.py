"""The bilinear equations of a model, gathered into the mixtures that they belong to."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from blendc.dsl.values import Floats, Ints
from blendc.runner.model import ScaledModel
from blendc.runner.nonlinear.block import DUST

_ALIKE = 1e-4
"""Parcels whose shares differ by less than this are as good as mixed."""


def only_mixes(model: ScaledModel) -> bool:
    """Whether the mixing of lots is all that is nonlinear in the model."""
    results = model.lowered.products[:, 0]
    are_portions = np.isin(results, model.columns(model.formulation.mixing.portion)).all()
    return model.mixes and bool(are_portions) and len(model.blocks.groups) == len(results)


def unmixing(portions: Floats) -> Floats | None:
    """The direction in which the compositions of parcels differ most, given their portions by
    (parcel, lot). None if they are alike."""
    if (total := portions.sum()) < 10 * DUST:
        return None
    mixed = np.outer(portions.sum(axis=1), portions.sum(axis=0)) / total
    _, spreads, directions = np.linalg.svd(portions - mixed)
    return None if spreads[0] < max(_ALIKE * total, 10 * DUST) else np.asarray(directions[0])


@dataclass(frozen=True, eq=False)
class Mixtures:
    """`portion = share * size`, for each lot in each parcel that is taken from a mixture.

    Each array has an entry for each equation, and all but `mixture` hold columns. Portions and
    sizes have one scale.
    """

    portion: Ints
    share: Ints
    size: Ints
    mixture: Ints

    @classmethod
    def of(cls, products: Ints) -> Self:
        portion, share, size = products[np.lexsort(products.T)].T
        width = products.max() + 1
        links = sparse.csr_array((np.ones(len(share)), (share, size)), shape=(width, width))
        labels = connected_components(links, directed=False)[1]
        return cls(portion, share, size, np.unique(labels[share], return_inverse=True)[1])

    def __len__(self) -> int:
        return int(self.mixture.max()) + 1

    def table(self, mixture: int) -> tuple[Ints, Ints]:
        """The columns of one mixture's sizes by parcel, and of its portions by (parcel, lot)."""
        sizes = np.unique(self.size[self.mixture == mixture])
        return sizes, self.portion[self.mixture == mixture].reshape(len(sizes), -1)

    def shares(self, portions: Floats, otherwise: Floats | float = 1.0) -> Floats:
        """Each lot's share of all the portions of its mixture. An empty one gets `otherwise`."""
        lots = np.bincount(self.share, portions)[self.share]
        lots = np.where(lots > DUST / 100, lots, 0.0)
        lots = np.where(np.bincount(self.mixture, lots)[self.mixture] > DUST, lots, otherwise)
        return np.asarray(lots / np.bincount(self.size, lots)[self.size])
