"""What hover says of a word: a setting's meaning and unit, or a name's value."""

from contextlib import suppress

from blendc.dsl.arithmetic.amounts import Amount
from blendc.dsl.arithmetic.units import MASS, TIME, VOLUME
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.meaning.resolve.declarations import Assignment, Draft
from blendc.dsl.meaning.resolve.fields import NOUNS, Choice, Field, Measure, Numeric, Reference
from blendc.dsl.meaning.resolve.keys import describe
from blendc.dsl.meaning.resolve.schema import KIND_MEANINGS
from blendc.dsl.names import listed, written
from blendc.dsl.problems import FatalError
from blendc.dsl.scenario import Units
from blendc.dsl.syntax.tree import Call, Cell, Name
from blendc.tooling.lsp.vocabulary import Symbol, Vocabulary, Word

_MOST_LINES = 30
_BASE_UNITS = {VOLUME: "L", MASS: "kg", TIME: "s"}


def description(word: Word, vocabulary: Vocabulary) -> str:
    """Plain text, which is empty if there is nothing to say."""
    paragraphs = []
    if word.symbol is not None:
        paragraphs.append(_of_symbol(word.symbol, vocabulary))
    if word.field is not None and word.field.meaning:
        paragraphs += [word.field.meaning, _of_form(word.field, vocabulary.units)]
    if word.symbol is None and word.field is None:
        paragraphs.append(KIND_MEANINGS.get(word.text, ""))
    return "\n\n".join(filter(None, paragraphs))


def bare_unit(measure: Measure, units: Units) -> str:
    """What a number without a unit is in. It is empty where the file does not say."""
    price = [units.currency, units.priced_quantity]
    parts = {
        "quantity": [units.quantity],
        "rate": [units.quantity, units.time],
        "price": price,
        "holding": [*price, units.time],
        "money": [units.currency],
        "money_rate": [units.currency, units.time],
        "duration": [units.time],
        "moment": [units.time],
        "seconds": ["s"],
    }.get(measure, [])
    return "/".join(parts) if all(parts) else ""


def _of_form(field: Field, units: Units) -> str:
    if isinstance(field, Choice):
        return f"It takes {listed(field.words, 'or')}."
    if isinstance(field, Reference):
        return f"It names {'one or more' if field.many else 'one'} of: {', '.join(field.kinds)}."
    if not isinstance(field, Numeric):
        return ""
    unit = bare_unit(field.measure, units)
    sentences = [f"It takes {NOUNS[field.measure]}{f', in {unit}' if unit else ''}."]
    sentences += ["It may be a range."] if field.ranged else []
    sentences += ["It may change over time."] if field.dated else []
    return " ".join(sentences)


def _of_symbol(symbol: Symbol, vocabulary: Vocabulary) -> str:
    known, key = vocabulary.declarations, symbol.key
    if symbol.namespace == "parameter":
        return f"A parameter of {symbol.function}."
    if not vocabulary.declares(symbol):
        return ""
    if symbol.namespace == "function":
        parameters = ", ".join(written(x.text) for x in known.functions[key].parameters or ())
        return f"function {written(known.functions[key].name.text)}({parameters})"
    if symbol.namespace == "property":
        name, label, rule = known.properties[key]
        kind = rule.name if isinstance(rule, Call) else rule
        text = f"property {written(name.text)}{f' [{label}]' if label else ''}"
        return f"{text}, which blends by the rule {kind.text}" if isinstance(kind, Name) else text
    if key in known.named:
        return _of_block(known.named[key])
    name = known.lets[key].name
    with suppress(BlendError, FatalError):
        value = _of_amount(vocabulary.calculator.evaluate(name), vocabulary)
        return f"let {written(name.text)} = {value}"
    return f"let {written(name.text)}"


def _of_block(draft: Draft) -> str:
    """Its settings in the order in which they apply: defaults, its own, and then each `set`."""
    lines = []
    for layer in draft.layers:
        window = ", ".join(map(_of_assignment, layer.window))
        lines += [
            _of_assignment(x) + (f"  ({window})" if window else "") for x in layer.assignments
        ]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES} more"]
    return "\n  ".join([f"{draft.kind} {written(draft.name)}", *lines])


def _of_assignment(assignment: Assignment) -> str:
    setting = assignment.setting
    key = describe(assignment.key, assignment.member)
    if isinstance(setting.value, Cell):
        unit = f" {setting.unit.text}" if setting.unit else ""
        return f"{key} {setting.operator} {setting.value.text}{unit}"
    value = setting.text.partition(setting.operator)[2].strip()
    return f"{key} {setting.operator} {value}" if value else key


def _of_amount(amount: Amount, vocabulary: Vocabulary) -> str:
    system, units = vocabulary.calculator.system, vocabulary.units
    if amount.percent == "yes":
        return f"{amount.number * 100:.10g}%"
    names = {**_BASE_UNITS, system.currency: units.currency, system.quantity: units.quantity}
    names[TIME] = units.time or names[TIME]
    if amount.date is not None:
        later = f" + {amount.number:.10g} {names[TIME]}" if amount.number else ""
        return f"{amount.date:%Y-%m-%d %H:%M}{later}"
    size = system.bare_size(amount.dimension)
    if size != 1:
        names[system.quantity] = units.priced_quantity
    unit = "".join(
        f"{' ' if power > 0 else '/'}{names.get(kind, kind)}{f'^{abs(power)}' * (abs(power) > 1)}"
        for kind, power in sorted(amount.dimension, key=lambda each: (each[1] < 0, each[0]))
    )
    return f"{amount.number / size:.10g}{unit}"
