"""Builds the scenario from the statements, stage by stage, gathering every error on the way."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

from blendc.dsl import limits
from blendc.dsl.arithmetic.amounts import Calculator
from blendc.dsl.arithmetic.functions import Functions
from blendc.dsl.arithmetic.units import UnitSystem
from blendc.dsl.meaning.blocks import blenders, setup
from blendc.dsl.meaning.blocks.components import read_component, with_qualities_of_lots
from blendc.dsl.meaning.blocks.orders import OrderReader, with_orders_under_way
from blendc.dsl.meaning.blocks.penalties import Penalties
from blendc.dsl.meaning.blocks.products import ProductReader
from blendc.dsl.meaning.blocks.requirements import RequirementReader
from blendc.dsl.meaning.blocks.routes import read_routes
from blendc.dsl.meaning.blocks.rules import read_properties
from blendc.dsl.meaning.blocks.tanks import Storage
from blendc.dsl.meaning.blocks.transfers import read_transfer, with_options, with_telling_names
from blendc.dsl.meaning.checks.advice import add_warnings
from blendc.dsl.meaning.checks.ambiguity import warn_of_dashed_range
from blendc.dsl.meaning.checks.network import check_network
from blendc.dsl.meaning.checks.omissions import warn_of_omissions
from blendc.dsl.meaning.checks.qualities import check_qualities
from blendc.dsl.meaning.checks.rows import warn_of_repeated_selections
from blendc.dsl.meaning.checks.size import check_product, check_size
from blendc.dsl.meaning.checks.stocks import warn_of_stocks
from blendc.dsl.meaning.resolve.changes import add_layers
from blendc.dsl.meaning.resolve.declarations import Declarations, place
from blendc.dsl.meaning.resolve.reading import NumberReader
from blendc.dsl.meaning.resolve.records import Record
from blendc.dsl.meaning.resolve.resolver import Resolver
from blendc.dsl.meaning.resolve.schema import BLENDED, MATERIALS, TOP
from blendc.dsl.problems import Problems
from blendc.dsl.scenario import PoolAverage, Property, Requirement, Scenario, Time, Transfer
from blendc.dsl.syntax.tree import Statement
from blendc.dsl.values import Span


def assemble(statements: Iterable[Statement], file: str, problems: Problems) -> Scenario:
    """The scenario, which is sound only if `problems` has no error afterwards."""
    declarations = Declarations(statements, file, problems)
    add_layers(declarations)
    assembly = _Assembly(declarations)
    scenario = assembly.scenario(file)
    if scenario.components:
        drafts = (x for kind in (*MATERIALS, "tank") for x in declarations.blocks[kind])
        check_qualities(scenario, {draft.span for draft in drafts if draft.damaged}, problems)
    if not problems.errors:
        _check_something_to_blend(scenario, problems)
        check_network(scenario, problems)
    if not problems.errors:
        check_size(scenario)
        add_warnings(scenario, problems)
        warn_of_stocks(scenario, problems)
        assembly.add_warnings(scenario)
    return scenario


class _Assembly:
    def __init__(self, declarations: Declarations) -> None:
        self._declarations = declarations
        self._problems = problems = declarations.problems
        self._functions = Functions(declarations.functions, declarations.spellings(), problems)
        self._reader = _number_reader(declarations, self._functions)
        resolver = Resolver(declarations, self._reader)
        self._time = resolver.resolve(declarations.singles["time"])
        self._clock = resolver.clock = setup.start_clock(self._time, self._reader, problems)
        self._check_size(len(self._clock.points) - 1)
        self._top = resolver.resolve(declarations.singles[TOP])
        self._solve = resolver.resolve(declarations.singles["solve"])
        self._records: dict[str, list[Record]] = {}
        for kind, drafts in declarations.blocks.items():
            self._records[kind] = [resolver.resolve(draft) for draft in drafts]
            if not drafts:
                resolver.resolve(declarations.defaults[kind])
        self._storage = Storage(self._records["tank"], declarations)
        self._penalties = Penalties(self._records["penalty"], self._storage.stores, problems)

    def scenario(self, file: str) -> Scenario:
        properties = read_properties(self._declarations, self._functions, self._reader)
        scenario = Scenario(
            file,
            units=self._reader.calculator.system.units,
            properties=properties,
            transfers=self._transfers(),
            requirements=self._requirements(properties),
        )
        scenario = self._with_blenders(with_qualities_of_lots(self._with_materials(scenario)))
        reader = OrderReader(self._declarations, scenario, self._storage, self._clock)
        orders = reader.read(self._records["blend"])
        scenario = with_orders_under_way(replace(scenario, orders=orders))
        scenario = replace(scenario, transfers=with_options(scenario.transfers, self._clock))
        with self._problems.gathering():
            scenario = replace(scenario, title=setup.read_title(self._top.draft))
        with self._problems.gathering():
            scenario = replace(scenario, settings=setup.read_settings(self._solve))
        return replace(scenario, time=self._finished_time())

    def add_warnings(self, scenario: Scenario) -> None:
        """Those for which it matters how the scenario was written."""
        if self._clock.left_out:
            self._note_what_is_left_out()
        else:
            self._penalties.warn_of_idle_prices(scenario, self._problems)
        warn_of_omissions(self._records, scenario, self._declarations)
        for kind in ("route", "changeover", "penalty"):
            warn_of_repeated_selections(self._records[kind], self._problems)
        relations = [x.value for each in self._records["require"] for x in each.draft.relations]
        for value in (*relations, *(let.body for let in self._declarations.lets.values())):
            warn_of_dashed_range(value, self._reader.calculator, self._problems)

    def _note_what_is_left_out(self) -> None:
        left_out = self._clock.left_out
        spans = sorted(left_out, key=lambda span: (span.file, span.sheet or "", span.line))
        things = [f"{left_out[span]} at {place(span)}" for span in spans[: limits.ERRORS]]
        things += [f"and {len(spans) - len(things):,} more"] * (len(spans) > len(things))
        message = f"left out as outside the plan: {'; '.join(things)}"
        self._problems.note("N101", message, self._time.words["outside"].span)

    def _transfers(self) -> tuple[Transfer, ...]:
        transfers = []
        for record in (*self._records["lift"], *self._records["receipt"]):
            with self._problems.gathering():
                if transfer := read_transfer(record, self._clock, self._storage, self._problems):
                    transfers.append(transfer)
        return with_telling_names(transfers, self._declarations.named)

    def _requirements(self, properties: Mapping[str, Property]) -> tuple[Requirement, ...]:
        reader = RequirementReader(
            self._declarations,
            self._functions,
            self._reader,
            self._storage,
            properties,
            self._clock,
        )
        requirements = []
        for record in self._records["require"]:
            with self._problems.gathering():
                requirements += reader.read(record)
        return tuple(requirements)

    def _finished_time(self) -> Time:
        time = Time((0.0, self._clock.horizon))
        with self._problems.gathering():
            time = setup.finish_time(self._time, self._clock, self._reader, self._problems)
        self._check_size(sum(time.slots))
        return replace(time, grid=(*time.grid[:-1], self._clock.horizon))

    def _with_materials(self, scenario: Scenario) -> Scenario:
        clock, problems, storage = self._clock, self._problems, self._storage
        declarations, penalties = self._declarations, self._penalties
        self._check_penalised_tanks()
        components = {
            record.draft.name: read_component(record, clock, storage, penalties, problems)
            for record in self._records["component"]
        }
        properties = list(scenario.properties)
        reader = ProductReader(declarations, components, properties, storage, penalties, clock)
        blended = {each.draft: each for kind in BLENDED for each in self._records[kind]}
        products = {
            draft.name: reader.read(blended[draft])
            for draft in declarations.named.values()
            if draft in blended
        }
        return replace(
            scenario,
            components=components,
            products=products,
            routes=read_routes(self._records["route"], products, problems),
            tanks=storage.tanks(penalties, (x.material for x in scenario.transfers if x.qualities)),
        )

    def _check_penalised_tanks(self) -> None:
        for record in self._records["penalty"]:
            key = {"shortage": "component", "overflow": "tank"}.get(record.draft.name.lower(), "")
            for name in record.words[key].names if key in record.words else ():
                what = f"`penalty {record.draft.name.lower()}`"
                self._storage.need_tank(name, what, record.words[key].span)

    def _with_blenders(self, scenario: Scenario) -> Scenario:
        named, changeovers = self._records["blender"], self._records["changeover"]
        problems = self._problems
        for record in changeovers[:1]:
            blenders.need_blenders("a changeover", record.draft.span, self._top, named, problems)
        for rule in scenario.requirements:
            terms = () if isinstance(rule.left, PoolAverage) else rule.left
            if any(term.kind == "changeovers" for term in terms):
                blenders.need_blenders("`changeovers`", rule.limit.span, self._top, named, problems)
        products = [name for name, each in scenario.products.items() if not each.is_pool]
        return replace(
            scenario,
            blender_count=blenders.read_count(self._top, named, self._problems),
            blenders={
                each.draft.name: blenders.read_blender(each, products, self._storage, problems)
                for each in named
            },
            changeovers=tuple(blenders.read_changeover(x, self._problems) for x in changeovers),
        )

    def _check_size(self, slots: int) -> None:
        blocks = self._declarations.blocks
        components, products = (blocks[x] + blocks["pool"] for x in ("component", "product"))
        span = products[-1].span if products and slots == 1 else self._time.draft.span
        counts = {"components": len(components), "products": len(products), "slots": slots}
        check_product(counts, span)


def _number_reader(declarations: Declarations, functions: Functions) -> NumberReader:
    """Reads `units`, the `let` names and `time.start`, on which all other numbers depend."""
    problems, singles = declarations.problems, declarations.singles
    units = setup.read_units(singles["units"], problems)
    calculator = Calculator(UnitSystem(units), declarations.lets, functions, problems)

    @cache
    def in_seconds() -> Calculator:
        system = UnitSystem(replace(units, time="s", seconds=1.0))
        return Calculator(system, declarations.lets, functions, problems)

    labels = {each.name.text: each.label for each in declarations.properties.values()}
    reader = NumberReader(calculator, in_seconds, labels)
    reader.units_are_doubtful = True
    with problems.gathering():
        reader.density = setup.read_density(declarations, calculator)
        reader.units_are_doubtful = singles["units"].damaged
    reader.start_is_doubtful = True
    with problems.gathering():
        reader.start = setup.read_start(singles["time"], calculator, singles["units"])
        reader.start_is_doubtful = singles["time"].damaged
    return reader


def _check_something_to_blend(scenario: Scenario, problems: Problems) -> None:
    missing = "product" if scenario.components else "component"
    if not scenario.components or all(each.is_pool for each in scenario.products.values()):
        remedy = "a plan needs at least `component A { cost = 1 }` and `product P { make = 1 }`"
        message = f"there is nothing to blend: no {missing} is declared"
        problems.add("E413", message, Span(scenario.file, 1), remedy)
