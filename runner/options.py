"""Every number that tunes the search, with its reason. Rounding tolerances stay with their code.

Work is in the unit of `clock.Meter`. A step is a slot in which blending is possible.
"""

from dataclasses import dataclass, replace

from blendc.dsl.scenario import Settings


@dataclass(frozen=True)
class Lookahead:
    """How much one window of relax-and-fix takes into account."""

    decisions: int
    """About how many whole numbers it decides."""
    ahead: int
    """The steps after the window that it sees, with their whole numbers relaxed."""
    detail: int
    """How many of those have their changeovers."""
    back: int
    """The decided steps whose amounts and recipes may still change."""
    recipes: int
    """How many recipes each blend is offered."""
    gap: float
    radius: float
    """How far shares may move afterwards, to come on spec."""


@dataclass(frozen=True)
class Options:
    settings: Settings = Settings()
    """The user's `solve` block."""

    # Successive linear programming
    stiffness: float = 1e3
    """The cost of being wholly off a hard limit, over the dearest thing in the objective."""
    strictness: float = 20.0
    """The loop aims this many times closer to a limit than asked, so that rounding is safe."""
    precision: float = 1e-3
    """The loop stops when a step promises less than this share of the gap."""
    warm_reach: float = 100.0
    """Beyond this product of columns and move limit, the last LP's basis only slows the next."""
    same_optimum: float = 0.01
    """A start that comes this near to an earlier one's end, in every share, would end there."""

    # Outer approximation and multistart
    schedule_patience: int = 4
    """How many schedules in a row may fail to improve on a start's best."""
    convexity_probes: int = 48
    """Pairs of recipes for each product on which formulas must look convex to need no restart."""
    start_samples: int = 200
    """While there is no plan, every other start is the least off spec of this many."""
    agreeing_blends: int = 24
    """Starts that all agree go on until about this many blends have been tried afresh."""
    most_starts: int = 40
    """Once two starts disagree, there are several optima, and it takes many to find the best."""
    multistart_work: float = 8.0
    """No start begins after this much work, if there is a plan."""
    recipe_work: float = 1.0
    """For the global search of a product that has no recipe on spec yet."""
    recipe_gap: float = 1e-4
    """That search ends this near the cheapest recipe, as a share of the dearest component."""

    # The choice of method
    few_decisions: int = 24
    """With no more whole numbers than this, the solver is quickest on the whole problem."""
    modest_decisions: int = 100
    """With no more than this, it has a fair chance of a proof."""
    few_curved_blends: int = 60
    """With more blends under nonlinear specs, restarting the whole loop costs too much."""
    small_farm_size: int = 4000
    """On a farm with more coefficients, a search of the whole takes minutes and proves little."""
    small_farm_work: float = 3.0
    few_steps: int = 4
    """A shorter horizon cannot be cut into windows."""
    proof_size: float = 5e6
    """The nodes times the coefficients that branch and bound may spend on a linear plant."""

    # Column generation
    offered_recipes: int = 6
    """How many recipes the LP offers each blend. More make it slower, and hardly better."""
    pricing_period: int = 5
    """How many steps share one new recipe in a round, as their prices are alike."""
    pricing_solves: int = 12
    """The LPs that a round spends on its recipes. The next round goes on from there."""
    price_noise: float = 0.06
    """The first round has no duals, so it varies the costs by this share for varied recipes."""
    artificial_cost: float = 10.0
    """What a flow outside every known recipe costs, over the dearest component."""
    aggregated_steps: int = 12
    """From this many steps on, the first rounds are on an LP that is aggregated in time."""
    aggregated_periods: int = 4
    aggregated_gain: float = 1e-2
    """As `round_gain`, for those rounds."""
    most_rounds: int = 20
    round_gain: float = 1e-3
    """A round that raises the LP by less than this share is the last."""

    # Relax-and-fix
    window_steps: int = 5
    """The most steps that a window decides."""
    settled_steps: int = 12
    """How many steps at a time are then brought on spec."""
    rough: Lookahead = Lookahead(40, ahead=2, detail=0, back=0, recipes=4, gap=0.2, radius=0.005)
    """For a first plan as soon as can be."""
    rough_work: float = 0.3
    """For each step. A rough draft that meets many dead ends is no quicker than a careful one."""
    rough_time: float = 2.0
    """About how long the rough draft takes, over the time to the LP that it starts from."""
    careful: Lookahead = Lookahead(40, ahead=8, detail=1, back=2, recipes=5, gap=0.003, radius=0.03)
    """For the plan that the neighbourhood search starts from."""
    dead_end_nodes: int = 500
    """Any schedule will do at a dead end, but one may be hard to find."""
    tangent_tries: int = 3
    """How often a window on tangents is solved before it counts as a dead end."""

    # Large neighbourhood search
    neighbourhood_decisions: int = 28
    """About how many whole numbers a neighbourhood frees at first. It then adapts."""
    neighbourhood_nodes: int = 80
    """Many short solves gain more than a few long ones."""
    margins: tuple[int, ...] = (3, 5, 8)
    """The steps on each side of a neighbourhood in which amounts and recipes may follow."""
    radii: tuple[float, ...] = (0.03, 0.1, 0.01)
    """How far shares may move at first: the first after a new schedule, any without one."""
    own_recipes: int = 4
    """How many of the plan's own recipes each blend is offered."""
    pool_recipes: int = 3
    """And how many from column generation."""
    cooling: float = 0.4
    """A window's trust region shrinks by this at each LP, so that it is soon on spec."""
    window_solves: int = 12
    memory: float = 0.8
    """What is left of a kind of neighbourhood's record after each use."""
    curiosity: float = 0.3
    """A kind that earns nothing still counts as earning this share of the best one's rate."""
    aim: float = 0.75
    """The share of neighbourhoods placed where the plan is furthest behind the LP relaxation."""
    in_flight: int = 2
    """How many neighbourhoods are under way at once, whatever the number of threads."""
    patience_per_step: float = 0.35
    """The work, for each step of the horizon, after which a search with no real gain ends."""
    real_gain: float = 3e-4
    """The share of the profit that counts as a real gain."""

    # Bounds
    cuts_per_round: int = 24
    """How many recipes are solved globally in a round. Beyond that, prices are much alike."""
    pricing_stiffness: float = 10.0
    """As `stiffness`, in the LP that prices the cuts. Wild prices would make useless cuts."""
    cut_tolerance: float = 0.005
    """The share of the present gap that a round's cuts may give away, to be made sooner."""
    cut_progress: float = 0.2
    """The share of the gap that a round of cuts must close for another to follow."""
    cutting_work: float = 1.5
    """No round of cuts starts after this much work."""
    cheap_bound: float = 1.0
    """A plant whose first bound took less work than this gets further rounds, for a proof."""
    root_size: float = 4e4
    """With more coefficients, the solver's own cuts take longer than the whole search."""
    branching_size: float = 1e4
    """With more coefficients, nodes are too slow for spatial branching to get anywhere."""
    relaxation_size: int = 6
    """About how many coefficients it takes to relax a constraint, for each of its columns."""
    few_curved_mixtures: int = 4
    """With more under nonlinear specs, cuts pay before any branching, as many share each cut."""
    quick_proof_work: float = 1.0
    """Enough to prove nearly any problem with a few recipes, before restarts are tried."""
    branching_work: float = 16.0
    branching_progress: float = 0.3
    """The share of the gap that each doubling of that work must close."""

    # Tank farms
    farm_rough: Lookahead = Lookahead(
        44, ahead=3, detail=1, back=1, recipes=2, gap=0.5, radius=0.005
    )
    farm_careful: Lookahead = Lookahead(
        64, ahead=6, detail=1, back=2, recipes=3, gap=0.02, radius=0.03
    )
    """A farm's steps have many more whole numbers, most of them easy. A filling spans several
    steps, so the last decided ones must be able to follow."""
    farm_round_gain: float = 1e-2
    surrogate_share: float = 0.8
    """The surrogate's search stops at this share of the time, to leave some for the recipes."""
    freed_steps: int = 8
    """Where fixed amounts leave a tank off spec, they are freed for so many steps before."""
    free_mixtures: int = 2500
    """With more bilinear equations, the loop is too slow with all the amounts free."""
    free_radius: float = 0.05
    free_solves: int = 3
    """The amounts of a good schedule are nearly right, so a few short steps will do."""
    surplus: float = 0.7
    """The share of the best quality that a blend can reach on which a schedule may count."""
    cautious_surplus: float = 0.35
    """The same, once schedules have proved too hopeful."""
    late_stock: float = 3.0
    """A draft is charged this many times the cost of correcting stock that is off a limit as it
    comes into force. Otherwise, seeing only a few days ahead, it strands tanks full of it."""
    last_steps: int = 10
    """That is not charged in so many last steps, where the draft sees all that follows."""
    late_tank: float = 0.02
    """There, a tank that is not turned over costs only this share of correcting it when full."""
    correction_radius: float = 0.3
    """How far shares may move at first, when a schedule's recipes must correct its heels."""
    correction_cooling: float = 0.22
    """That limit shrinks by this at each LP. They are large, so there must be few."""
    second_stage_work: float = 1.0
    """Earlier schedules get recipes too, while this lasts: the surrogate may rank them wrongly."""

    # Re-planning
    replanning_patience: float = 0.25
    """The share of the usual patience for a search from an old plan, which was searched before."""

    # Pools
    pooling_work: float = 25.0
    """The most for each thread, so that a search ends by itself within the default time limit."""
    pooling_patience: float = 14.0
    """The work after which a search with no real gain ends."""
    patience_per_pool: float = 0.1
    """Or this times the square of the number of pools, as kicks choose among their pairs."""
    pooling_round: float = 1.0
    """The work after which the two threads compare their plans."""
    recursion_radius: float = 0.4
    """How far shares may move at first. With more, a kick would upset the other pools too."""
    recursion_cooling: float = 0.55
    recursion_solves: int = 14
    """By then shares move by less than a thousandth, and another kick gains more."""
    recursion_reach: float = 0.24
    """A descent that is this share short of its goal gives up. Each step halves the share."""
    lazy_row_solves: int = 30
    """A spec that has not bound this many LPs is left out until one breaks it."""
    kicked_pools: tuple[int, ...] = (1, 2, 2, 3, 4)
    """Most gains come from two or more pools that trade their outlets."""
    kick_radius: float = 0.1
    """How far the other pools' shares may give way to a kick."""
    kick_skew: float = 6.0
    """The outlets' random weights are raised to this power, so that one or two dominate."""
    threshold: float = 0.002
    """The walk may go on from a plan that is this share worse than the best."""
    stand_in_solves: int = 3
    """The LPs that give each pool of a plant its average recipe. More hardly change it."""
    stand_in_leeway: float = 0.02
    """How far shares may exceed that recipe in the surrogate, which does not see the effect."""

    # Multi-period blending
    proposal_gap: float = 0.003
    """The gap of a relaxation that is likely to be refined anyway."""
    schedule_solves: int = 15
    """A schedule that SLP has not brought on spec in this many LPs seldom can be."""
    whole_size: float = 3e6
    """The nodes times the coefficients of the first whole MILP, so that a proposal comes soon."""
    whole_growth: int = 3
    """What a MILP that runs out of nodes multiplies them by, for the next."""
    whole_share: float = 0.5
    """While they run out, the work that such MILPs get for each unit of a thread's on parts."""
    part_decisions: int = 50
    """How many decisions a neighbourhood may switch on at first. It then adapts."""
    part_work: float = 0.7
    """What a neighbourhood should take, as many small ones gain more than a few large ones."""
    part_growth: float = 1.15
    part_nodes: int = 150
    """The least for each of its MILPs. There are more while they are quick and unfinished."""
    part_refinements: int = 3
    """The MILPs for a neighbourhood on the partition. More seldom lead to a plan."""
    part_restrictions: int = 8
    """And on a restriction, which is sure to mix all in the end."""
    restricted_share: float = 0.5
    """Restrictions gain more where the relaxation is loose, and planes where it is tight."""
    kept_planes: int = 30
    """The planes that a neighbourhood inherits. Older ones cost more time than they save."""

    # Polishing
    sliver: float = 0.1
    """A blend is a sliver if it is less than this share of its product's largest."""
    most_tidied_blends: int = 60
    """With more possible blends, the search for fewer runs is not worth its time."""
    most_tidied_mixtures: int = 500
    """With more bilinear equations, nor is the search for the last small differences."""
    tidy_nodes: int = 50
    allowance: float = 0.5
    """The share of the user's gap that steadier runs may cost. The search has used some too."""
    steadiness: float = 8.0
    """A change is first charged this many times its even share of the allowance, as most are
    free to remove. Each try that costs too much divides the charge by the same."""
    steadying_tries: int = 3
    reweightings: int = 3
    run_recipes: int = 8
    """The most recipes of a run that its blends may mix."""
    smoothing_work: float = 0.5
    """What each pass over the last small differences may spend."""

    # Explanations
    trial_work: float = 5.0
    """For one try at a plan with some limits eased. Enough for a first plan of a large plant."""
    building_work: float = 0.05
    """What it takes to build a small model, and as much again for each 30,000 coefficients."""
    trial_size: float = 2e6
    """The nodes times the coefficients that one MILP of such a try may spend."""
    paddings: tuple[float, ...] = (0.0, 1e-2, 0.1, 1.0)
    """The shares by which a repair's amounts grow, one after another, until a plan is seen."""
    pruning_work: float = 12.0
    """For finding out which of the eased limits a plan can do without."""
    tightening_work: float = 6.0
    """For bringing the amounts down. The limits matter more to a planner than their last digit."""
    most_rivals: int = 3
    """A conflict with more limits than this has no one cause that is worth naming."""
    unmade_work: float = 4.0
    """For the search of every product's recipes, which proves that some have none."""
    marginal_work: float = 1.0
    """For telling apart limits that bind together. The rest then get plain duals."""
    marginal_step: float = 0.01
    """Limits are ranked by the gain from easing each by about this share of its range."""

    def for_farm(self) -> "Options":
        """The options for the search of a farm's surrogate."""
        drafts = replace(self, rough=self.farm_rough, careful=self.farm_careful)
        return replace(drafts, round_gain=self.farm_round_gain)

    @property
    def gap(self) -> float:
        return self.settings.gap

    @property
    def seed(self) -> int:
        return 2006 + self.settings.seed
