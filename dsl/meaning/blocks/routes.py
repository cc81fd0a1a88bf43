"""Routes: what applies to the flow from a component or pool into a product or pool."""

from collections.abc import Iterator, Mapping, Sequence

from blendc.dsl import limits
from blendc.dsl.meaning.resolve.records import Naming, Record
from blendc.dsl.problems import FatalError, Problems
from blendc.dsl.scenario import Product, Route

_Way = tuple[str, str]


def read_routes(
    records: Sequence[Record], products: Mapping[str, Product], problems: Problems
) -> dict[_Way, Route]:
    """For each open way that a block selects, what the last such block says."""
    if not records:
        return {}
    sources = {name: frozenset(product.components) for name, product in products.items()}
    chosen: dict[_Way, Record] = {}
    selected = 0
    for record in records:
        ways = list(_ways(record, sources))
        chosen |= dict.fromkeys(ways, record)
        selected += len(ways)
        if selected > limits.ROUTED_WAYS:
            message = f"the `route` blocks select more than {limits.ROUTED_WAYS:,} ways in all"
            raise FatalError("E125", message, record.draft.span, "give each `source` and `into`")
        if not ways and not record.draft.damaged:
            message = f"{record.draft} has no effect: `components` closes every way that it selects"
            remedy = "a route opens no way, so add the source to the `components` of what it feeds"
            problems.warn("W104", message, record.draft.span, remedy)
    ways = [(source, name) for name, product in products.items() for source in product.components]
    return {way: _route(chosen[way], way) for way in ways if way in chosen}


def _ways(record: Record, sources: Mapping[str, frozenset[str]]) -> Iterator[_Way]:
    wanted = record.selection("source")
    for name in record.selection("into") or sources:
        allowed = sources.get(name, frozenset())
        yield from ((each, name) for each in (allowed if wanted is None else wanted & allowed))


def _route(record: Record, way: _Way) -> Route:
    rate = record.range("rate", Naming("route", " into ".join(way), "rate"))
    return Route(record.draft.span, rate, record.dated("cost"), record.dated("fee"))
