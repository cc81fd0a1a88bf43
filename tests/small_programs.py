"""Small programs with optima worked out by hand, for the tests of the back ends."""

import numpy as np

from blendc.models.core.algebra import Expression, Parameter, Set, Variable
from blendc.models.core.program import Family, Program

AWKWARD = (
    *("87reg", "E85", "free", "Light-Naphtha", "Light Naphtha", "light_naphtha", "Light_Naphtha_2"),
    *("Бензин", "汽油", "Diésel", "Diesel", 'a"b\\c', "%$", "*", "", "line\nbreak", "a,b", "(x)"),
    *("long " * 40 + "one", "long " * 40 + "two"),
)


def members(name, *texts):
    return Set(name, name[0], texts, name)


def variable(name, *sets, exists=True, kind="continuous"):
    shape = [len(each) for each in sets]
    return Variable(name, sets, np.broadcast_to(np.array(exists, bool), shape), name, kind)


def parameter(values, *sets):
    return Parameter("data", sets, np.array(values, float), "data")


def family(name, relation, *sets, where=True):
    shape = [len(each) for each in sets]
    return Family(name, sets, np.broadcast_to(np.array(where, bool), shape), relation, name)


def program(profit, *families, title="Test", notes=()):
    return Program(title, {"profit": profit.terms}, families, notes)


def workshop():
    """Make 2 doors and 6 windows for 36. The plants' duals are 0, 1.5 and 1."""
    item = members("item", "door", "gate", "window")
    plant = members("plant", "A", "shut", "B", "C")
    make = variable("make", item, exists=[1, 0, 1])
    hours = parameter([[1, 9, 0], [9, 9, 9], [0, 9, 2], [3, 9, 2]], plant, item)
    limit = hours * make <= parameter([4, 0, 12, 18], plant)
    return program(
        parameter([3, 99, 5], item) * make, family("hours", limit, plant, where=[1, 0, 1, 1])
    )


def crates():
    """Open (10), and ship 7 crates (21) and 0.5 loose (1), for 12. The relaxation earns 12.5."""
    count, loose = variable("count", kind="integer"), variable("loose")
    is_open, total = variable("open", kind="binary"), variable("total")
    return program(
        3 * count + 2 * loose - 10 * is_open,
        family("sum", total.equals(count + loose)),
        family("room", total <= 7.5 * is_open),
        family("least", count >= 2),
    )


def awkward():
    """Item n earns n and is limited to 1/3, in the first cell of a grid of long names: 70."""
    item = members("item", *AWKWARD)
    left, right = members("left", *AWKWARD[-2:]), members("right", *AWKWARD[-2:])
    take = variable("inflow", item, left, right)
    worth = parameter(np.arange(1, 21), item)
    return program(
        worth * take,
        family("end", 3 * take <= parameter([[1, 0], [0, 0]], left, right), item, left, right),
        title='ENDATA\nEnd *\\ "Бензин" \x00' + "x" * 2000,
        notes=("ROWS\r\nMaximize " * 50,),
    )


def with_empty_row(limit):
    """Earns 2, if `0 >= limit`."""
    x = variable("x")
    return program(2 * x, family("cap", x <= 1), family("void", Expression() >= limit))


def without_objective():
    x = variable("x")
    return program(Expression(), family("least", x >= 1))


def without_rows():
    return program(5 * variable("pick", kind="binary") - variable("x"))


def with_unused_column():
    """`x(b)` is in no row and earns nothing."""
    item = members("item", "a", "b")
    x = variable("x", item, kind="integer")
    return program(parameter([1, 0], item) * x, family("cap", parameter([2, 0], item) * x <= 7))


def unbounded(kind="continuous"):
    x, y = variable("x", kind=kind), variable("y")
    return program(x + y, family("gap", x - y <= 1))


def infeasible(kind="continuous"):
    x, y = variable("x", kind=kind), variable("y")
    return program(x + y, family("most", x + y <= 1), family("least", x + 2 * y >= 3))


OPTIMA = {
    "workshop": (workshop(), 36),
    "crates": (crates(), 12),
    "awkward names": (awkward(), 70),
    "empty row": (with_empty_row(-5), 2),
    "no objective": (without_objective(), 0),
    "no rows": (without_rows(), 5),
    "unused column": (with_unused_column(), 3),
    "nothing": (program(Expression()), 0),
}
