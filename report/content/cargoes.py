"""Each lift and receipt, with what was asked for beside what moves."""

from collections.abc import Iterator
from dataclasses import replace

from blendc.report.content.facts import grouped
from blendc.runner.plan.records import Cargo, Plan

_ROUNDING = 1e-5


def cargoes_in_order(plan: Plan) -> list[Cargo]:
    return sorted(plan.cargoes or _inferred(plan), key=lambda cargo: (cargo.start, cargo.end))


def shortfall(cargo: Cargo) -> float:
    missing = cargo.min - cargo.amount
    return missing if missing > _ROUNDING * cargo.min and not cargo.declined else 0.0


def verdict(cargo: Cargo) -> str:
    """Empty for a cargo that moves in full and on time."""
    words = {"declined": cargo.declined, "SHORT": shortfall(cargo), "LATE": cargo.late}
    return ", ".join(word for word, applies in words.items() if applies)


def title(cargo: Cargo) -> str:
    """Such as `Lift Barge 1 (premium)`, or `The lift of premium` for one with no name."""
    if cargo.name == cargo.material:
        return f"The {cargo.kind} of {cargo.material}"
    return f"{cargo.kind.capitalize()} {cargo.name} ({cargo.material})"


def _inferred(plan: Plan) -> Iterator[Cargo]:
    """For a plan that lists no cargoes: its movements, and the shortfalls that it pays for."""
    unmet = [each for each in plan.violations if each.kind == "lift"]
    moved = grouped(plan.movements, lambda m: (m.kind, m.name, m.material, m.start, m.end))
    materials: dict[str, str] = {}
    for (kind, given, material, start, end), parts in moved.items():
        if kind != "lift" and kind != "receipt":
            continue
        name, amount = given or material, sum(part.amount for part in parts)
        materials[name] = material
        tanks = {part.tank: part.amount for part in parts if part.tank}
        cargo = Cargo(kind, name, material, start, end, amount, amount, amount, tanks=tanks)
        for each in unmet:
            if each.subject == name and (each.start or 0.0) <= start <= end <= (each.end or end):
                cargo = replace(cargo, min=amount + each.amount, max=amount + each.amount)
                unmet.remove(each)
                break
        yield cargo
    for each in unmet:
        name, window = each.subject, (each.start or 0.0, each.end or 0.0)
        yield Cargo("lift", name, materials.get(name, name), *window, 0.0, each.amount, each.amount)
