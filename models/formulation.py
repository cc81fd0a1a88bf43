"""Puts the families and the profit together into a `Program`."""

from collections.abc import Callable, Mapping

from blendc.dsl.diagnostics import BlendError, Diagnostic
from blendc.dsl.scenario import Method, Scenario
from blendc.dsl.values import Floats, Ints
from blendc.models.core.algebra import Operand, Parameter, Term
from blendc.models.core.program import Family, Program
from blendc.models.data.plant import Plant
from blendc.models.data.spec_table import SpecTable
from blendc.models.mixing.balances import Balances
from blendc.models.mixing.finishing import Finishing
from blendc.models.mixing.prices import QualityPrices
from blendc.models.mixing.specs import ParcelSpecs
from blendc.models.mixing.tracing import Tracing
from blendc.models.rules.blenders import Blenders
from blendc.models.rules.changeovers import Changeovers
from blendc.models.rules.draws import Draws
from blendc.models.rules.orders import Orders
from blendc.models.rules.recipes import Recipes
from blendc.models.rules.requirements import Requirements
from blendc.models.rules.routes import Routes
from blendc.models.rules.runs import Runs
from blendc.models.rules.specs import Specs
from blendc.models.rules.steady import Steady
from blendc.models.rules.tanks import Tanks
from blendc.models.rules.timing import Timing
from blendc.models.rules.totals import Totals
from blendc.models.storage.batches import Batches
from blendc.models.storage.certification import Certification
from blendc.models.storage.fillings import Fillings
from blendc.models.storage.swings import Swings
from blendc.models.storage.traffic import Traffic
from blendc.models.storage.valuation import Valuation


def formulate(scenario: Scenario) -> Program:
    """The scenario's program, without the specs that need the loop."""
    return Formulation(scenario).program()


class Formulation:
    """The parts of the model. Building them raises `BlendError` where a limit is missing."""

    def __init__(
        self,
        scenario: Scenario,
        *,
        method: Method = "tangent",
        loose: bool = False,
    ) -> None:
        self.plant = plant = Plant(scenario, method, loose)
        self.recipes = Recipes(plant)
        self.specs = Specs(plant)
        self.totals = Totals(plant)
        self.runs = Runs(plant)
        self.timing = Timing(plant, self.runs)
        self.draws = Draws(plant)
        self.blenders = Blenders(plant, self.runs)
        self.changeovers = Changeovers(plant, self.blenders)
        self.routes = Routes(plant, self.draws)
        self.fillings = Fillings(plant, self.blenders)
        self.tanks = Tanks(plant, self.fillings)
        self.orders = Orders(plant, self.fillings)
        flows = [*self.tanks.transfers.steady_flows(), *self.orders.steady_flows()]
        self.steady = Steady(plant, flows)
        traffic = Traffic(plant, self.tanks, self.fillings)
        self.certification = Certification(plant, traffic, self.draws)
        self.batches = Batches(plant, self.certification)
        self.swings = Swings(plant, traffic)
        self.mixing = Balances(plant, Tracing(plant, self.batches, self.swings))
        self.valuation = Valuation(plant, self.swings)
        self.prices = prices = QualityPrices(plant, self.mixing)
        self.parcel_specs = ParcelSpecs(
            plant, self.mixing, prices.properties, prices.criteria, self.draws.drawing
        )
        self.finishing = Finishing(self.specs, self.parcel_specs)
        self.requirements = Requirements(
            plant, self.tanks, self.draws, self.changeovers, self.mixing
        )
        if method == "bias":
            self._check_bias()

    def program(self) -> Program:
        families = (rule() for rule in self.rules())
        return Program(
            self.plant.scenario.title,
            self._profit(),
            tuple(family for family in families if family.where.any()),
            scenario=self.plant.scenario,
            bilinear=(*self.mixing.bilinear(), *self.steady.bilinear()),
        )

    def spec_tables(self, columns: Mapping[str, Ints]) -> list[SpecTable]:
        """The specs that need the loop. The first table has a row for every possible blend."""
        blends = self.prices.with_curves(self.specs.table(columns, self.runs.blending))
        return [blends, *self.parcel_specs.tables(columns)]

    def rules(self) -> list[Callable[[], Family]]:
        """Every family that a program can have. Each bears the name of its function."""
        recipes, specs, totals, runs = self.recipes, self.specs, self.totals, self.runs
        timing, draws, blenders, turns = self.timing, self.draws, self.blenders, self.changeovers
        tanks, transfers, house = self.tanks, self.tanks.transfers, self.requirements
        routes, fillings, batches, swings = self.routes, self.fillings, self.batches, self.swings
        tests, mixing, parcels = self.certification, self.mixing, self.parcel_specs
        orders, steady = self.orders, self.steady
        return [
            *(recipes.composition, recipes.recipe_min, recipes.recipe_max),
            *(recipes.below_preferred, recipes.above_preferred),
            *(specs.spec, specs.ratio_defined),
            *(totals.make_min, totals.make_max, totals.use_min, totals.use_max),
            *(runs.blend_switch, runs.blend_floor, runs.product_rate_min, runs.product_rate_max),
            *(runs.blender_count, runs.run_start, runs.run_length, runs.run_fits),
            *(timing.interval_filled, timing.slot_min_run, timing.slot_order),
            *(timing.blend_takes_time, timing.slot_takes_time, timing.blender_time),
            *(draws.draw_switch, draws.component_rate_min, draws.component_rate_max),
            *(draws.least_draw, draws.whole_lots, draws.component_count),
            *(blenders.one_blender, blenders.blender_load, blenders.output_total),
            *(blenders.output_switch, blenders.output_floor),
            *(blenders.blender_rate_min, blenders.blender_rate_max),
            *(turns.setup_balance, turns.setup_needed, turns.turn_to_blend, turns.first_blends),
            *(turns.idle_grows, turns.idle_resets, turns.changeover_time),
            *(tanks.slot_balance, tanks.point_balance, tanks.level_min, tanks.level_max),
            *(tanks.stock_min, tanks.stock_max, tanks.final_min, tanks.final_max),
            *(transfers.cargo_amount, transfers.cargo_choice, transfers.cargo_switch),
            transfers.stream_amount,
            *(house.used_switch, house.used_floor, house.house_rule, house.house_rule_each_slot),
            *(house.pool_limit, house.pool_limit_each_slot),
            *(routes.route_rate_min, routes.route_rate_max, routes.route_opened),
            *(
                tanks.pool_balance,
                tanks.trade_takes_time,
                transfers.cargo_tanks,
                transfers.stream_tanks,
            ),
            *(transfers.cargo_most, transfers.loading_spread, transfers.loading_rate),
            *(orders.order_runs, orders.order_min, orders.order_max),
            *(orders.order_steady, orders.order_equipment),
            *(steady.steady_duration, steady.steady_amount, steady.steady_window),
            *(recipes.share_sum_min, recipes.share_sum_max, house.used_in_window),
            *(self.valuation.opening_stock, self.prices.quality_cost),
            *(fillings.one_tank, fillings.filled_total, fillings.filling_switch),
            *(fillings.filling_rate, fillings.blender_reach),
            *(tests.release_switch, tests.receiving_switch, tests.certify_wait, tests.certify_time),
            *(tests.rest_grows, tests.rest_resets, tests.tank_ready, tests.certified_stock),
            *(batches.filling_starts, batches.filling_ends, batches.filling_unbroken),
            *(batches.filling_restarts, batches.stop_grows, batches.stop_resets),
            *(batches.batch_balance, batches.batch_switch, batches.batch_min, batches.batch_max),
            *(swings.one_product, swings.filled_product, swings.swing_counted),
            *(swings.swing_to_blend, swings.swing_from_another),
            *(swings.held_total, swings.held_switch, swings.swing_level),
            *(mixing.parcel_size, mixing.parcel_amount, mixing.parcel_gate, mixing.lot_balance),
            *(mixing.shares_total, mixing.mixture_capacity, mixing.first_addition),
            *(parcels.parcel_spec, parcels.mixture_spec, parcels.parcel_ratio_defined),
            self.finishing.finished_shares,
        ]

    def _check_bias(self) -> None:
        """The paper's loop corrects each blend by itself, and knows no other nonlinear rule."""
        plant, scenario = self.plant, self.plant.scenario
        mixtures = {each.label for each in self.mixing.network.junctions if each.is_bilinear}
        spans = {name: each.span for name, each in scenario.products.items()}
        spans |= {name: each.span for name, each in scenario.stores.items()}
        causes = [(f"qualities mix in '{n}'", span) for n, span in spans.items() if n in mixtures]
        causes += (
            (
                f"'{each.label}' is nonlinear, and is not on the blend as it is made",
                (each.limit or plant.products[each.checks[0].product]).span,
            )
            for each in self.parcel_specs.looped
        )
        causes += (
            (f"the plan chooses both the rate and the timing of '{each.label}'", each.span)
            for each in self.steady.flows
        )
        if causes:
            cause, span = causes[0]
            problem = f"the `bias` method corrects one blend's recipe at a time, but {cause}"
            remedy = "use the default method, `tangent`"
            raise BlendError([Diagnostic("E603", problem, span, remedy)])

    def _profit(self) -> dict[str, tuple[Term, ...]]:
        """Revenue less costs and penalties (eq. 19, 20, 29, 32, 34)."""
        plant, tanks = self.plant, self.tanks

        def money(name: str, prices: Floats, about: str, of: Operand = plant.make) -> Operand:
            sets = plant.blend_sets if of is plant.make else (plant.component, plant.slot)
            return Parameter.of(name, sets, prices * plant.money, f"Money {about}") * of

        prices = plant.time.table((each.price for each in plant.products), 0.0)
        fees = plant.time.table((each.cost for each in plant.products), 0.0)
        costs = plant.time.table((each.cost for each in plant.components), 0.0)
        parts: dict[str, Operand] = {
            "revenue": money("price", prices, "earned for each unit blended")
            - self.prices.costs("price"),
            "components": -money("cost", costs, "charged for each unit used", plant.drawn),
            "blending": -money("blend_cost", fees, "charged for each unit blended")
            - self.prices.costs("cost"),
            "purchases": -tanks.purchases,
            "sales": tanks.sales,
            "holding": -tanks.holding(),
            "changeovers": -self.changeovers.cost,
            "spec_penalty": -self.specs.penalty - self.parcel_specs.penalty,
            "recipe_penalty": -self.recipes.penalty,
            "shortage_penalty": -tanks.shortage_cost,
            "overflow_penalty": -tanks.overflow_cost,
            "lift_penalty": -tanks.transfers.penalty,
            "routes": -self.routes.cost,
            "swings": -self.swings.cost,
            "lifts": tanks.transfers.earnings("lift"),
            "receipts": tanks.transfers.earnings("receipt"),
            "demurrage": -tanks.transfers.demurrage(),
            "stock_value": self.valuation.rise(),
        }
        return {name: part.terms for name, part in parts.items() if part.terms}
