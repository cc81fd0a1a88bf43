"""Each product's `price` and `cost`, which may be formulas of a blend's qualities."""

import math
from collections.abc import Sequence

from blendc.dsl.scenario import Priced
from blendc.runner.replay.ledger import Ledger, Topic
from blendc.runner.replay.quality.analysis import Analysis
from blendc.runner.replay.quality.lots import Lots
from blendc.runner.replay.quality.samples import Portion, Sample

_SETTINGS = (("price", "revenue", 1), ("cost", "blending", -1))


def charge_prices(lots: Lots, portions: Sequence[Portion], ledger: Ledger) -> None:
    for key, part, sign in _SETTINGS:
        by_formula: dict[Priced, list[Sample]] = {}
        for sample in (portion.sample for portion in portions):
            product = lots.scenario.products[sample.product]
            price = (product.price if key == "price" else product.cost).at(sample.start)
            if isinstance(price, Priced):
                by_formula.setdefault(price, []).append(sample)
            elif price is not None:
                ledger.earn(part, sample.amount, sign * price.number)
        for priced, samples in by_formula.items():
            analysis = Analysis(lots, [sample.mixture for sample in samples])
            for sample, value in zip(samples, analysis.formula(priced.formula), strict=True):
                if math.isfinite(value):
                    ledger.earn(part, sample.amount, sign * value)
                elif sample.mixture:
                    clause = f"The {key} of {sample.product} is undefined for its recipe"
                    topic = Topic("blend", sample.product, key, priced.span)
                    ledger.breach(topic, 0.0, clause, sample)
