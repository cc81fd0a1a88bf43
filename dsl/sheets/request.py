"""The settings of an `import` block."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from blendc.dsl.meaning.resolve.reading import read_name, read_names
from blendc.dsl.names import did_you_mean, fold, listed, shown
from blendc.dsl.problems import Problems, already_reported, error
from blendc.dsl.syntax.tables import check_kind
from blendc.dsl.syntax.tree import Block, Dotted, Name, Number, Setting, Written, names_in

_CHOICES = {
    "transposed": ("true", "false"),
    "decimal": ("comma", "point"),
    "dates": ("dmy", "mdy"),
}
IMPORT_KEYS = ("file", "sheet", "ignore", "rename", *_CHOICES)


@dataclass
class Request:
    words: Sequence[Name]
    """The kind of table: `tank`, or `penalty spec`."""
    file: Name
    sheet: Name | None
    transposed: bool
    decimal: str | None
    dates: str | None
    ignored: dict[str, Name] = field(default_factory=dict)
    renamed: dict[str, tuple[Name, Name]] = field(default_factory=dict)
    """The old heading and the new. Both of these are keyed by `label`."""

    @property
    def kind(self) -> str:
        return self.words[0].key


def label(text: str) -> str:
    """The form in which the names of headings and sheets are compared."""
    return " ".join(fold(text).split())


def read_request(block: Block, problems: Problems) -> Request:
    flipped = len(block.names) > 1 and block.names[-1].key == "transposed"
    words = block.names[:-1] if flipped else block.names
    check_kind(words, block.span)
    given: dict[tuple[str, ...], tuple[Name, ...]] = {}
    for setting in block.settings:
        with problems.gathering():
            path = _path(setting)
            if path in given:
                message = f"`{'.'.join(path)}` is given twice"
                raise error("E501", message, setting.span, "keep one; `ignore` takes a list")
            given[path] = _value(path[0], setting)
    if block.damaged or len(given) < len(block.settings):
        raise already_reported()
    if ("file",) not in given:
        raise error("E501", "this `import` has no `file`", block.span, 'add `file = "lab.xlsx"`')
    chosen = {key: given[key,][0].key for key in _CHOICES if (key,) in given}
    return Request(
        words,
        file=given["file",][0],
        sheet=given.get(("sheet",), (None,))[0],
        transposed=flipped or chosen.get("transposed") == "true",
        decimal=chosen.get("decimal"),
        dates=chosen.get("dates"),
        ignored={label(name.text): name for name in given.get(("ignore",), ())},
        renamed={path[1]: (names[0], names[1]) for path, names in given.items() if path[1:]},
    )


def _path(setting: Setting) -> tuple[str, ...]:
    first, *rest = names_in(setting.left) or (Name(setting.text, setting.span),)
    if first.key not in IMPORT_KEYS or (rest and first.key != "rename"):
        remedy = did_you_mean(first.text, set(IMPORT_KEYS) - {first.key})
        remedy = remedy or f"the settings are {listed(IMPORT_KEYS)}"
        key = _joined([first, *rest]).text
        raise error("E501", f"`import` has no setting {shown(key)}", setting.left.span, remedy)
    if setting.operator != "=" or (first.key == "rename" and not rest):
        form = 'rename { "Research octane" = RON }' if first.key == "rename" else f"{first.key} ="
        raise error(
            "E501", f"this is not the form of `{first.key}`", setting.span, f"write `{form}`"
        )
    return (first.key, label(_joined(rest).text)) if rest else (first.key,)


def _value(key: str, setting: Setting) -> tuple[Name, ...]:
    value = _as_name(setting.value)
    if key == "ignore":
        return read_names(value)
    name = read_name(value)
    if key == "rename":
        return _joined(names_in(setting.left)[1:]), name
    if key in _CHOICES and name.key not in _CHOICES[key]:
        remedy = f"write {listed([f'`{word}`' for word in _CHOICES[key]], 'or')}"
        raise error("E501", f"`{key}` cannot be {shown(name.text)}", name.span, remedy)
    return (name,)


def _as_name(value: Written) -> Written:
    """`lab.csv`, `recipe.C1` and `2027` need no quotes."""
    if isinstance(value, Number) and not value.unit:
        return Name(f"{value.number:.15g}", value.span)
    return _joined(value.names) if isinstance(value, Dotted) else value


def _joined(names: Sequence[Name]) -> Name:
    return Name(".".join(name.text for name in names), names[0].span)
