"""Comparing, suggesting and quoting the user's names."""

import unicodedata
from collections.abc import Iterable
from itertools import islice

_MOST_COMPARED = 1_000
_MOST_LISTED = 12
_LONGEST_SHOWN = 60


def fold(name: str) -> str:
    """The form in which names are compared: one for all letter cases and ways to type accents."""
    if name.isascii():
        return name.lower()
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())
    return folded.replace("i\N{COMBINING DOT ABOVE}", "i")


def shown(text: str) -> str:
    """The user's text in quotes, cut to a length that suits a message."""
    return f"'{text}'" if len(text) <= _LONGEST_SHOWN else f"'{text[:_LONGEST_SHOWN]}...'"


def written(name: str) -> str:
    """The name as a file must spell it."""
    return name if name.isidentifier() else '"' + name.replace('"', '""') + '"'


def listed(names: Iterable[str], last: str = "and") -> str:
    """`a, b and c`, with a long list cut short."""
    *most, final = names
    if len(most) >= _MOST_LISTED:
        return f"{', '.join(most[:_MOST_LISTED])}, ..."
    return f"{', '.join(most)} {last} {final}" if most else final


def did_you_mean(name: str, known: Iterable[str], *, closeness: float = 0.6) -> str:
    """A question that offers the closest known name, or nothing if none is close."""
    from difflib import get_close_matches

    spellings = {fold(each)[:_LONGEST_SHOWN]: each for each in islice(known, _MOST_COMPARED)}
    close = get_close_matches(fold(name)[:_LONGEST_SHOWN], spellings, n=1, cutoff=closeness)
    return f"did you mean {shown(spellings[close[0]])}?" if close else ""
