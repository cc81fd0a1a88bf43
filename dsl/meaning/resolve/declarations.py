"""Sorts statements by what they declare, and looks up names."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from blendc.dsl import limits
from blendc.dsl.arithmetic.functions import MATHEMATICS, RECIPE_TERMS
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.resolve.schema import (
    FIELDS,
    PLANT_KINDS,
    RESERVED_FOR_KEYS,
    SINGLE_KINDS,
    TOP,
    Field,
)
from blendc.dsl.names import did_you_mean, listed, shown, written
from blendc.dsl.problems import FatalError, Problems, error
from blendc.dsl.syntax.mistakes import KEYWORDS
from blendc.dsl.syntax.splitter import BLOCK_KINDS
from blendc.dsl.syntax.tree import (
    Block,
    Cell,
    Change,
    Definition,
    Expression,
    Name,
    Properties,
    Setting,
    Statement,
    cover,
    is_none,
    key_of,
    names_in,
)
from blendc.dsl.values import Span

_MUST_BE_NAMED = ("component", "product", "pool", "blender")
_MOST = {"tank": limits.TANKS, "pool": limits.POOLS, "route": limits.ROUTES}
OPENED = "{"
"""The operator of the setting that stands for an inner block with nothing in it."""


class Assignment(NamedTuple):
    """A setting whose key has been looked up."""

    key: str
    member: str
    """The property of a quality or spec, or the component of a share. Otherwise empty."""
    field: Field
    setting: Setting


class Layer(NamedTuple):
    """Settings made together: the defaults, a block's own, or one `set` statement's."""

    assignments: Sequence[Assignment]
    window: Sequence[Assignment] = ()
    """The `from` and `to` of a dated change."""


@dataclass(eq=False)
class Draft:
    """A block and every setting that reaches it, in order, with no value yet worked out."""

    kind: str
    name: str
    span: Span
    settings: list[Setting] = field(default_factory=list)
    damaged: bool = False
    blanks: list[Setting] = field(default_factory=list)
    layers: list[Layer] = field(default_factory=list)
    relations: list[Setting] = field(default_factory=list)
    sums: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The terms of each member of `recipe` that is a sum."""

    def is_default(self, span: Span) -> bool:
        """Whether the setting at that place is one of a `default` block."""
        return any(each.setting.span == span for each in self.layers[0].assignments)

    @property
    def changes(self) -> list[Assignment]:
        """For a part of the plant, what comes after the defaults and its own settings."""
        return [each for layer in self.layers[2:] for each in layer.assignments]

    def __str__(self) -> str:
        if self.kind == TOP:
            return "the top level"
        if self.kind in SINGLE_KINDS:
            return f"`{self.kind}`"
        return f"{self.kind} {shown(self.name)}" if self.name else f"this `{self.kind}` block"


class PropertyDeclaration(NamedTuple):
    name: Name
    label: str
    rule: Expression


class Declarations:
    """The three namespaces, and the blocks of each kind. Keys are folded names."""

    def __init__(self, statements: Iterable[Statement], file: str, problems: Problems) -> None:
        self.problems = problems
        self.properties: dict[str, PropertyDeclaration] = {}
        self.functions: dict[str, Definition] = {}
        self.lets: dict[str, Definition] = {}
        self.named: dict[str, Draft] = {}
        self.blocks: dict[str, list[Draft]] = {kind: [] for kind in PLANT_KINDS}
        self.singles = {kind: Draft(kind, "", Span(file, 1)) for kind in (TOP, *SINGLE_KINDS)}
        self.defaults = {kind: Draft(kind, "", Span(file, 1)) for kind in PLANT_KINDS}
        self.changes: list[Change] = []
        self._with_commas: dict[tuple[str, ...], Draft] = {}
        self._first_seen: dict[tuple[str, str], Span] = {}
        for statement in statements:
            try:
                self._declare(statement)
            except BlendError as failure:
                problems.record(failure)
                self.doubt(statement)
        for kind, draft in self.singles.items():
            draft.damaged |= problems.doubts(*(FIELDS[TOP] if kind == TOP else [kind]))

    def spellings(self) -> dict[str, str]:
        """Every name that may stand in an expression."""
        return (
            {key: let.name.text for key, let in self.lets.items()}
            | {key: each.name.text for key, each in self.properties.items()}
            | {key: draft.name for key, draft in self.named.items()}
        )

    def find(self, name: Name, *kinds: str) -> Draft:
        """The block of that name, which must be of one of the kinds."""
        draft = self.named.get(name.key)
        if draft is not None and draft.kind in kinds:
            return draft
        candidates = [each.name for kind in kinds for each in self.blocks[kind] if each.name]
        wanted = [kind for kind in kinds if kind != "pool" or self.blocks[kind]]
        raise self._not_found(name, listed(wanted, "or"), candidates)

    def find_text(self, text: str, span: Span, *kinds: str) -> Draft:
        return self.find(Name(text, span), *kinds)

    def whole_name(self, parts: Sequence[Name]) -> Name | None:
        """The declared name with commas in it that was read as this list, if there is one."""
        draft = self._with_commas.get(tuple(each.key for each in parts))
        if draft is None or any(each.quoted for each in parts):
            return None
        return Name(draft.name, cover(parts[0].span, parts[-1].span))

    def find_property(self, name: Name) -> str:
        if name.key in self.properties:
            return self.properties[name.key].name.text
        candidates = [each.name.text for each in self.properties.values()]
        raise self._not_found(name, "property", candidates)

    def doubt(self, statement: Statement) -> None:
        """Notes that a statement was dropped, which may have declared or set its names."""
        if isinstance(statement, Block):
            words = [name.text for name in statement.names]
            self.problems.doubt(statement.kind.text, *words, " ".join(words))
            for setting in statement.settings:
                self.doubt(setting)
        elif isinstance(statement, Setting):
            self.problems.doubt(*(name.text for name in names_in(statement.left)))
            if isinstance(statement.value, Name | Cell):
                self.problems.doubt(statement.value.text)

    def _not_found(self, name: Name, wanted: str, candidates: Sequence[str]) -> BlendError:
        remedy = did_you_mean(name.text, candidates)
        remedy = remedy or (f"choose from {listed(candidates)}" if candidates else "declare it")
        if name.key in self.named:
            message = f"{shown(name.text)} is a {self.named[name.key].kind}, not a {wanted}"
            return self.problems.unknown(name.text, error("E206", message, name.span, remedy))
        message = f"there is no {wanted} {shown(name.text)}"
        return self.problems.unknown(name.text, error("E201", message, name.span, remedy))

    def _declare(self, statement: Statement) -> None:
        if isinstance(statement, Change):
            self.changes.append(statement)
        elif isinstance(statement, Block):
            self._declare_block(statement)
        elif isinstance(statement, Setting):
            self._declare_setting(statement)
        elif isinstance(statement, Properties):
            for name, label in statement.labelled:
                with self.problems.gathering():
                    self._declare_property(PropertyDeclaration(name, label, statement.rule))
        elif isinstance(statement, Definition):
            self._define(statement)

    def _claim(self, name: Name, namespace: str) -> None:
        if not name.text:
            raise error("E209", "a name cannot be empty", name.span, "write it between the quotes")
        first = self._first_seen.get((namespace, name.key))
        if first is not None:
            message = f"{shown(name.text)} is declared twice, first at {place(first)}"
            remedy = "rename one (letter case does not count), or change the first with `set`"
            raise error("E202", message, name.span, remedy)
        if namespace == "other" and is_none(name):
            message = "`= none` removes a setting, even though this is called 'none'"
            self.problems.warn("W105", message, name.span, 'to mean this, write "none" in quotes')
        self._first_seen[namespace, name.key] = name.span

    def _define(self, definition: Definition) -> None:
        name = definition.name
        if definition.parameters is None:
            self._claim(name, "other")
            self.lets[name.key] = definition
            return
        if name.key in (*MATHEMATICS, *RECIPE_TERMS):
            raise error("E210", f"`{name.key}` is built in", name.span, "choose another name")
        self._claim(name, "function")
        self.functions[name.key] = definition
        for parameter in definition.parameters:
            self._claim(parameter, f"parameter of {name.key}")

    def _declare_property(self, declared: PropertyDeclaration) -> None:
        name = declared.name
        if name.key in RESERVED_FOR_KEYS:
            self.problems.doubt(name.text)
            message = f"a property cannot be called {shown(name.text)}, which is a setting's key"
            raise error("E210", message, name.span, "choose another name")
        self._claim(name, "property")
        self.properties[name.key] = declared
        if len(self.properties) > limits.PROPERTIES:
            message = f"there are more than {limits.PROPERTIES} properties"
            raise FatalError("E125", message, name.span, "declare only those that specs need")

    def _declare_setting(self, setting: Setting) -> None:
        """`time.step = 1` is short for `time { step = 1 }`."""
        names = names_in(setting.left)
        if len(names) > 1 and names[0].key in SINGLE_KINDS:
            setting.left = key_of(names[1:])
            self._extend(self.singles[names[0].key], Block(names[0], (), setting.span, [setting]))
        else:
            self.singles[TOP].settings.append(setting)

    def _declare_block(self, block: Block) -> None:
        kind = block.kind.key
        if kind in SINGLE_KINDS:
            _refuse_names(block)
            self._extend(self.singles[kind], block)
        elif kind == "default":
            self._extend(self.defaults[_kind_of_default(block)], block)
        elif kind in PLANT_KINDS:
            self._declare_part_of_plant(block)
        else:
            kinds = [*BLOCK_KINDS, *KEYWORDS]
            remedy = did_you_mean(kind, kinds) or f"the kinds are {listed(PLANT_KINDS)}"
            if kind in self.named and not block.names:
                remedy = f"to change it, write `set {written(block.kind.text)} {{ ... }}`"
            message = f"there is no kind of block called {shown(block.kind.text)}"
            raise error("E205", message, block.kind.span, remedy)

    def _extend(self, draft: Draft, block: Block) -> None:
        if not draft.settings:
            draft.span = block.span
        draft.settings += _settings_of(block, draft.kind)
        draft.damaged |= block.damaged

    def _declare_part_of_plant(self, block: Block) -> None:
        kind = block.kind.key
        if len(block.names) > 1:
            whole = written(" ".join(name.text for name in block.names))
            remedy = f"a name with spaces needs quotes: {whole}"
            raise error("E209", f"a {kind} has just one name", block.names[1].span, remedy)
        if kind in _MUST_BE_NAMED and not block.names:
            raise error("E209", f"this {kind} has no name", block.span, "give it one")
        for heel in empty_heels(block) if kind != "tank" else ():
            message = f"this `heel` has no effect in a `{kind}` block"
            self.problems.warn("W104", message, heel.span, "it belongs in `tank`")
        name = block.names[0].text if block.names else ""
        draft = Draft(
            kind, name, block.span, _settings_of(block, kind), block.damaged, block.blanks
        )
        if block.names and kind != "penalty":
            self._claim(block.names[0], "other")
            self.named[block.names[0].key] = draft
            if "," in name:
                parts = (each.strip() for each in block.names[0].key.split(","))
                self._with_commas[tuple(filter(None, parts))] = draft
        self.blocks[kind].append(draft)
        if kind in _MOST and len(self.blocks[kind]) > _MOST[kind]:
            message = f"there are more than {_MOST[kind]:,} `{kind}` blocks"
            raise FatalError("E125", message, block.span, "plan the plant in parts")


def empty_heels(block: Block | Change) -> list[Setting]:
    """A setting for each `heel { }` that has nothing in it, which still makes a tank mix."""
    filled = {tuple(name.key for name in names_in(each.left)[:-1]) for each in block.settings}
    paths = {tuple(name.key for name in names_in(each)): each for each in block.groups}
    return [
        Setting(group, OPENED, group, group.span)
        for path, group in paths.items()
        if path[-1] == "heel" and path not in filled
    ]


def _settings_of(block: Block, kind: str) -> list[Setting]:
    return [*block.settings, *empty_heels(block)] if kind == "tank" else block.settings


def place(span: Span) -> str:
    return f"{span.file}:{span.line}" + (f" ({span.address})" if span.address else "")


def _refuse_names(block: Block) -> None:
    if block.names:
        message = f"a `{block.kind.key}` block has no name"
        raise error("E209", message, block.span, f"write `{block.kind.key} {{ ... }}`")


def _kind_of_default(block: Block) -> str:
    words = " ".join(name.key for name in block.names)
    if words in PLANT_KINDS:
        return words
    remedy = did_you_mean(words, PLANT_KINDS) or f"the kinds are {listed(PLANT_KINDS)}"
    raise error("E205", "`default` must be followed by one kind of block", block.span, remedy)
