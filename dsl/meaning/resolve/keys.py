"""Looks up the keys of settings, and checks that their operators suit them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.resolve.declarations import OPENED, Assignment, Declarations, Draft, place
from blendc.dsl.meaning.resolve.schema import (
    FIELDS,
    PLANT_KINDS,
    QUALITY,
    QUALITY_FIELDS,
    SOURCES,
    TOP,
    WINDOW,
    Field,
    Numeric,
    property_wins,
)
from blendc.dsl.names import did_you_mean, fold, listed, shown, written
from blendc.dsl.problems import error
from blendc.dsl.syntax.tree import Cell, Name, Setting, is_none, key_of, names_in
from blendc.dsl.values import Side

ARITHMETIC = ("+=", "-=", "*=")
SIDES: Mapping[str, tuple[Side, ...]] = {">=": ("min",), "<=": ("max",)}
BOTH_SIDES: tuple[Side, ...] = ("min", "max")
_HINTS = {
    **{(kind, "time"): "write `at`, or `from` and `to`" for kind in ("lift", "receipt")},
    **{(kind, "quantity"): "write `amount`" for kind in ("lift", "receipt", "blend")},
    **{(kind, "start"): "write `from`" for kind in ("lift", "receipt", "blend", "require")},
    **{(kind, "cost"): "write `price`" for kind in ("lift", "receipt")},
    **{("tank", key): "write `holds`" for key in ("product", "component")},
    ("tank", "cost"): "write `holding`, or for a change of product `swing_cost`",
    ("blend", "at"): "write `from` and `to`",
    ("component", "price"): "write `cost`, or for trades with its tank `buy` and `sell`",
    ("component", "amount"): "write `use` for a total, or `supply` for a steady flow",
    ("product", "amount"): "write `make`",
    ("product", "tanks"): "a tank says what it `holds`",
    ("pool", "price"): "a pool is not sold: price the products that draw on it",
    ("lift", "tank"): "write `tanks`",
    ("blender", "tank"): "write `tanks`",
    ("blender", "product"): "write `products`",
    ("route", "from"): "name its ends with `source` and `into`",
    ("route", "to"): "name its ends with `source` and `into`",
}
"""What is meant, by kind of block, when a key of another kind is written in it."""
_WITH_SIDE = re.compile(r"(min|max)(?:imum)?[-_. ]*(.+)|(.+?)[-_. ]*(min|max)(?:imum)?\.?")


def assignments(
    declarations: Declarations, draft: Draft, settings: Iterable[Setting], *, changing: bool = False
) -> list[Assignment]:
    """The settings that are sound, each given once. Any other marks the draft as damaged."""
    sound = []
    given: dict[tuple[str, str, Side], Setting] = {}
    for setting in settings:
        try:
            assignment = _look_up(declarations, draft, _with_whole_name(declarations, setting))
            if isinstance(setting.value, Cell) and not setting.value.text:
                continue
            _check_operator(assignment, changing=changing)
            _check_given_once(assignment, given)
        except BlendError as failure:
            declarations.problems.record(failure)
            draft.damaged = True
        else:
            sound.append(assignment)
    return sound


def has_key(declarations: Declarations, kind: str, key: str) -> bool:
    return key in FIELDS[kind] or (kind in QUALITY_FIELDS and key in declarations.properties)


def describe(key: str, member: str) -> str:
    """A setting's key as a file spells it."""
    if key == QUALITY:
        return written(member)
    if " + " in member:
        return f"{key} {{ {member} }}"
    return f"{key}.{written(member)}" if member else key


def limit_meant(name: Name, fields: Mapping[str, Field]) -> tuple[str, str] | None:
    """The key and the side that a name such as `RVP_max` or `Min RON` must stand for."""
    if found := _WITH_SIDE.fullmatch(name.key[:200]):
        side, rest = found[1] or found[4], found[2] or found[3]
        for key, field in fields.items():
            if fold(key) == rest and isinstance(field, Numeric) and field.ranged:
                return key, side
    return None


def not_a_key(setting: Setting) -> BlendError:
    remedy = 'a name with signs in it needs quotes: "Light-Naphtha"; rules go in `require`'
    return error("E105", "expected a key here, not a formula", setting.left.span, remedy)


def _with_whole_name(declarations: Declarations, setting: Setting) -> Setting:
    """A heading such as `T50 (C)` has no unit if all of it is a declared name."""
    names = names_in(setting.left)
    if setting.unit is None or not names:
        return setting
    is_share = len(names) > 1 and names[-2].key in ("recipe", "prefer", "add")
    known = declarations.named if is_share else declarations.properties
    for form in ("{} ({})", "{}({})", "{} [{}]"):
        whole = replace(names[-1], text=form.format(names[-1].text, setting.unit.text))
        if whole.key in known:
            return replace(setting, left=key_of((*names[:-1], whole)), unit=None)
    return setting


def _look_up(declarations: Declarations, draft: Draft, setting: Setting) -> Assignment:
    if not names_in(setting.left):
        raise not_a_key(setting)
    first, *rest = names_in(setting.left)
    if not has_key(declarations, draft.kind, first.key):
        failure = _unknown_key(declarations, draft, first, in_table=isinstance(setting.value, Cell))
        raise declarations.problems.unknown(first.text, failure)
    field: Field
    if first.key in declarations.properties and property_wins(draft.kind, first.key):
        key, member, field = QUALITY, declarations.find_property(first), QUALITY_FIELDS[draft.kind]
    else:
        key, member = first.key, ""
        is_inner = rest and f"{key}.{rest[0].key}" in FIELDS[draft.kind]
        if is_inner and (rest[1:] or rest[0].key not in declarations.properties):
            key += f".{rest.pop(0).key}"
        field = FIELDS[draft.kind][key]
    if isinstance(field, Numeric) and field.members:
        if rest and field.members == "property":
            member = declarations.find_property(rest.pop(0))
        elif rest:
            member = _share(declarations, draft, rest.pop(0))
        elif not is_none(setting.value) and setting.operator != OPENED:
            example = "C1 = 20%" if field.members == "component" else "RON = 0.2"
            example = {"heel": "RON = 91", "finished": "RON >= 91"}.get(key, example)
            remedy = f"write `{key} {{ {example} }}` or `{key}.{example}`"
            raise error("E203", f"`{key}` needs the name of a {field.members}", first.span, remedy)
    if rest:
        name = describe(key, member)
        remedy = f"write `{name} = value`, or for a limit `{name} <= value` or `{name} >= value`"
        raise error("E203", f"`{name}` has no part {shown(rest[0].text)}", rest[0].span, remedy)
    return Assignment(key, member, field, setting)


def _share(declarations: Declarations, draft: Draft, name: Name) -> str:
    """The component, or the sum of several in one spelling for every order of its terms."""
    if not name.terms or name.key in declarations.named:
        return declarations.find(name, *SOURCES).name
    if draft.kind == "blend":
        message = "a firm order's recipe gives the share of each component by itself"
        raise error("E203", message, name.span, "limit the sum in the product's `recipe`")
    terms = sorted((declarations.find(each, *SOURCES).name for each in name.terms), key=fold)
    if len(set(terms)) < len(terms):
        raise error("E204", "this sum names a component twice", name.span, "name each once")
    member = " + ".join(map(written, terms))
    draft.sums[member] = tuple(terms)
    return member


def _unknown_key(
    declarations: Declarations, draft: Draft, name: Name, *, in_table: bool
) -> BlendError:
    takes_properties = draft.kind in QUALITY_FIELDS
    noun = "setting or property" if takes_properties else "setting"
    properties = [each.name.text for each in declarations.properties.values()]
    keys = {key: field for key, field in FIELDS[draft.kind].items() if "." not in key}
    settings = list(keys)
    if takes_properties:
        keys |= dict.fromkeys(properties, QUALITY_FIELDS[draft.kind])
    remedy = (
        _limit_remedy(name, keys, in_table=in_table)
        or _misplaced_remedy(declarations, draft, name)
        or did_you_mean(name.text, keys)
    )
    if not remedy:
        remedy = f"the settings are {', '.join(settings[:-1])} and {settings[-1]}"
        remedy += "; declare a property with `property`" if takes_properties else ""
    return error("E203", f"{draft} has no {noun} {shown(name.text)}", name.span, remedy)


def _limit_remedy(name: Name, fields: Mapping[str, Field], *, in_table: bool) -> str:
    meant = limit_meant(name, fields)
    if meant is None:
        return ""
    key, side = meant
    if in_table:
        return f"did you mean {shown(f'{key} {side}')}?"
    return f"to limit {key}, write `{written(key)} {'>=' if side == 'min' else '<='} value`"


def _misplaced_remedy(declarations: Declarations, draft: Draft, name: Name) -> str:
    other = declarations.named.get(name.key)
    if draft.kind == TOP and (other is not None or name.key in declarations.lets):
        return "to change what is declared, begin the statement with `set`"
    if draft.kind == "require" and other is not None:
        return "a relation is made of terms, such as `use(C)`, `make(P)` or `level(tank)`"
    if draft.kind == "require" and name.key == "at":
        return "write `to`: a `level` is that at the end of the window"
    if name.key in WINDOW and draft.kind == "changeover":
        return "name the two products with `previous` and `next`"
    if name.key in WINDOW and draft.kind != "route":
        return "a dated change is a `set` statement: `set G1 { from = 4; to = 6; RVP <= 9 }`"
    if "recipe" in FIELDS[draft.kind] and other is not None and other.kind in SOURCES:
        return f"to limit its share, write `recipe.{written(other.name)} <= 20%`"
    if draft.kind == "tank" and name.key in declarations.properties:
        return f"give the opening stock's quality as `heel {{ {written(name.text)} = value }}`"
    if draft.kind in ("lift", "blend") and name.key in declarations.properties:
        return "specs belong to a product: for other ones, declare another or use a dated change"
    return _HINTS.get((draft.kind, name.key)) or _homes_remedy(draft, name.key)


def _homes_remedy(draft: Draft, key: str) -> str:
    """Which kinds of block do have that setting. `units` is no home for a part of the plant's."""
    homes: Sequence[str] = [kind for kind, fields in FIELDS.items() if key in fields]
    if draft.kind in PLANT_KINDS:
        homes = [kind for kind in homes if kind != "units"]
    if TOP in homes:
        return "it belongs at the top level"
    if len(homes) > 1:
        return f"it is a setting of {listed([f'`{kind}`' for kind in homes])}"
    return f"it belongs in `{homes[0]}`" if homes else ""


def _check_operator(assignment: Assignment, *, changing: bool) -> None:
    setting, field = assignment.setting, assignment.field
    name = describe(assignment.key, assignment.member)
    if setting.operator in ARITHMETIC and not changing:
        message = f"`{setting.operator}` can be used only in a `set` statement"
        raise error("E208", message, setting.span, f"write `{name} = value`")
    if setting.operator in SIDES and not (isinstance(field, Numeric) and field.ranged):
        message = f"`{name}` is one value here, not a range, so it takes no `{setting.operator}`"
        raise error("E208", message, setting.span, f"write `{name} = value`")
    if setting.operator in ARITHMETIC and not isinstance(field, Numeric):
        message = f"`{name}` cannot be changed with `{setting.operator}`"
        raise error("E208", message, setting.span, f"write `{name} = value`")


def _check_given_once(assignment: Assignment, given: dict[tuple[str, str, Side], Setting]) -> None:
    key, member, _, setting = assignment
    for side in SIDES.get(setting.operator, BOTH_SIDES):
        first = given.setdefault((key, member, side), setting)
        if first is not setting:
            message = f"`{describe(key, member)}` is given twice, first at {place(first.span)}"
            raise error("E204", message, setting.span, "remove one, or change the first with `set`")
