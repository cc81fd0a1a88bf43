"""Numbers that know where they were written, what they limit and when they are in force."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Generic, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
Side: TypeAlias = Literal["min", "max"]


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of one line of a source file, or a cell of a sheet. Counts start at 1."""

    file: str
    line: int
    column: int = 1
    length: int = 1
    sheet: str | None = None
    """None in a `.blend` file, and empty in an imported file that has no sheets."""
    cell: str = ""
    """For an imported cell, its address: `B3`."""

    @property
    def address(self) -> str:
        """Where a spreadsheet program shows it, if it is an imported cell."""
        sheet = f"sheet '{self.sheet}'" if self.sheet else ""
        return ", ".join(filter(None, [sheet, self.cell and f"cell {self.cell}"]))


@dataclass(frozen=True, slots=True)
class Value:
    """A number in the file's units."""

    number: float
    span: Span


@dataclass(frozen=True, slots=True)
class Limit(Value):
    """A number that restricts the plan, named as plans, repairs and marginal values name it.

    | kind         | subject                         | key                                |
    |--------------|---------------------------------|------------------------------------|
    | `spec`       | product                         | the property, neat or finished     |
    | `recipe`     | product                         | the component, or `a + b`          |
    | `tank`       | tank, as `Tank.name`            | `level`, `final`, `swing_level`,   |
    |              |                                 | `certify` and `ready` (each a `min`) |
    | `batch`      | product                         | `batch`                            |
    | `route`      | `SOURCE into PRODUCT`           | `rate`                             |
    | `blend`      | the firm order                  | `amount`, `recipe.COMPONENT`       |
    | `make`       | product                         | `make`                             |
    | `use`        | component                       | `use`                              |
    | `rate`       | product, component or blender   | `rate`                             |
    | `run`        | product                         | `min_run`                          |
    | `draw`       | component, or product           | `min_draw`, `lot`, `max_components`|
    | `lift`       | the lift, as `Transfer.name`    | `amount`                           |
    | `receipt`    | the receipt, as `Transfer.name` | `amount`                           |
    | `blenders`   | `blenders`                      | `blenders`                         |
    | `changeover` | `changeover`                    | `time` (a `min`)                   |
    | `require`    | its name, or `require`          | the relation as written            |

    A `min` is eased by lowering it and a `max` by raising it.
    """

    kind: str
    subject: str
    key: str
    side: Side

    def scaled(self, factor: float) -> "Limit":
        return replace(self, number=self.number * factor)


V = TypeVar("V", bound=Value)
V_co = TypeVar("V_co", bound=Value, covariant=True)


@dataclass(frozen=True, slots=True)
class Dated(Generic[V_co]):
    """A setting that may change over time.

    Each step holds from its time, which is a grid point, until the next step's. The setting is
    unset before the first step and wherever a step holds None.
    """

    steps: tuple[tuple[float, V_co | None], ...] = ()

    @staticmethod
    def of(steps: Iterable[tuple[float, V | None]]) -> "Dated[V]":
        """The steps without those that change nothing."""
        kept: list[tuple[float, V | None]] = []
        for time, value in steps:
            if value is not (kept[-1][1] if kept else None):
                kept.append((time, value))
        return Dated(tuple(kept))

    def __bool__(self) -> bool:
        return any(value is not None for _, value in self.steps)

    def at(self, time: float) -> V_co | None:
        """The value in force from `time` on."""
        position = bisect_right(self.steps, time, key=lambda step: step[0])
        return self.steps[position - 1][1] if position else None

    def number_at(self, time: float, default: float) -> float:
        value = self.at(time)
        return default if value is None else value.number

    def over(self, times: Floats, default: float) -> Floats:
        """The number in force from each of `times` on, or `default` where there is none."""
        numbers = [default, *(default if v is None else v.number for _, v in self.steps)]
        starts = [start for start, _ in self.steps]
        return np.array(numbers, dtype=float)[np.searchsorted(starts, times, side="right")]


def change_times(*settings: Dated[Value]) -> list[float]:
    """Time 0, and each time at which one of the settings changes."""
    return sorted({0.0, *(time for setting in settings for time, _ in setting.steps)})


@dataclass(frozen=True, slots=True)
class Range:
    """A lower and an upper limit, each of which may be unset or change over time."""

    low: Dated[Limit] = Dated()
    high: Dated[Limit] = Dated()

    def side(self, side: Side) -> Dated[Limit]:
        return self.low if side == "min" else self.high


@dataclass(frozen=True, slots=True)
class Total:
    """A limit on the sum of a flow between two grid points."""

    start: float
    end: float
    limit: Limit
