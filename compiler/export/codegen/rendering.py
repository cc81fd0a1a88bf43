"""The Jinja environment, and the filters through which all prose reaches a template."""

import re
import textwrap
from functools import cache

import jinja2

from blendc.compiler.export.codegen.layout import INDENT, WIDTH
from blendc.compiler.export.codegen.naming import number
from blendc.compiler.export.names import ascii_text
from blendc.dsl.scenario import Settings
from blendc.models.core.program import Family, Program

_SOURCE = "Equation numbers are those of Mendez, Grossmann, Harjunkoski and Kabore (2006)."
_DIRECTIVE = re.compile(r"noqa|(fmt|type|ruff|flake8|isort|mypy|pylint) ?:", re.IGNORECASE)


def render(template: str, program: Program, **context: object) -> str:
    title = ascii_text(program.title) or "A blending model"
    settings = Settings() if program.scenario is None else program.scenario.settings
    page = _environment().get_template(template)
    return page.render(title=title, notes=(*program.notes, _SOURCE), settings=settings, **context)


def summary(constraint: Family) -> str:
    """The constraint's description as a sentence, with its equation number."""
    reference = f" (eq. {constraint.equation})" if constraint.equation else ""
    return f"{constraint.description}{reference}."


def comment(text: str, depth: int = 0) -> str:
    """Comment lines for Python or AMPL. None can be a tool's directive."""
    margin = f"{INDENT * depth}# "
    plain = ascii_text(text).replace("#", "No.")
    wrapped = textwrap.wrap(plain, WIDTH - len(margin) - len("- "))
    return "\n".join(margin + "- " * bool(_DIRECTIVE.match(each)) + each for each in wrapped)


def docstring(text: str, depth: int = 0) -> str:
    """Lines for the inside of a Python docstring, with room for its quotes."""
    margin = INDENT * depth
    plain = ascii_text(text).replace("\\", "/").replace('"', "'")
    return f"\n{margin}".join(textwrap.wrap(plain, WIDTH - len(margin) - len('""""""')))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("blendc.compiler.export.codegen"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {each.__name__: each for each in (comment, docstring, number, summary)}
    return environment
