"""docs/mathematics.md keeps up with the formulation, and docs/code-map.md with the folders."""

import re

import pytest
from small_plant import ROOT, TEXT

from blendc.dsl.loader import load_text
from blendc.models.core.algebra import Variable
from blendc.models.formulation import Formulation
from blendc.runner.plan.records import PROFIT_PARTS

MATHEMATICS = (ROOT / "docs" / "mathematics.md").read_text(encoding="utf-8")
CODE_MAP = (ROOT / "docs" / "code-map.md").read_text(encoding="utf-8")


def section(heading):
    return MATHEMATICS.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def rows(heading):
    """The paper's equation numbers for each name that the section gives an equation."""
    found = re.findall(r"^\| `(\w+)` \| `.+ \|([-\d', ]+)\|$", section(heading), re.MULTILINE)
    return {name: set(numbers.replace(",", " ").split()) for name, numbers in found}


def formulation(mode="discrete"):
    return Formulation(load_text(f"{TEXT}time {{ horizon = 1; mode = {mode} }}").scenario)


def test_every_family_has_its_equation_and_no_other_does():
    assert set(rows("Constraints")) == {rule.__name__ for rule in formulation().rules()}


@pytest.mark.parametrize("mode", ["discrete", "continuous"])
def test_each_family_has_its_name_and_its_number_in_the_paper(mode):
    listed = rows("Constraints")
    for rule in formulation(mode).rules():
        family = rule()
        assert family.name == rule.__name__
        assert set(family.equation.replace(",", " ").split()) <= listed[family.name], family.name


def test_every_variable_is_explained():
    whole = formulation("continuous")
    parts = [*vars(whole).values(), whole.plant.time, whole.tanks.transfers, whole.mixing.tracing]
    members = (each for part in parts for each in vars(part).values())
    names = {each.name for each in members if isinstance(each, Variable)}
    table = section("Sets and variables").split("| Variable |")[1]
    first_cells = " ".join(re.findall(r"^\| (.+?) \|", table, re.MULTILINE))
    assert names == set(re.findall(r"`(\w+)", first_cells))


def test_every_part_of_the_profit_has_its_term():
    assert tuple(rows("Profit")) == PROFIT_PARTS


def test_the_code_map_names_only_what_exists():
    """In a folder's row, paths are within that folder."""
    row = re.compile(r"^\| `([\w/]+/)` \|(.*)\| (.*) \|$", re.MULTILINE)
    path = re.compile(r"`([\w.-]+/[\w./-]*)`")
    paths = path.findall(row.sub("", CODE_MAP))
    for folder, job, files in row.findall(CODE_MAP):
        paths += [folder + name for name in (*path.findall(job), *re.findall(r"`(.+?)`", files))]
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []
