"""Gives each block its layers of settings: the defaults, its own, then each `set` that names it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from blendc.dsl import limits
from blendc.dsl.arithmetic.traversal import nodes
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.checks.rows import warn_if_rows_differ
from blendc.dsl.meaning.resolve.declarations import (
    OPENED,
    Assignment,
    Declarations,
    Draft,
    Layer,
    empty_heels,
)
from blendc.dsl.meaning.resolve.keys import SIDES, assignments, describe, has_key, not_a_key
from blendc.dsl.meaning.resolve.reading import read_names
from blendc.dsl.meaning.resolve.schema import FIELDS, MATERIALS, SINGLE_KINDS, TOP, WINDOW, Numeric
from blendc.dsl.names import did_you_mean, fold, shown, written
from blendc.dsl.problems import FatalError, error
from blendc.dsl.syntax.parser import parse_value
from blendc.dsl.syntax.tree import (
    Apply,
    Change,
    Dotted,
    Expression,
    Name,
    Number,
    Setting,
    is_none,
    key_of,
    names_in,
    sum_of_names,
)
from blendc.dsl.values import Span

_YIELD_TO_PROPERTIES = ("density", "outside", "seed", "effort", "smoothing")
"""In `set solve.seed = 1`, a material and a property of these names are meant if both exist."""


def add_layers(declarations: Declarations) -> None:
    """Fills in every draft's `layers`, and gives each `let` its last value."""
    _check_count(declarations)
    for draft in declarations.singles.values():
        draft.layers.append(_own_layer(declarations, draft))
    for kind, default in declarations.defaults.items():
        default.layers.append(_own_layer(declarations, default))
        default.damaged |= declarations.problems.doubts("default")
        for draft in declarations.blocks[kind]:
            draft.layers += [*default.layers, _own_layer(declarations, draft)]
            draft.damaged |= default.damaged
            draft.sums |= default.sums
            draft.relations[:0] = default.relations
    router = _Router(declarations)
    for change in declarations.changes:
        router.apply(change)


def last_setting(draft: Draft, key: str) -> Setting | None:
    """The setting of that key that is in force at the end, for one that cannot be dated."""
    for layer in reversed(draft.layers):
        for assignment in layer.assignments:
            if assignment.key == key:
                return None if is_none(assignment.setting.value) else assignment.setting
    return None


def too_many_settings(span: Span) -> FatalError:
    message = f"with defaults and changes, there are more than {limits.SETTINGS:,} settings"
    return FatalError("E126", message, span, "use fewer `default` and `set` statements")


def _check_count(declarations: Declarations) -> None:
    """Refuses too many settings before any work is done on them."""
    reaches = [(change.settings, len(change.targets) or 1) for change in declarations.changes]
    for kind, drafts in declarations.blocks.items():
        default = declarations.defaults[kind]
        reaches += [(default.settings, len(drafts)), *((draft.settings, 1) for draft in drafts)]
    count = 0
    for settings, blocks in reaches:
        count += len(settings) * blocks
        if count > limits.SETTINGS:
            raise too_many_settings(settings[0].span)


def _own_layer(declarations: Declarations, draft: Draft) -> Layer:
    settings: list[Setting] = []
    for setting in draft.settings:
        is_relation = draft.kind == "require" and _is_relation(setting, declarations.lets)
        (draft.relations if is_relation else settings).append(setting)
    return Layer(assignments(declarations, draft, settings))


def _is_relation(setting: Setting, lets: Collection[str]) -> bool:
    """Whether a statement of a `require` block is a relation, and not one of its settings."""
    if not isinstance(setting.left, Name):
        return True
    is_setting = setting.left.key in FIELDS["require"] and setting.operator == "="
    return setting.left.key in lets and not is_setting


class _Router:
    """Sends each setting of a `set` statement to the block or `let` that it changes."""

    def __init__(self, declarations: Declarations) -> None:
        self._declarations = declarations
        self._problems = declarations.problems
        self._tanks: dict[str, list[Draft]] = defaultdict(list)
        self._lets_set: dict[str, Setting] = {}
        for tank in declarations.blocks["tank"]:
            with self._problems.gathering():
                if holds := last_setting(tank, "holds"):
                    names = read_names(holds.value)
                    whole = declarations.whole_name(names)
                    for name in names if whole is None else [whole]:
                        self._tanks[name.key].append(tank)

    def apply(self, change: Change) -> None:
        window = [each for each in change.settings if self._is_edge(each, change)]
        others = [each for each in change.settings if not self._is_edge(each, change)]
        others += empty_heels(change)
        for target in self._targets(change):
            if target[1:] and target[-1].key == "heel" and not others:
                opened = Setting(target[-1], OPENED, target[-1], target[-1].span)
                reached = self._route(target[:-1], [opened], is_dated=bool(window))
            else:
                reached = self._route(target, others, is_dated=bool(window))
            if target and not (others or reached):
                with self._problems.gathering():
                    reached[self._find(target[0], "")] = []
            if len(target) == 1 and not window:
                self._route_blanks(target[0], change.blanks)
            if window and not others and not target:
                self._problems.record(_nothing_dated(window[0].span))
            for draft, settings in reached.items():
                draft.damaged |= change.damaged
                with self._problems.gathering():
                    draft.layers.append(self._layer(draft, settings, window, change))

    def _targets(self, change: Change) -> list[tuple[Name, ...]]:
        """What looks like a list is one name with commas in it, if only that is declared."""
        names = [each for each in change.targets if isinstance(each, Name)]
        whole = self._declarations.whole_name(names) if len(names) == len(change.targets) else None
        if whole is not None and any(each.key not in self._declarations.named for each in names):
            return [(whole,)]
        return [names_in(each) for each in change.targets] or [()]

    def _is_edge(self, setting: Setting, change: Change) -> bool:
        """Whether it is the change's `from` or `to`, and not a `let` or a share of that name."""
        if not (isinstance(setting.left, Name) and setting.left.key in WINDOW):
            return False
        if not change.targets:
            return len(change.settings) > 1 or setting.left.key not in self._declarations.lets
        is_in_recipe = isinstance(change.targets[0], Dotted)
        return not (is_in_recipe and setting.left.key in self._declarations.named)

    def _route(
        self, target: tuple[Name, ...], settings: Sequence[Setting], *, is_dated: bool
    ) -> dict[Draft, list[Setting]]:
        reached: dict[Draft, list[Setting]] = defaultdict(list)
        for setting in settings:
            is_in_recipe = bool(target[1:]) and target[-1].key == "recipe"
            shares = sum_of_names(setting.left) if is_in_recipe else None
            path = (*target, *names_in(shares or setting.left))
            try:
                if len(path) == len(target):
                    raise not_a_key(setting)
                is_dated_top = is_dated and path[0].key in FIELDS[TOP]
                if len(path) == 1 and path[0].key in self._declarations.lets and not is_dated_top:
                    self._change_let(path[0], setting, is_dated=is_dated)
                elif len(path) == 1:
                    reached[self._top_level(path[0])].append(setting)
                else:
                    draft = self._find(path[0], path[1].key)
                    reached[draft].append(replace(setting, left=key_of(path[1:])))
            except BlendError as failure:
                self._problems.record(failure)
                self._declarations.doubt(setting)
        return reached

    def _route_blanks(self, target: Name, blanks: Sequence[Setting]) -> None:
        """An empty cell may well be under a heading that does not apply to its row."""
        for blank in blanks:
            with suppress(BlendError):
                self._find(target, names_in(blank.left)[0].key).blanks.append(blank)

    def _layer(
        self, draft: Draft, settings: list[Setting], window: list[Setting], change: Change
    ) -> Layer:
        if "from" in FIELDS[draft.kind]:
            settings, window = [*settings, *window], []
        elif window and not settings and not change.damaged:
            raise _nothing_dated(window[0].span)
        found = assignments(self._declarations, draft, settings, changing=True)
        if not window:
            return Layer(found)
        # A window is read as that of a `require` block is.
        stand_in = Draft("require", "", draft.span)
        edges = assignments(self._declarations, stand_in, window)
        draft.damaged |= stand_in.damaged
        return Layer([] if stand_in.damaged else list(self._datable(found)), edges)

    def _datable(self, found: Sequence[Assignment]) -> Iterator[Assignment]:
        for each in found:
            if isinstance(each.field, Numeric) and each.field.dated:
                yield each
            else:
                self._problems.record(_undatable(describe(each.key, each.member), each.setting))

    def _top_level(self, name: Name) -> Draft:
        if name.key in FIELDS[TOP]:
            return self._declarations.singles[TOP]
        lets = [each.name.text for each in self._declarations.lets.values()]
        remedy = did_you_mean(name.text, [*FIELDS[TOP], *lets])
        if homes := [kind for kind in SINGLE_KINDS if name.key in FIELDS[kind]]:
            remedy = f"write `{homes[0]}.{name.key}`"
        elif name.key in self._declarations.named:
            remedy = f"say which of its settings to change: `{written(name.text)}.KEY = value`"
        message = f"there is no `let` name or top-level setting {shown(name.text)}"
        remedy = remedy or "to change a block, name it and its setting, as in `C1.cost = 27`"
        raise self._problems.unknown(name.text, error("E201", message, name.span, remedy))

    def _find(self, name: Name, key: str) -> Draft:
        """The block that `name.key` means: a material's tank if only a tank has that key."""
        declarations = self._declarations
        draft = declarations.named.get(name.key)
        is_quality = key in declarations.properties and key in _YIELD_TO_PROPERTIES
        is_single = name.key in SINGLE_KINDS and key in FIELDS[name.key] and not is_quality
        if is_single or (name.key in SINGLE_KINDS and draft is None):
            return declarations.singles[name.key]
        if draft is None:
            raise self._problems.unknown(name.text, self._unknown_target(name))
        is_material = draft.kind in MATERIALS
        if is_material and key in FIELDS["tank"] and not has_key(declarations, draft.kind, key):
            return self._tank_of(draft, name)
        return draft

    def _unknown_target(self, name: Name) -> BlendError:
        if name.key in self._declarations.lets:
            message = f"{shown(name.text)} is a `let` name, which has no settings"
            return error("E206", message, name.span, f"write `set {written(name.text)} = value`")
        names = [*SINGLE_KINDS, *(draft.name for draft in self._declarations.named.values())]
        remedy = did_you_mean(name.text, names) or "`set` changes only what is declared"
        return error("E201", f"there is no block called {shown(name.text)}", name.span, remedy)

    def _tank_of(self, material: Draft, name: Name) -> Draft:
        tanks = self._tanks[fold(material.name)]
        if len(tanks) == 1:
            return tanks[0]
        if tanks:
            message = f"{material} has {len(tanks)} tanks"
            raise error("E206", message, name.span, "give the tank a name, and change it by that")
        remedy = f"add `tank {{ holds = {written(material.name)} }}`"
        failure = error("E404", f"{material} has no tank", name.span, remedy)
        raise self._problems.unknown(name.text, failure)

    def _change_let(self, name: Name, setting: Setting, *, is_dated: bool) -> None:
        if is_dated:
            raise _undatable(name.text, setting)
        let = self._declarations.lets[name.key]
        value = parse_value(setting.value)
        if setting.operator in SIDES or is_none(value) or not isinstance(value, Expression):
            message = f"{shown(name.text)} is a `let` name, which always stands for one number"
            raise error("E208", message, setting.span, f"write `{written(name.text)} = number`")
        if any(isinstance(node, Name) and node.key == name.key for node in nodes(value)):
            remedy = "to change it from the value that it has, use `+=`, `-=` or `*=`"
            raise error("E211", f"{shown(name.text)} depends on itself", setting.span, remedy)
        if setting.operator == "=":
            earlier, self._lets_set[name.key] = self._lets_set.get(name.key, setting), setting
            warn_if_rows_differ(earlier, setting, shown(name.text), self._problems)
        if setting.unit is not None and isinstance(value, Number) and not value.unit:
            value = replace(value, unit=setting.unit.text)
        if setting.operator == "-=":
            value = Apply("negate", (value,), value.span)
        if setting.operator == "*=":
            value = Apply("multiply", (let.body, value), setting.span)
        elif setting.operator != "=":
            value = Apply("add", (let.body, value), setting.span)
        let.body = value


def _undatable(name: str, setting: Setting) -> BlendError:
    remedy = (
        "prices, costs, supplies, rates, qualities, specs, recipe limits, `level`, `make`, `use`, "
        "`batch`, `fee` and `blenders` can; change the rest in a `set` with no `from` or `to`"
    )
    return error("E212", f"`{name}` cannot change over time", setting.span, remedy)


def _nothing_dated(span: Span) -> BlendError:
    remedy = "add the settings that are to hold in it"
    return error("E207", "this change has a window, but changes nothing", span, remedy)
