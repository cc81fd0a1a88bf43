"""Numbers and users' words as people read them."""

import math
import re
from decimal import Decimal

DIGITS = 5
DOSE = 1e-3
"""A share below this is a dose, for which two decimals of a percentage are too few."""
_UNSAFE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)  # controls, changes of writing direction, and what XML or UTF-8 cannot hold


def printable(text: str) -> str:
    """The text on one line, with anything that could steer a terminal or break a file escaped."""
    return _UNSAFE.sub(lambda match: " " if match[0] in "\t\n\r" else ascii(match[0])[1:-1], text)


def encodable(text: str, encoding: str) -> str:
    """With an escape for each character that the encoding lacks."""
    return text.encode(encoding, "backslashreplace").decode(encoding)


def number(value: float, digits: int = DIGITS) -> str:
    """To `digits` significant digits, but with the whole part in full and no trailing zeros."""
    if value == 0:
        return "0"
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    whole_digits = math.floor(math.log10(abs(value))) + 1
    return f"{Decimal(f'{value:.{max(digits, whole_digits)}g}'):,f}"


def stated(value: float) -> str:
    """A number that the user wrote, with all its digits but none from converting its unit."""
    return number(value, 12)


def fixed(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}" if abs(value) < 1e15 else number(value)


def money(value: float) -> str:
    return number(value, 3) if 1e-6 < abs(value) < 0.1 else fixed(value, 2)


def percent(share: float) -> str:
    """With two decimals, or more where a real trace would otherwise read as nothing."""
    return (number(100 * share, 2) if 1e-8 < abs(share) < 5e-5 else fixed(100 * share, 2)) + "%"


def share_text(share: float) -> str:
    """A share of a recipe: a percentage or, for a dose, parts per million."""
    return f"{number(1e6 * share, 3)} ppm" if 1e-12 < abs(share) < DOSE else percent(share)


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit else text


def labelled(name: str, unit: str) -> str:
    """A heading in the form that a `.blend` table uses."""
    return f"{name} [{unit}]" if unit else name


def per(top: str, bottom: str) -> str:
    return f"{top}/{bottom}" if top and bottom else ""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
