"""Says what is wrong with a statement that the grammar refused, in the language's own words."""

import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import replace

from blendc.dsl.arithmetic.units import is_measure
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.names import did_you_mean, shown
from blendc.dsl.problems import error
from blendc.dsl.syntax.lexemes import Lexeme

KEYWORDS = ("set", "include", "let", "property", "function")

_QUOTE_IT = 'a name with spaces or signs, or that starts with a digit, needs quotes: "87 regular"'
_RANGE = "write a range as `lo .. hi`, or one side of it with `>=` or `<=`"
_FORMS = {
    "_SET": "write `set C1.cost = 27` or `set C1, C2 { RON -= 1 }`",
    "_INCLUDE": 'write `include "plant.blend"`',
    "_LET": "write `let crude = 80`",
    "_PROPERTY": "write `property RON, MON = linear` or `property RVP [psi] = index(RVP ^ 1.25)`",
    "_FUNCTION": "write `function sensitivity(r, m) = r - m`",
    "_CELL": "a cell holds a value, `lo .. hi`, `>= x` or `<= x`, or is empty",
}
_USUAL_FORM = "write a setting as `key = value`, and a block as `kind name { settings }`"
_CHARACTER_REMEDIES = {
    "<": "write `<=`: a limit includes its own value",
    ">": "write `>=`: a limit includes its own value",
    ":": (
        "write a setting as `key = value`, a time after its date (`2027-01-04 06:00`), "
        'and a range of cells in quotes ("B4:H20")'
    ),
    "'": "put names in double quotes",
    "|": "rows belong in a table: `table component { ... }`",
    "%": "`%` follows a number, as in `22%`",
    "[": "close the label with `]` on the same line",
    "\N{EN DASH}": "write a range as `lo .. hi`, and a minus as `-`",
    "\N{MULTIPLICATION SIGN}": "multiply with `*`",
}
_PAIR_REMEDIES = {
    ("=", "="): "write a single `=`",
    ("*", "*"): "write a power with `^`",
    ("/", "/"): "a comment starts with `#`",
    ("/", "="): "to divide, multiply by the inverse: `*= 1 / 2`",
    ("=", "<="): "write `key <= value`, with no `=` before it",
    ("=", ">="): "write `key >= value`, with no `=` before it",
}


def syntax_error(lexemes: Sequence[Lexeme], position: int, expected: Collection[str]) -> BlendError:
    """The error for a statement whose terminal at `position`, or whose end, was unexpected."""
    found = lexemes[position] if position < len(lexemes) else None
    if found in ("<", ">") and position == 1 and lexemes[0].type == "_CELL":
        remedy = f"for a limit write `{found}=`; for a lab result, the number to plan with"
        return error("E103", f"a cell cannot start with `{found}`", found.span, remedy)
    if found is not None and (failure := _bad_terminal(found)):
        return failure
    if found is None or found.type in ("_OPEN", "END"):
        opened = _unclosed_parenthesis(lexemes)
        if opened is not None:
            return error("E104", "this `(` is never closed", opened.span, "add the missing `)`")
    is_block_name = position == 1 and lexemes[-1].type == "_OPEN" and "WORD" in expected
    wanted = "a name" if is_block_name else _wanted(lexemes[:position], expected)
    remedy = _remedy(lexemes, position)
    if found is not None:
        return error("E105", f"expected {wanted}, but found {shown(found)}", found.span, remedy)
    last = lexemes[-1]
    span = last.span
    if span.sheet is None:
        span = replace(span, column=span.column + span.length, length=1)
    return error("E105", f"expected {wanted} after {shown(last)}", span, remedy)


def _bad_terminal(found: Lexeme) -> BlendError | None:
    if found.type == "UNCLOSED_QUOTE":
        return error("E104", "this quote is never closed", found.span, 'add `"` on the same line')
    if found.type == "LOCAL_DATE":
        message = f"{shown(found)} looks like a date, but is not year-month-day"
        remedy = "write a date as `2027-01-04`; if this is arithmetic, put spaces around the signs"
        return error("E106", message, found.span, remedy)
    if found.type != "STRAY":
        return None
    if found == '"':
        return error("E103", "this text holds a control character", found.span, "type it again")
    if found.isascii() and found.isprintable():
        character = f"`{found}`"
    else:
        character = f"U+{ord(found):04X} {unicodedata.name(found, '').lower()}".strip()
    usual = "remove it, or put the name that holds it in quotes"
    usual += "" if found.isascii() else "; if your editor shows another, save the file as UTF-8"
    remedy = _CHARACTER_REMEDIES.get(found, usual)
    return error("E103", f"the character {character} has no meaning here", found.span, remedy)


def _unclosed_parenthesis(lexemes: Sequence[Lexeme]) -> Lexeme | None:
    opened = []
    for each in lexemes:
        if each.type == "LEFT":
            opened.append(each)
        elif each.type == "RIGHT" and opened:
            opened.pop()
    return opened[-1] if opened else None


def _wanted(before: Sequence[Lexeme], expected: Collection[str]) -> str:
    if not before:
        return "a setting or a block"
    if "NUMBER" in expected and before[-1].type != "_SET":
        return "a value"
    if before[-1].type in ("_DOT", "_COMMA", *_FORMS):
        return "a name"
    if _unclosed_parenthesis(before) is not None:
        return "a name or `)`" if before[-1].type == "LEFT" else "`)`"
    if before[0].type in ("_CELL", "_INCLUDE") or _has_operator(before):
        return "the end of the cell" if before[0].type == "_CELL" else "the end of the statement"
    if before[0].type in ("_LET", "_PROPERTY", "_FUNCTION"):
        return "`(`" if before[0].type == "_FUNCTION" and len(before) == 2 else "`=`"
    return "`=`, `<=` or `>=`" if "EQUALS" in expected else "`{`"


def _has_operator(lexemes: Sequence[Lexeme]) -> bool:
    return any(each.type in ("EQUALS", "OPERATOR") for each in lexemes)


def _remedy(lexemes: Sequence[Lexeme], position: int) -> str:
    first, before = lexemes[0], lexemes[max(position - 1, 0)]
    form = _FORMS.get(first.type, _USUAL_FORM)
    if position == len(lexemes):
        if before.type == "_DOTS":
            return _RANGE
        if before.type == "_COMMA" and first.type != "_CELL" and _has_operator(lexemes):
            return "remove the comma, or to go on over several lines, put the list in `( )`"
        continues = before.type in ("SIGN", "TIMES", "CARET") and first.type != "_CELL"
        return "to go on over several lines, put the formula in `( )`" if continues else form
    found = lexemes[position]
    if (before, found) in _PAIR_REMEDIES:
        return _PAIR_REMEDIES[before, found]
    if lexemes[-1].type == "_OPEN":
        if _has_operator(lexemes):
            return "a block has no `=` before its `{`"
        return "write a block for each, or a `table`" if found.type == "_COMMA" else _QUOTE_IT
    if before.type == "DATE" and found.type in ("WORD", "NUMBER"):
        return "write a time of day by the 24-hour clock, with no zone: `2027-01-04 18:00`"
    if before.type == found.type == "NUMBER":
        return "write a number without spaces (`12000` or `12_000`), and a list with commas"
    if first.type == "_CELL":
        return form
    if _has_operator(lexemes[:position]):
        return _remedy_in_value(lexemes[position:], before) or form
    if first.type == "WORD" and position > 1:
        if before.lower() in ("min", "max"):
            return f"write `{first} {'>=' if before.lower() == 'min' else '<='} value`"
        return did_you_mean(first, KEYWORDS) or form
    return _QUOTE_IT if before.type == found.type == "WORD" else form


def _remedy_in_value(rest: Sequence[Lexeme], before: Lexeme) -> str:
    if rest[0].type in ("EQUALS", "OPERATOR"):
        return "end each setting with a line end or `;`, and write two limits as `key = lo .. hi`"
    if _has_operator(rest):
        return "end each setting with a line end or `;`"
    if rest[0].type == "NUMBER" and before.type == "WORD" and not before[-1].isalnum():
        return "write the number first, and then its unit if it needs one: `31 USD/bbl`"
    if rest[0].lower() == "per":
        return "write `/` for per: `2500 bbl/h`"
    if rest[0].type == "WORD" and is_measure(rest[0]):
        return f"a unit follows only a number: multiply by `1 {rest[0]}`"
    if before.type == "WORD" and rest[0].type in ("WORD", "NUMBER"):
        return _QUOTE_IT
    if "_DOTS" in (before.type, rest[0].type) or before == "to":
        return _RANGE
    return "multiply with `*`" if rest[0].type in ("LEFT", "WORD") else ""
