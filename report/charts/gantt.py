"""The schedule as a Gantt chart: a row for each blender or pool, and each material's cargoes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from markupsafe import Markup
from matplotlib.axes import Axes

from blendc.report.charts import figure
from blendc.report.charts.figure import ALARM, FULL, INK, MUTED, add_tip, short
from blendc.report.charts.strips import Strip, bar, label, product_keys, strips
from blendc.report.charts.timelines import time_axis
from blendc.report.content import cargoes, wording
from blendc.report.content.facts import grouped
from blendc.report.content.readings import readings
from blendc.report.html.page import Key, Legend, order_anchor
from blendc.report.text import number
from blendc.runner.plan.records import Blend, Cargo, Plan, Turn

_BAR = 0.84
_MARKERS = {"lift": "v", "receipt": "^"}
_SYMBOLS = {"lift": "▽", "receipt": "△"}


def has_rows(plan: Plan) -> bool:
    return bool(plan.blends or _cargo_rows(plan))


def legend(plan: Plan) -> Legend:
    found = cargoes.cargoes_in_order(plan)
    at_once = {each.kind for each in found if each.start == each.end}
    keys = list(product_keys(plan).values())
    keys += [Key(kind, symbol) for kind, symbol in _SYMBOLS.items() if kind in at_once]
    if any(map(_is_amiss, found)):
        keys.append(Key("short or late", "✖"))
    if plan.changeovers:
        idle = ", hatched while idle" if any(turn.time for turn in plan.changeovers) else ""
        keys.append(Key(f"changeover{idle}", "◆"))
    if any(_is_off(plan, blend) for blend in plan.blends):
        keys.append(Key("off spec", "!"))
    if plan.units.quantity:
        keys.append(Key(f"amounts in {plan.units.quantity}", ""))
    return Legend(keys)


def schedule_charts(
    plan: Plan, *, linked: bool = False, faded: Collection[int] = ()
) -> Iterator[Markup]:
    """If `linked`, each bar leads to its order. The blends numbered in `faded` are drawn pale."""
    size = (FULL, 0.55 + 0.39 * (len(_blend_rows(plan)) + len(_cargo_rows(plan))))
    for strip in strips(plan):
        draw = partial(_draw, plan, strip, linked, faded)
        yield figure.chart(draw, size, "Blends and lifts over time")


def _row_name(blend: Blend) -> str:
    if blend.blender is None:
        return f"pool {blend.product}"
    return f"blender {blend.blender}" if blend.blender.isdigit() else blend.blender


def _blend_rows(plan: Plan) -> list[str]:
    ranks = {_row_name(b): (b.blender is None, len(b.blender or "")) for b in plan.blends}
    return sorted(ranks, key=lambda name: (ranks[name], name))


def _cargo_rows(plan: Plan) -> dict[tuple[str, str, bool], list[Cargo]]:
    """Steady flows have a row of their own, or they would hide what moves at once."""
    found = cargoes.cargoes_in_order(plan)
    rows = grouped(found, lambda each: (each.kind, each.material, _is_steady(each)))
    materials = list(dict.fromkeys(each.material for each in found))
    order = sorted(rows, key=lambda key: (key[0], materials.index(key[1]), key[2]))
    return {key: rows[key] for key in order}


def _is_steady(cargo: Cargo) -> bool:
    return cargo.end > cargo.start and cargo.amount > 0


def _is_amiss(cargo: Cargo) -> bool:
    return bool(cargoes.shortfall(cargo) or cargo.late)


def _is_off(plan: Plan, blend: Blend) -> bool:
    return any(each.is_off for each in readings(plan, blend))


def _draw(plan: Plan, strip: Strip, linked: bool, faded: Collection[int], axes: Axes) -> None:
    names, rows, keys = _blend_rows(plan), _cargo_rows(plan), product_keys(plan)
    labels = names + [
        f"{short(material)} {'flows' if steady and (kind, material, False) in rows else kind + 's'}"
        for kind, material, steady in rows
    ]
    figure.name_rows(axes, [short(each, 30) for each in labels])
    time_axis(axes, plan, strip.start, strip.end, 16)
    axes.grid(axis="x")
    for count, blend in enumerate(plan.blends, 1):
        if strip.holds(blend.start, blend.end):
            row, key = names.index(_row_name(blend)), keys[blend.product]
            patch = bar(axes, row, blend.start, blend.end, _BAR)
            patch.set(facecolor=(key.colour, 0.2 if count in faded else 1), edgecolor="white")
            patch.set(linewidth=0.8, zorder=2, url=f"#{order_anchor(count)}" if linked else None)
            if is_off := _is_off(plan, blend):
                patch.set(edgecolor=INK, linewidth=1.4, zorder=2.5)
            add_tip(patch, _blend_tip(plan, count) + ", OFF SPEC" * is_off)
            label(
                axes, strip, row, blend.start, blend.end, *_blend_lines(blend, count, key, is_off)
            )
    blenders = {blend.blender: names.index(_row_name(blend)) for blend in plan.blends}
    for turn in plan.changeovers:
        if turn.blender in blenders:
            _draw_changeover(axes, strip, blenders[turn.blender], turn)
    for row, found in enumerate(rows.values(), len(names)):
        _draw_cargoes(axes, plan, strip, row, found, keys)
    if names and rows:
        axes.axhline(len(names) - 0.5, color=MUTED, linewidth=0.5)


def _blend_lines(blend: Blend, count: int, key: Key, is_off: bool) -> list[list[str]]:
    """For each line of the label, the choices from the longest down."""
    mark, name, amount = "!" * is_off, short(blend.product), number(blend.amount, 3)
    into = f"#{count} → {short(blend.tank)}" if blend.tank else f"#{count}"
    return [
        [f"{mark}{name} {amount}", f"{mark}{name}", f"{mark}{key.symbol}", mark],
        [into, f"#{count}", str(count)],
    ]


def _blend_tip(plan: Plan, count: int) -> str:
    blend = plan.blends[count - 1]
    into = f" into {blend.tank}" if blend.tank else ""
    when = wording.period(plan, blend.start, blend.end)
    return f"#{count} {blend.product}: {wording.quantity(plan, blend.amount)}{into} {when}"


def _draw_changeover(axes: Axes, strip: Strip, row: int, turn: Turn) -> None:
    if turn.time and strip.holds(turn.at - turn.time, turn.at):
        idle = bar(axes, row, turn.at - turn.time, turn.at, _BAR)
        idle.set(facecolor="none", edgecolor=MUTED, hatch="////", linewidth=0)
    if strip.holds(turn.at, turn.at):
        (mark,) = axes.plot(turn.at, row - _BAR / 2, "D", color=INK, markersize=3.5, clip_on=False)
        mark.set_zorder(4)
        add_tip(mark, f"Changeover from {turn.previous} to {turn.next}")


def _draw_cargoes(
    axes: Axes, plan: Plan, strip: Strip, row: int, found: Sequence[Cargo], keys: Mapping[str, Key]
) -> None:
    """Where labels would overlap, those of short and late cargoes have the first claim."""
    key = keys.get(found[0].material)
    colour = key.colour if key else "white"
    taken: list[tuple[float, float]] = []
    for cargo in sorted(found, key=_is_amiss, reverse=True):
        start, end = (cargo.start if _is_steady(cargo) else cargo.end), cargo.end
        if not strip.holds(start, end):
            continue
        is_amiss, texts = _is_amiss(cargo), _cargo_labels(cargo)
        if _is_steady(cargo):
            patch = bar(axes, row, start, end, 0.5)
            patch.set(facecolor=(colour, 0.45), edgecolor=MUTED, linewidth=0.6, zorder=2)
            if is_amiss:
                patch.set(edgecolor=ALARM, linewidth=1.8, zorder=2.5)
            add_tip(patch, _cargo_tip(plan, cargo))
            choices = [f"{'✖ ' * is_amiss}{text}" for text in texts] + ["✖"] * is_amiss
            if _is_free(taken, start, end) and label(axes, strip, row, start, end, choices):
                taken.append((start, end))
            continue
        (mark,) = axes.plot(end, row - 0.18, "X" if is_amiss else _MARKERS[cargo.kind])
        fill = ALARM if is_amiss else "white" if cargo.declined else colour
        mark.set(color=fill, mec=INK, mew=0.6, ms=9 if is_amiss else 7, zorder=4, clip_on=False)
        add_tip(mark, _cargo_tip(plan, cargo))
        for text in texts:
            reach = (len(text) + 1) / 2 * strip.character * (1.15 if is_amiss else 1)
            leeway = 2 * strip.character
            middle = min(max(end, strip.start + reach - leeway), strip.end - reach + leeway)
            if _is_free(taken, middle - reach, middle + reach):
                written = axes.text(middle, row + 0.24, text, ha="center", va="center", size=7.5)
                written.set(
                    color=ALARM if is_amiss else INK, weight="bold" if is_amiss else "normal"
                )
                taken.append((middle - reach, middle + reach))
                break


def _is_free(taken: Sequence[tuple[float, float]], start: float, end: float) -> bool:
    return all(end <= left or start >= right for left, right in taken)


def _cargo_labels(cargo: Cargo) -> list[str]:
    """From the longest down."""
    amount = number(cargo.amount, 3)
    if cargo.declined:
        return ["declined"]
    if cargoes.shortfall(cargo):
        return [f"short: {amount} of {number(cargo.min, 3)}", "short"]
    return [f"late: {amount}", "late"] if cargo.late else [amount]


def _cargo_tip(plan: Plan, cargo: Cargo) -> str:
    tanks = f" ({', '.join(cargo.tanks)})" if cargo.tanks else ""
    when = wording.period(plan, cargo.start, cargo.end)
    text = f"{cargo.kind} {cargo.name}: {wording.quantity(plan, cargo.amount)}{tanks} {when}"
    return ", ".join(filter(None, [text, cargoes.verdict(cargo)]))
