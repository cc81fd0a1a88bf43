"""Settings that are probably missing by accident, since other blocks of the kind have them.

A block that says `none`, or 0, has not forgotten the setting.
"""

from collections.abc import Mapping, Sequence

from blendc.dsl.meaning.resolve.clock import Calendar
from blendc.dsl.meaning.resolve.declarations import Declarations, place
from blendc.dsl.meaning.resolve.keys import BOTH_SIDES, SIDES
from blendc.dsl.meaning.resolve.records import Record
from blendc.dsl.meaning.resolve.schema import BLENDED, QUALITY
from blendc.dsl.names import listed, shown, written
from blendc.dsl.problems import Problems
from blendc.dsl.scenario import Scenario
from blendc.dsl.syntax.tree import Cell, Setting, is_none, names_in
from blendc.dsl.values import Span, change_times

_FILL_IN = "fill it in, with 0 if that is meant"


def warn_of_omissions(
    records: Mapping[str, Sequence[Record]], scenario: Scenario, declarations: Declarations
) -> None:
    problems = declarations.problems
    _warn_of_free_components(records["component"], scenario, problems)
    _warn_of_unpriced_products(records["product"], scenario, problems)
    _warn_of_uncapped_additives(scenario, problems)
    _warn_of_blank_specs([each for kind in BLENDED for each in records[kind]], declarations)
    empty = [
        (f"tank {shown(record.draft.name or record.word('holds') or '')}", span)
        for record in records["tank"]
        if (span := _forgotten(record, "initial"))
    ]
    _warn_of_cells(empty, "starts empty", "`initial`", _FILL_IN, problems)
    unpaid = [
        (str(record.draft), span)
        for record in records["lift"]
        if (span := _forgotten(record, "price"))
        if not scenario.products[record.word("product") or ""].price
    ]
    _warn_of_cells(unpaid, "earns nothing", "`price`", _FILL_IN, problems)


def _warn_of_uncapped_additives(scenario: Scenario, problems: Problems) -> None:
    products = scenario.products.values()
    used = {name for each in products for name in each.components}
    used |= {name for each in products if each.finished for name in each.finished.add}
    for name, component in scenario.components.items():
        if component.additive and name not in used:
            message = f"the additive {shown(name)} has no effect: no product may use it"
            remedy = f"cap its share in a product: `recipe {{ {written(name)} <= 500 ppm }}`"
            problems.warn("W104", message, component.span, remedy)


def _warn_of_free_components(
    records: Sequence[Record], scenario: Scenario, problems: Problems
) -> None:
    """One that is paid for as it is bought, or along its routes, needs no `cost`."""
    blended = {name for product in scenario.products.values() for name in product.components}
    paid = {each.material for each in scenario.transfers if each.price}
    paid |= {source for (source, _), route in scenario.routes.items() if route.cost}
    paid |= {name for name, component in scenario.components.items() if component.buy}
    others_have_one = any(x and x.number for each in records for _, x in each.dated("cost").steps)
    for record in records:
        name = record.draft.name
        is_expected = others_have_one and name in blended and name not in paid
        _warn_of_price(record, "cost", "is free", scenario, problems, is_expected=is_expected)


def _warn_of_unpriced_products(
    records: Sequence[Record], scenario: Scenario, problems: Problems
) -> None:
    """A product often has no price, so only one that a price list leaves out is doubtful."""
    paid = {each.material for each in scenario.transfers if each.price}
    has_list = any(isinstance(x.value, Cell) for each in records for x in _settings(each, "price"))
    for record in records:
        is_expected = has_list and record.draft.name not in paid and not record.value("value")
        _warn_of_price(
            record, "price", "earns nothing", scenario, problems, is_expected=is_expected
        )


def _warn_of_price(
    record: Record,
    key: str,
    outcome: str,
    scenario: Scenario,
    problems: Problems,
    *,
    is_expected: bool,
) -> None:
    draft, prices, given = record.draft, record.dated(key), _settings(record, key)
    gaps = [time for time in change_times(prices) if prices.at(time) is None]
    if not gaps or any(is_none(each.value) for each in given):
        return
    if span := _blank(record, key):
        message = f"{draft} {outcome}, because its `{key}` cell is empty"
        problems.warn("W107", message, span, _FILL_IN)
    elif is_expected and not given:
        message = f"{draft} {outcome}: it has no `{key}`, though others have one"
        problems.warn(
            "W107", message, draft.span, f"give it one, with `{key} = 0` if that is meant"
        )
    elif is_expected and all(each.operator == "=" for each in given):
        message = f"{draft} {outcome} at {Calendar.of(scenario).moment(gaps[0])}: "
        message += f"its `{key}` is set for only a part of the plan"
        remedy = f"give it a `{key}` with no dates, which holds at all other times"
        problems.warn("W107", message, given[0].span, remedy)


def _warn_of_blank_specs(records: Sequence[Record], declarations: Declarations) -> None:
    columns: dict[tuple[str, str], list[tuple[str, Span]]] = {}
    for record in records:
        for blank in record.draft.blanks:
            declared = declarations.properties.get(_key(blank))
            name = declared.name.text if declared else ""
            sides = SIDES.get(blank.operator, BOTH_SIDES)
            given = _settings(record, QUALITY, name)
            if name and not any(set(sides) & set(SIDES.get(x.operator, sides)) for x in given):
                cells = columns.setdefault((name, blank.operator), [])
                cells.append((str(record.draft), blank.span))
    for (name, operator), cells in columns.items():
        limit = {">=": "lower limit", "<=": "upper limit"}.get(operator, "spec")
        remedy = "fill it in, with `none` if there is to be no limit"
        outcome = f"has no {limit} on {shown(name)}"
        _warn_of_cells(cells, outcome, "", remedy, declarations.problems)


def _warn_of_cells(
    cells: Sequence[tuple[str, Span]], outcome: str, key: str, remedy: str, problems: Problems
) -> None:
    """One warning for all the empty cells of a column."""
    if cells:
        (subject, span), *others = cells
        message = f"{subject} {outcome}, because its {f'{key} cell'.strip()} is empty"
        if others:
            message += f"; likewise {listed([f'{x} at {place(cell)}' for x, cell in others])}"
        problems.warn("W107", message, span, remedy)


def _forgotten(record: Record, key: str) -> Span | None:
    return None if _settings(record, key) else _blank(record, key)


def _blank(record: Record, key: str) -> Span | None:
    return next((each.span for each in record.draft.blanks if _key(each) == key), None)


def _key(blank: Setting) -> str:
    return names_in(blank.left)[0].key


def _settings(record: Record, key: str, member: str = "") -> list[Setting]:
    assignments = (each for layer in record.draft.layers for each in layer.assignments)
    return [each.setting for each in assignments if (each.key, each.member) == (key, member)]
