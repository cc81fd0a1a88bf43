"""The wheel, built from the source distribution with what is installed and no network."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from small_plant import PROFIT, ROOT, TEXT

FOLDERS = ["api", "cli", "compiler", "dsl", "grammar", "models", "report", "runner", "tooling"]


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for folder in [*FOLDERS, "examples"]:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__py*"))
    for file in ("pyproject.toml", "setup.py", "README.md", "bootstrap.py"):
        shutil.copy(ROOT / file, source)
    subprocess.run([sys.executable, "-m", "build", "--no-isolation"], cwd=source, check=True)
    [wheel] = (source / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    return site


def files(folder):
    paths = [each for each in folder.rglob("*") if each.is_file() and each.suffix != ".pyc"]
    return {each.relative_to(folder).as_posix() for each in paths}


def test_it_adds_one_package_with_every_source_and_data_file(unpacked):
    [metadata] = unpacked.glob("blendc-*.dist-info")
    assert set(unpacked.iterdir()) == {unpacked / "blendc", metadata}
    assert "blendc = blendc.cli:main" in (metadata / "entry_points.txt").read_text()
    expected = {f"{folder}/{name}" for folder in FOLDERS for name in files(ROOT / folder)}
    assert files(unpacked / "blendc") == {name.removeprefix("api/") for name in expected}
    assert (unpacked / "blendc" / "py.typed").exists()


def test_it_runs_outside_the_checkout(unpacked, tmp_path):
    # With -S, the .pth file that points to the checkout is not read.
    paths = [str(unpacked), *(each for each in sys.path if each.endswith("site-packages"))]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}

    def python(*arguments):
        command = [sys.executable, "-S", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    assert python("-c", "import blendc.dsl; print(blendc.dsl.__file__)").startswith(str(unpacked))
    (tmp_path / "plant.blend").write_text(TEXT)
    plan = python("-m", "blendc", "run", "plant.blend", "--json", "-o", "plan.html")
    assert json.loads(plan)["profit"] == pytest.approx(PROFIT)
    python("-m", "blendc", "init", "demo")
    assert "ConcreteModel" in python("-m", "blendc", "compile", "plant.blend", "--emit", "pyomo")
