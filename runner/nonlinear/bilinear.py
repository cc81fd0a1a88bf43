"""Tank and pool mixing as a block: what leaves has the shares of what is there."""

from dataclasses import dataclass

import numpy as np

from blendc.compiler.transforms import Rows
from blendc.dsl.values import Flags, Floats, Ints
from blendc.runner.bounds.factorable import Factorable
from blendc.runner.bounds.terms import Products
from blendc.runner.nonlinear.block import DUST, Block, Tangent

_ROUNDING = 4e-8
"""What a result may be out by whatever its amount, so that an LP's tolerance is not a breach."""


@dataclass(frozen=True, eq=False)
class BilinearBlock(Block):
    """`result = share * amount`. Each equation is a group, and its share locates it.

    A share's column only serves these equations, so its value is read back from the results, as
    distributed recursion works out a pool's quality from its flows.
    """

    result: Ints
    share: Ints
    amount: Ints
    factor: Floats
    """What scaling has put before the product."""
    tolerance: float
    """How far a share may be out."""

    @classmethod
    def of(cls, products: Ints, scales: Floats, tolerance: float) -> "BilinearBlock":
        result, share, amount = products.T
        return cls(
            result, share, amount, scales[share] * scales[amount] / scales[result], tolerance
        )

    @property
    def columns(self) -> Ints:
        return np.column_stack([self.result, self.share, self.amount])

    @property
    def width(self) -> int:
        return 1

    def is_void(self, upper: Floats) -> Flags:
        return np.asarray((upper[self.result] <= 0) & (upper[self.amount] <= 0))

    def locate(self, values: Floats, otherwise: Floats | None = None) -> Floats:
        results = np.bincount(self.share, values[self.result])[self.share]
        amounts = np.bincount(self.share, self.factor * values[self.amount])[self.share]
        known = amounts > DUST
        guess = values[self.share] if otherwise is None else otherwise[:, 0]
        shares = np.where(known, results / np.where(known, amounts, 1.0), guess)
        return np.clip(shares, 0.0, 1.0)[:, None]

    def linearize(self, values: Floats, coordinates: Floats) -> Tangent:
        shares, amounts = coordinates[:, 0], self.factor * np.maximum(values[self.amount], 0.0)
        amounts = np.where(amounts > _ROUNDING, amounts, 0.0)
        slopes = np.column_stack([np.ones(len(shares)), -amounts, -self.factor * shares])
        constant = -shares * amounts
        return Tangent(
            np.abs(values[self.result] + constant),
            self.tolerance * amounts + 2 * _ROUNDING,
            Rows(self.columns, slopes, constant, constant),
        )

    def at_amounts(self, values: Floats) -> Rows:
        """The equations where the amounts are held as in that solution, which makes them linear."""
        slopes = np.column_stack([np.ones(len(self)), -self.factor * values[self.amount]])
        return Rows(np.column_stack([self.result, self.share]), slopes, 0.0, 0.0)

    def confine(self, low: Floats, high: Floats) -> Rows:
        return Rows(self.share[:, None], np.ones((1, 1)), low[:, 0], high[:, 0])

    def relax(self, model: Factorable, slacks: Ints) -> Factorable:
        return model.with_products(Products(self.columns, self.factor))
