"""The styles in which HiGHS, CBC and SCIP write solutions, each as patterns to find its parts."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Style:
    """Patterns in multi-line mode, but for `entry`, which matches one line that is not blank."""

    opening: str
    """Matches at the start of a file in this style."""
    no_solution: str
    """Found in a file that holds none. Its group is the solver's word for that."""
    start: str
    """Ends where the columns start."""
    end: str
    """Starts where they end."""
    entry: str
    """Has the groups `name` and `value`. With no name, the line is a comment."""


_END_OF_FILE = r"\Z"
_NEVER = r"(?!)"

_STYLES = (
    Style(  # HiGHS, raw and sparse
        opening=r"Model status\b",
        no_solution=r"^Model status:?\s+(?=.*(?:nfeasible|nbounded)|.*\n\s*# Primal.*\n[NI])(.*)",
        start=r"^# Columns .*",
        end=r"^#|\Z",
        entry=r"(?P<name>\S+) +(?P<value>\S+)( \d+)?",
    ),
    Style(  # HiGHS, pretty
        opening=r"Columns\n +Index ",
        no_solution=r"^Model status: (.*(?:nfeasible|nbounded).*)"
        r"|Name\n +0 +(?:\S+ +){2}(?:[A-Z][a-z]+ +)?\S+\n(?s:.*)^Model status: (.*)",
        start=r"Name$",
        end=r"^Rows$|\Z",
        entry=r"\d+ +([A-Z]+ +)?\S+ +\S+ +(?P<value>\S+) .*?(?P<name>\S+)",
    ),
    Style(  # HiGHS and GLPK, as `glpsol --output` prints
        opening=r"Problem: ",
        no_solution=r"^Status: +(.*(?:UNDEFINED|INFEASIBLE|UNBOUNDED|EMPTY).*)",
        start=r"Column name.*\n[- ]+$",
        end=r"\n\n|\Z",
        entry=r"\d+ (?P<name>\S+) +([A-Z*]+ +)?(?P<value>\S+).*",
    ),
    Style(  # CBC
        opening=r".* - objective value ",
        no_solution=r"\A(.*(?:nfeasible|nbounded|no integer solution).*) - objective value",
        start=r"\A.*",
        end=_END_OF_FILE,
        entry=r"(\*\* *)?\d+ +(?P<name>\S+) +(?P<value>\S+) +\S+",
    ),
    Style(  # CBC, as CSV
        opening=r"name,solution$",
        no_solution=_NEVER,
        start=r"\A.*",
        end=_END_OF_FILE,
        entry=r"(?P<name>\S+),(?P<value>\S+)",
    ),
    Style(  # SCIP, and the plain lists of names and values that others write for it
        opening=r"solution status:|objective value:|no solution available|=obj=|#|\w+\(\S*\) ",
        no_solution=r"^solution status: (infeasible.*|unbounded)|^(no solution available)",
        start=r"\A",
        end=_END_OF_FILE,
        entry=r"(solution status:|objective value:|=obj=|#).*"
        r"|(?P<name>\S+)\s+(?P<value>\S+)(\s+\(obj:\S+\))?",
    ),
)


def style_of(text: str) -> Style | None:
    return next((each for each in _STYLES if re.match(each.opening, text, re.MULTILINE)), None)
