"""Seeded, synthetic pooling and multi-period blending problems, as `.blend` text."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from random import Random


def pooling_problem(seed: int, sources: int, pools: int, products: int, qualities: int) -> str:
    """One period. Each pool has some of the sources, and each product some of both."""
    random, names = Random(seed), [f"q{n}" for n in range(qualities)]
    inputs, middle = [f"S{n}" for n in range(sources)], [f"B{n}" for n in range(pools)]
    lines = [f"property {', '.join(names)} = linear"]

    def some(choices: list[str], share: float, least: int) -> list[str]:
        return sorted(random.sample(choices, max(round(share * len(choices)), least)))

    for name in inputs:
        values = "; ".join(f"{each} = {random.uniform(5, 80):.1f}" for each in names)
        limits = f"cost = {random.randint(5, 40)}; use <= {random.randint(60, 260)}"
        lines.append(f"component {name} {{ {limits}; {values} }}")
    for name in middle:
        feeds = ", ".join(some(inputs, 0.4, 2))
        lines.append(f"pool {name} {{ components = {feeds}; make <= {random.randint(80, 200)} }}")
    for number in range(products):
        feeds = ", ".join(some(inputs, 0.1, 1) + some(middle, 0.6, 2))
        specs = "; ".join(f"{each} <= {random.uniform(32, 70):.1f}" for each in names)
        limits = f"price = {random.randint(30, 50)}; make <= {random.randint(40, 200)}"
        lines.append(f"product P{number} {{ components = {feeds}; {limits}; {specs} }}")
    return "\n".join(lines)


def multiperiod_problem(seed: int, sources: int, layers: list[int], periods: int) -> str:
    """Supplies must pass at once into layers of batch tanks, and every route has a fee.

    Each tank of the last layer can deliver two grades, or a slop that takes anything at a loss.
    """
    random, inputs = Random(seed), [f"S{n}" for n in range(sources)]
    tanks = [[f"B{layer}_{n}" for n in range(count)] for layer, count in enumerate(layers)]
    lines = [f"time {{ horizon = {periods}; step = 1 }}", "property q = linear"]

    def route(source: str, into: str) -> str:
        terms = f"rate = 1 .. 50; cost = {random.uniform(2, 12):.1f}; fee = 30"
        return f"route {{ source = {source}; into = {into}; {terms} }}"

    for number, name in enumerate(inputs):
        quality = 2 + 2 * number / (sources - 1) + random.uniform(-0.2, 0.2)
        lines.append(f"component {name} {{ cost = {round(24 - 5 * quality)}; q = {quality:.2f} }}")
        lines.append(f"tank {{ holds = {name}; level = 0 .. 0 }}")
        lines += (
            f"set {name} {{ from = {at}; to = {at + 1}; supply = {random.randint(8, 25)} }}"
            for at in range(periods - 1)
        )
    for feeds, layer in pairwise([inputs, *tanks]):
        for name in layer:
            room = random.randint(25, 35) * sources
            lines.append(f"pool {name} {{ components = {', '.join(feeds)} }}")
            lines.append(f"tank {{ holds = {name}; level = 0 .. {room}; certify = 0 }}")
            lines += (route(each, name) for each in feeds)
    grades = {
        "fine": (70, random.uniform(2.5, 2.9)),
        "plain": (50, random.uniform(3.1, 3.5)),
        "slop": (-5, 5),
    }
    for grade, (price, limit) in grades.items():
        for tank in tanks[-1]:
            terms = f"components = {tank}; price = {price}; q <= {limit:.2f}"
            lines += (f"product {grade}_{tank} {{ {terms} }}", route(tank, f"{grade}_{tank}"))
        made = " + ".join(f"make({grade}_{tank})" for tank in tanks[-1])
        lines += (
            f"require {{ from = {at}; to = {at + 1}; {made} <= 30 }}" for at in range(periods)
        )
    return "\n".join(lines)


SYNTHETIC: dict[str, Callable[[], str]] = {
    "pools_3": partial(pooling_problem, 100, 8, 3, 5, 4),
    "pools_10": partial(pooling_problem, 101, 20, 10, 15, 12),
    "pools_25": partial(pooling_problem, 102, 45, 25, 30, 16),
    "tanks_5": partial(multiperiod_problem, 103, 2, [3, 2], 6),
    "tanks_8": partial(multiperiod_problem, 104, 2, [4, 4], 6),
    "tanks_11": partial(multiperiod_problem, 105, 3, [4, 3, 4], 7),
}
"""The tests use lower seeds."""
