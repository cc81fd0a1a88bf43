"""What the walk draws for the laboratory: each mixture on which a spec or a price may bear."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

from blendc.dsl.scenario import Product
from blendc.runner.replay.quality.lots import Lots, Mixture, mix
from blendc.runner.replay.schedule import Piece

Occasion: TypeAlias = Literal["blended", "filled", "leaves", "disposed", "swings", "remains"]


@dataclass(frozen=True, slots=True)
class Sample:
    """An amount of a product or pool that has one mixture."""

    product: str
    occasion: Occasion
    start: float
    end: float
    ruled_from: float
    """A time at which the specs on it are in force."""
    amount: float
    mixture: Mixture
    tank: str = ""
    is_opening_stock: bool = False
    """True if nothing has been added to its tank."""


@dataclass(frozen=True, slots=True)
class Portion:
    """The part of a piece during which what it draws on does not change."""

    piece: Piece
    sample: Sample
    sources: Mapping[str, Mixture]
    """What each component and pool that the product allows would give then."""


def finish(lots: Lots, product: Product, mixture: Mixture, time: float) -> Mixture:
    """The mixture once the components of the product's `finished` block are in it."""
    assert product.finished is not None
    added = [(share.number, lots.own(name, time)) for name, share in product.finished.add.items()]
    return mix([(1 - sum(share for share, _ in added), mixture), *added]) if mixture else {}


def with_absent(mixture: Mixture, others: Mapping[str, Mixture]) -> Mixture:
    """The same mixture, which also lists the lots of `others` with a share of 0."""
    return {lot: 0.0 for other in others.values() for lot in other} | dict(mixture)
