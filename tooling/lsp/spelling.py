"""How a name must be typed so that the lexer reads it back as one name."""

import re

from blendc.dsl.syntax.grammar import pattern

_WORD = re.compile(pattern("WORD"))


def spelled(name: str) -> str:
    is_plain = _WORD.fullmatch(name) and name.lower() != "none"
    return name if is_plain else '"' + name.replace('"', '""') + '"'
