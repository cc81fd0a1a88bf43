"""Seeded, synthetic nonlinear recipe problems, each as `.blend` text and as a SCIP model.

A seed sets the family of formulas, whether the grades must be made, and whether their specs are
one-sided or narrow bands. The SCIP side restates every formula from scratch, so it shares
nothing with blendc.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations, product
from math import inf, log
from random import Random

import pyscipopt as scip

Shares = list[scip.Variable]
Specs = dict[str, tuple[float, float]]
"""The lowest and highest value of each property. Either may be infinite."""


@dataclass(frozen=True)
class Grade:
    price: float
    least: float
    most: float
    specs: Specs


@dataclass(frozen=True)
class RecipeProblem:
    family: str
    declarations: str
    components: list[dict[str, float]]
    """Each has `cost`, `use max` and its qualities."""
    grades: list[Grade]
    formulas: Callable[[scip.Model, Shares], dict[str, scip.Expr]]
    bands: dict[str, float]
    """How wide a narrow spec on each of these properties is."""
    style: str = "Required"

    def text(self) -> str:
        keys = list(self.components[0])
        rows = [f"name | {' | '.join(keys)}"]
        for number, component in enumerate(self.components):
            rows.append(f"C{number} | {' | '.join(str(component[key]) for key in keys)}")
        lines = [self.declarations, "table component {", *rows, "}"]
        for number, grade in enumerate(self.grades):
            specs = "; ".join(
                f"{name} {sign} {limit}"
                for name, limits in grade.specs.items()
                for sign, limit in zip((">=", "<="), limits, strict=True)
                if abs(limit) < inf
            )
            make = f"make = {grade.least} .. {grade.most}"
            lines.append(f"product P{number} {{ price = {grade.price}; {make}; {specs} }}")
        return "\n".join(lines)

    def global_optimum(self, seconds: float, presolve: bool = True) -> tuple[str, float | None]:
        """SCIP's verdict, `optimal`, `infeasible` or `unproven`, and the optimum.

        The specs of a grade that is not made bind nothing, so each choice of grades is solved.
        """
        choices = product(*([each] if each.least else [each, None] for each in self.grades))
        found = [self._solve(list(filter(None, each)), seconds, presolve) for each in choices]
        if any(status == "unproven" for status, _ in found):
            return "unproven", None
        best = max((optimum for _, optimum in found if optimum is not None), default=None)
        return "infeasible" if best is None else "optimal", best

    def _solve(
        self, grades: list[Grade], seconds: float, presolve: bool
    ) -> tuple[str, float | None]:
        if not grades:
            return "optimal", 0.0
        model = scip.Model()
        model.hideOutput()
        if not presolve:
            model.setPresolve(scip.SCIP_PARAMSETTING.OFF)
        model.setParams({"limits/time": seconds, "limits/gap": 2e-6, "numerics/feastol": 1e-7})
        flows, profit = [], 0
        for grade in grades:
            shares = [model.addVar(ub=1) for _ in self.components]
            flow = [model.addVar(ub=each["use max"]) for each in self.components]
            amount = model.addVar(lb=grade.least, ub=grade.most)
            model.addCons(scip.quicksum(shares) == 1)
            model.addCons(scip.quicksum(flow) == amount)
            for share, each, component in zip(shares, flow, self.components, strict=True):
                model.addCons(each == share * amount)
                profit += (grade.price - component["cost"]) * each
            values = self.formulas(model, shares)
            for name, (low, high) in grade.specs.items():
                if low > -inf:
                    model.addCons(values[name] >= low)
                if high < inf:
                    model.addCons(values[name] <= high)
            flows.append(flow)
        for component, used in zip(self.components, zip(*flows, strict=True), strict=True):
            model.addCons(scip.quicksum(used) <= component["use max"])
        model.setObjective(profit, "maximize")
        model.optimize()
        if model.getStatus() in ("optimal", "gaplimit"):
            return "optimal", model.getObjVal()
        return ("infeasible" if model.getStatus() == "infeasible" else "unproven"), None


def recipe_problem(seed: int) -> RecipeProblem:
    families = (_octane, _interaction, _interaction, _marine_fuel, _raw_mix)
    problem = families[seed % len(families)](Random(seed))
    is_narrow, is_optional = divmod(seed // len(families) % 4, 2)
    grades = problem.grades
    if is_narrow:
        grades = [replace(each, specs=_narrowed(each.specs, problem.bands)) for each in grades]
    if is_optional:
        grades = [replace(each, least=0) for each in grades]
    style = ("Optional" if is_optional else "Required") + (", narrow" if is_narrow else "")
    return replace(problem, grades=grades, style=style)


def _narrowed(specs: Specs, bands: dict[str, float]) -> Specs:
    narrowed = dict(specs)
    for name, width in bands.items():
        low, high = specs[name]
        ends = (low, low + width) if low > -inf else (high - width, high)
        narrowed[name] = round(ends[0], 3), round(ends[1], 3)
    return narrowed


def _mean(model: scip.Model, shares: Shares, values: list[float]) -> scip.Variable:
    mean = model.addVar(lb=min(values), ub=max(values))
    model.addCons(mean == scip.quicksum(x * v for x, v in zip(shares, values, strict=True)))
    return mean


def _grade(random: Random, price: float, specs: Specs) -> Grade:
    least = random.randint(2, 12)
    return Grade(price, least, least + random.choice((0, 15, 40)), specs)


def _octane(random: Random) -> RecipeProblem:
    components = []
    for _ in range(random.randint(4, 7)):
        ron = round(random.uniform(72, 108), 1)
        components.append(
            {
                "cost": round(ron * 0.9 + random.uniform(-7, 7), 2),
                "use max": random.randint(6, 30),
                "RON": ron,
                "MON": round(ron - random.uniform(1, 14), 1),
                "olefins": round(random.choice((2, 45)) * random.random(), 1),
                "aromatics": round(random.choice((5, 80)) * random.random(), 1),
            }
        )
    middle = sum(each["RON"] for each in components) / len(components)
    grades = []
    for _ in range(random.choice((1, 1, 2))):
        ron = round(middle + random.uniform(-2, 7), 1)
        specs = {"RON": (ron, inf), "MON": (round(ron - random.uniform(6, 10), 1), inf)}
        grades.append(_grade(random, round(ron * 0.9 + random.uniform(2, 8), 2), specs))

    def formulas(model: scip.Model, shares: Shares) -> dict[str, scip.Expr]:
        def column(key: str) -> list[float]:
            return [each[key] for each in components]

        def cov(a: list[float], b: list[float]) -> scip.Expr:
            products = [x * y for x, y in zip(a, b, strict=True)]
            means = [_mean(model, shares, each) for each in (products, a, b)]
            return means[0] - means[1] * means[2]

        r, m, o, a = map(column, ("RON", "MON", "olefins", "aromatics"))
        s = [x - y for x, y in zip(r, m, strict=True)]
        spread = model.addVar(ub=20)
        model.addCons(spread == cov(a, a) / 100)
        ron = _mean(model, shares, r) + 0.03224 * cov(r, s) + 0.00101 * cov(o, o)
        mon = _mean(model, shares, m) + 0.0445 * cov(m, s) + 0.00081 * cov(o, o)
        return {"RON": ron, "MON": mon - 0.00645 * spread**2}

    declarations = """property olefins, aromatics = linear
property RON = nonlinear(ethyl_ron(RON, MON, olefins, aromatics))
property MON = nonlinear(ethyl_mon(RON, MON, olefins, aromatics))"""
    bands = {"RON": 0.1, "MON": 0.5}
    return RecipeProblem("Ethyl octane", declarations, components, grades, formulas, bands)


def _interaction(random: Random) -> RecipeProblem:
    components = []
    for _ in range(random.randint(3, 6)):
        quality = round(random.uniform(80, 102), 1)
        cost = round(quality + random.uniform(-9, 9), 2)
        components.append({"cost": cost, "use max": random.randint(6, 30), "q": quality})
    strength = random.choice((6, 18, 40))
    pairs = combinations(range(len(components)), 2)
    terms = {pair: round(random.uniform(-strength, strength), 1) for pair in pairs}
    middle = sum(each["q"] for each in components) / len(components)
    grades = []
    for _ in range(random.choice((1, 1, 2))):
        limit = round(middle + random.uniform(-1, 6), 1)
        grades.append(_grade(random, round(limit + random.uniform(3, 10), 2), {"q": (limit, inf)}))

    def formulas(model: scip.Model, shares: Shares) -> dict[str, scip.Expr]:
        linear = scip.quicksum(x * each["q"] for x, each in zip(shares, components, strict=True))
        mixed = scip.quicksum(k * shares[i] * shares[j] for (i, j), k in terms.items())
        return {"q": linear + mixed}

    formula = " ".join(f"{k:+} * share(C{i}) * share(C{j})" for (i, j), k in terms.items())
    declarations = f"property q = nonlinear(avg(q) {formula})"
    return RecipeProblem("Interactions", declarations, components, grades, formulas, {"q": 0.05})


def _marine_fuel(random: Random) -> RecipeProblem:
    components = []
    for _ in range(random.randint(4, 6)):
        heaviness = random.random()
        components.append(
            {
                "cost": round(720 - 330 * heaviness + random.uniform(-60, 60)),
                "use max": random.randint(6, 30),
                "density": round(820 + 190 * heaviness + random.uniform(-20, 70)),
                "viscosity": round(1.5 * 10 ** (4.3 * heaviness**2), 1),
            }
        )
    grades = []
    for _ in range(random.choice((1, 1, 2))):
        specs = {
            "viscosity": (-inf, random.choice((30, 80, 180, 380))),
            "CCAI": (-inf, random.randint(825, 865)),
        }
        grades.append(_grade(random, random.randint(600, 700), specs))

    def formulas(model: scip.Model, shares: Shares) -> dict[str, scip.Expr]:
        volume = _mean(model, shares, [1000 / each["density"] for each in components])
        index = _mean(model, shares, [log(log(each["viscosity"] + 0.8)) for each in components])
        double_log = scip.log(scip.log(scip.exp(scip.exp(index)) + 0.05) / log(10)) / log(10)
        return {
            "viscosity": scip.exp(scip.exp(index)) - 0.8,
            "CCAI": 1000 * volume**-1 - 81 - 141 * double_log,
        }

    declarations = """property density = gravimetric(1 / density)
property viscosity = index(refutas(viscosity))
property CCAI = nonlinear(ccai(density, viscosity))"""
    bands = {"CCAI": 1.0}
    return RecipeProblem("Viscosity and CCAI", declarations, components, grades, formulas, bands)


def _raw_mix(random: Random) -> RecipeProblem:
    """A cement raw mix. Three specs are ratios, and one adds ratios with different denominators."""
    minerals = {
        (8, 52, 2, 0.6, 0.3): 2,
        (14, 3, 58, 17, 6): random.randint(1, 2),
        (25, 1, 90, 3, 1): 1,
        (60, 2, 10, 3, 70): 1,
        (45, 2, 8, 55, 12): random.randint(0, 1),
    }
    components = []
    for typical, count in minerals.items():
        for _ in range(count):
            figures = (round(each * random.uniform(0.7, 1.1), 2) for each in typical)
            component = dict(zip(("cost", "Ca", "Si", "Al", "Fe"), figures, strict=True))
            components.append({**component, "use max": random.randint(6, 30)})
    grades = []
    for _ in range(random.choice((1, 1, 2))):
        lime, silica = round(random.uniform(0.9, 1), 2), round(random.uniform(2, 2.8), 2)
        alumina = round(random.uniform(1.2, 2.2), 2)
        specs = {
            "LSF": (lime, round(lime + 0.05, 2)),
            "SM": (silica, round(silica + 0.5, 2)),
            "AM": (alumina, round(alumina + 0.6, 2)),
            "burning": (
                -inf,
                round(100 * lime + 10 * silica + 2 * alumina + random.uniform(-1, 4), 1),
            ),
        }
        grades.append(_grade(random, random.randint(11, 20), specs))

    def formulas(model: scip.Model, shares: Shares) -> dict[str, scip.Expr]:
        ca, si, al, fe = (
            _mean(model, shares, [each[key] for each in components])
            for key in ("Ca", "Si", "Al", "Fe")
        )
        lime, silica, alumina = (model.addVar(ub=1000) for _ in range(3))
        model.addCons(lime * (2.8 * si + 1.2 * al + 0.65 * fe) == ca)
        model.addCons(silica * (al + fe) == si)
        model.addCons(alumina * fe == al)
        burning = 100 * lime + 10 * silica + 2 * alumina
        return {"LSF": lime, "SM": silica, "AM": alumina, "burning": burning}

    declarations = """property Ca, Si, Al, Fe = linear
property LSF = nonlinear(Ca / (2.8 * Si + 1.2 * Al + 0.65 * Fe))
property SM = nonlinear(Si / (Al + Fe))
property AM = nonlinear(Al / Fe)
property burning = nonlinear(100 * LSF + 10 * SM + 2 * AM)"""
    bands = {"LSF": 0.01, "SM": 0.05, "AM": 0.05, "burning": 0.2}
    return RecipeProblem("Ratios", declarations, components, grades, formulas, bands)
