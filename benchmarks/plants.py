"""Seeded, synthetic gasoline plants as `.blend` text, for tuning and testing the search."""

from dataclasses import dataclass
from random import Random

_QUALITIES = ("SG", "RON", "MON", "RVP", "sulfur", "olefins", "aromatics", "benzene")
_COMPONENTS = {  # share of the pool, cost, then the qualities
    "reformate": (0.24, 98, 0.80, 98, 87, 3.8, 1, 1, 55, 1.3),
    "light_FCC": (0.17, 91, 0.69, 94, 81, 10, 9, 38, 8, 0.6),
    "heavy_FCC": (0.17, 90, 0.80, 92, 81, 2, 19, 14, 46, 0.4),
    "alkylate": (0.14, 105, 0.70, 95, 92.5, 4.4, 5, 0.5, 0.5, 0),
    "isomerate": (0.10, 88, 0.65, 86, 84, 13, 1, 0.1, 0.2, 0.1),
    "LSR": (0.06, 75, 0.66, 73, 71, 12, 4, 0.5, 3, 1),
    "raffinate": (0.04, 71, 0.69, 67, 65, 5, 1, 2, 2, 0.2),
    "polymer": (0.02, 98, 0.73, 97, 83, 7, 11, 90, 1, 0),
    "toluene": (0.03, 122, 0.87, 115, 102, 1.2, 0, 0, 99, 0.1),
    "butane": (0.03, 46, 0.58, 93, 91, 52, 2, 1, 0, 0),
}
_GRADES = {  # weight in the demand, price, RON, MON, sulfur
    "regular": (3.0, 96, 91, 82.5, 10),
    "premium": (1.2, 103, 96, 86, 10),
    "midgrade": (1.0, 100, 93.5, 84, 10),
    "export": (1.2, 94, 90, 81, 15),
    "city": (1.0, 99, 91.5, 83, 8),
    "super": (0.5, 105, 98, 88, 10),
    "base": (1.0, 92, 88, 80, 12),
    "sport": (0.3, 109, 99, 88.5, 10),
}
_RATE = 75
_LOAD = 0.5
"""The share of the blenders' capacity that the demand takes."""


@dataclass(frozen=True)
class PlantSpec:
    seed: int
    days: int
    grades: int
    blenders: int
    step: float = 0.5
    named: bool = False
    """Unlike blenders, one of them with an outage."""
    continuous: bool = False
    changeovers: bool = True
    house_rules: bool = False
    """Changeover times, long runs, loading windows and a pool limit."""
    draws: bool = False
    linear: bool = False
    firm_lifts: bool = False
    farm: bool = False
    """Batch tanks with heels, one of them off spec, a swing tank and a truck rack."""
    cargoes: bool = False
    """Alkylate comes by ship, each cargo with its own octane."""

    def text(self) -> str:
        random = Random(self.seed)
        pool = _LOAD * _RATE * self.blenders
        sections = (
            self._heading(),
            self._components(random, pool),
            self._products(random, pool),
            self._blenders(random),
            self._rules(),
        )
        return "\n".join(line for section in sections for line in section) + "\n"

    @property
    def _names(self) -> list[str]:
        return list(_GRADES)[: self.grades]

    def _heading(self) -> list[str]:
        mode = "; mode = continuous; slots = 2" if self.continuous else ""
        octane = [
            f"property {name} = nonlinear(ethyl_{name}(RON, MON, olefins, aromatics))"
            for name in ("RON", "MON")
        ]
        return [
            "units { quantity = kbbl; time = day; price = USD/bbl }",
            f"time {{ horizon = {self.days}; step = {self.step}{mode} }}",
            "property SG, olefins, aromatics, benzene = linear",
            "property sulfur = gravimetric(SG)",
            "property RVP = index(chevron_rvp(RVP))",
            *(["property RON, MON = linear"] if self.linear else octane),
        ]

    def _components(self, random: Random, pool: float) -> list[str]:
        lines = []
        for name, (share, cost, *qualities) in _COMPONENTS.items():
            supply, cost = pool * share * random.uniform(0.85, 1.15), cost + random.uniform(-2, 2)
            assay = "; ".join(
                f"{key} = {value * random.uniform(0.995, 1.005):.4g}"
                for key, value in zip(_QUALITIES, qualities, strict=True)
            )
            is_shipped = self.cargoes and name == "alkylate"
            steady, room = (0, supply * 8) if is_shipped else (supply, supply * 5)
            lines += [
                f"component {name} {{ cost = {cost:.2f}; buy = {cost + 14:.2f};"
                f" sell = {cost - 9:.2f}; supply = {steady:.2f}; {assay} }}",
                f"tank {{ holds = {name}; initial = {supply * random.uniform(2, 3.5):.1f};"
                f" level = {supply * 0.4:.1f} .. {room:.1f}; final >= {supply * 1.5:.1f} }}",
            ]
            lines += [
                f"receipt {{ component = {name}; amount = {4 * supply:.1f}; at = {day};"
                f" RON = {random.uniform(92.5, 97):.1f} }}"
                for day in (range(2, self.days, 4) if is_shipped else ())
            ]
        return lines

    def _products(self, random: Random, pool: float) -> list[str]:
        lines = [
            f"default product {{ rate = 30 .. {_RATE}; SG = 0.71 .. 0.78; RVP <= 12;"
            " olefins <= 18; aromatics <= 36; benzene <= 0.9 }",
            f"set {', '.join(self._names)} {{ from = {self._on_grid(self.days / 2)}; RVP <= 9 }}",
        ]
        weights = sum(_GRADES[name][0] for name in self._names)
        for name in self._names:
            weight, price, ron, mon, sulfur = _GRADES[name]
            demand = pool * weight / weights
            pause = max(random.uniform(1.5, 3), self.step)
            room = 2.2 * demand * pause + 40
            lines += [
                f"product {name} {{ price = {price + random.uniform(-1, 1):.2f};"
                f" RON >= {ron}; MON >= {mon}; sulfur <= {sulfur} }}",
            ]
            if self.farm:
                lines += self._batch_tanks(random, name, demand * pause)
            else:
                size = f"initial = {0.6 * room:.0f}; level = 5 .. {room:.0f}"
                lines.append(f"tank {{ holds = {name}; {size} }}")
            if self.farm and name == "regular":
                demand, rack = 0.75 * demand, 0.25 * demand * self.days
                window = f"from = 0; to = {self.days}"
                lines.append(f"lift rack {{ product = {name}; amount = {rack:.0f}; {window} }}")
            due = pause
            while (at := self._on_grid(due)) <= self.days:
                is_loose = self.house_rules and name == "export" and at + 1 <= self.days
                when = f"{at} .. {at + 1}" if is_loose else at
                amount = demand * pause * random.uniform(0.8, 1.1)
                lines.append(f"lift {{ product = {name}; amount = {amount:.0f}; at = {when} }}")
                due += pause
        return lines

    def _batch_tanks(self, random: Random, name: str, cargo: float) -> list[str]:
        """The first is nearly full. Premium's second lacks octane, and regular's last swings."""
        (_, _, ron, mon, sulfur), size = _GRADES[name], max(60, round(1.3 * cargo, -1))
        lines = [f"set {name}.batch >= 25"]
        for number in range(4 if name == "regular" else 2):
            holds, more = name, ""
            if number == 3:
                holds, more = ", ".join(self._names[:3]), "; swing_level = 8; swing_cost = 5000"
            initial = size * (0.8 if number == 0 else random.uniform(0.12, 0.3))
            octane = ron + (-0.8 if (name, number) == ("premium", 1) else random.uniform(0.2, 0.5))
            heel = (
                f"SG = 0.74; RON = {octane:.1f}; MON = {mon + 0.4}; sulfur = {0.7 * sulfur:.1f};"
                f" RVP = {random.uniform(10, 11.7):.1f}; olefins = 11; aromatics = 29"
                "; benzene = 0.6"
            )
            lines.append(
                f"tank {name}{number + 1} {{ holds = {holds}; initial = {initial:.0f};"
                f" level = 4 .. {size:.0f}; certify = 12 h{more}; heel {{ {heel} }} }}"
            )
        return lines

    def _blenders(self, random: Random) -> list[str]:
        if not self.named:
            return [f"blenders = {self.blenders}"]
        lines = ["blender B1 { last = regular }"]
        for number in range(2, self.blenders + 1):
            products = random.sample(self._names, max(2, 2 * self.grades // 3))
            rate = random.choice((50, 60, _RATE))
            lines.append(
                f"blender B{number} {{ rate <= {rate}; products = {', '.join(products)} }}"
            )
        down = self._on_grid(self.days * random.uniform(0.3, 0.7))
        return [*lines, f"set B1 {{ from = {down}; to = {down + self.step}; rate = 0 }}"]

    def _rules(self) -> list[str]:
        lines = [] if self.firm_lifts else ["penalty lift { cost = 25 }"]
        if self.changeovers:
            lines += ["changeover { cost = 8000 }", "changeover { next = premium; cost = 15000 }"]
        if self.house_rules:
            lines += [
                "changeover { previous = export; cost = 12000; time = 6 h }",
                f"set regular.min_run = {'6 h' if self.continuous else 2 * self.step}",
                "require { average(benzene, regular, premium) <= 0.62 }",
            ]
        if self.draws:
            lines += ["set toluene, polymer { min_draw = 1 }", "set premium.max_components = 6"]
        return lines

    def _on_grid(self, time: float) -> float:
        return round(time / self.step) * self.step


PLANTS = {
    "named": PlantSpec(1, 30, 6, 3, named=True),
    "continuous": PlantSpec(2, 20, 5, 2, step=1, continuous=True),
    "house_rules": PlantSpec(3, 21, 5, 2, named=True, house_rules=True),
    "continuous_rules": PlantSpec(4, 14, 4, 2, 1, named=True, continuous=True, house_rules=True),
    "draws": PlantSpec(5, 14, 4, 2, draws=True),
    "linear_firm": PlantSpec(6, 30, 6, 2, linear=True, firm_lifts=True),
    "half_year": PlantSpec(7, 180, 8, 3, step=1, changeovers=False),
}
FARMS = {
    "farm_changeovers": PlantSpec(11, 10, 3, 1, farm=True),
    "farm_named": PlantSpec(12, 14, 4, 2, named=True, farm=True),
    "farm_cargoes": PlantSpec(13, 14, 4, 2, changeovers=False, farm=True, cargoes=True),
    "farm_all": PlantSpec(14, 21, 5, 3, named=True, farm=True, cargoes=True),
    "farm_continuous": PlantSpec(15, 7, 3, 1, 1, continuous=True, farm=True),
}
