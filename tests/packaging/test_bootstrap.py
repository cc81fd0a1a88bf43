"""When bootstrap.py installs and what it then runs. `.ci/run` tries it with the real pip."""

import importlib.util
import os
import shutil
import subprocess
import sys

import pytest
from small_plant import ROOT


@pytest.fixture
def bootstrap(tmp_path, monkeypatch):
    """The script in a checkout of its own, recording what it would install and run."""
    for name in ("bootstrap.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.delenv("BLENDC_VENV", raising=False)
    monkeypatch.chdir(tmp_path)
    spec = importlib.util.spec_from_file_location("bootstrap", tmp_path / "bootstrap.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    script.installed, script.ran, script.pip_works = [], [], True

    def succeeds(command, quietly=False):
        if "venv" in command:
            script.PYTHON.parent.mkdir(parents=True)
            script.PYTHON.touch()
        if "install" in command:
            script.installed.append(command[-1])
            return script.pip_works
        return True

    script.succeeds = succeeds
    script.become = lambda module, arguments: script.ran.append([module, *arguments])
    return script


def test_it_installs_only_what_is_missing(bootstrap):
    for arguments in ["run a", "check a", "test -x", "run a", "setup", "test"]:
        bootstrap.main(arguments.split())
    assert bootstrap.installed == [".", ".[test]", ".[dev]"]
    assert bootstrap.ran[:2] == [["blendc", "run", "a"], ["blendc", "check", "a"]]
    assert (bootstrap.ran[2][0], bootstrap.ran[2][-1]) == ("pytest", "-x")


def test_it_installs_again_when_the_requirements_change(bootstrap, tmp_path):
    bootstrap.main(["run"])
    (tmp_path / "pyproject.toml").write_text("# changed")
    bootstrap.main(["run"])
    assert bootstrap.installed == [".", "."]


def test_it_compiles_every_source_folder_once(bootstrap):
    commands, succeeds = [], bootstrap.succeeds
    bootstrap.succeeds = lambda command, **how: commands.append(command) or succeeds(command, **how)
    bootstrap.main(["run"])
    bootstrap.main(["run"])
    folders = [marker.parent.name for marker in ROOT.glob("*/__init__.py")]
    assert [set(each[4:]) for each in commands if "compileall" in each] == [set(folders)]


def test_a_failed_install_runs_nothing_and_is_tried_again(bootstrap, capsys):
    bootstrap.pip_works = False
    with pytest.raises(SystemExit, match="2"):
        bootstrap.main(["run"])
    assert "pip could not install" in capsys.readouterr().err
    bootstrap.pip_works = True
    bootstrap.main(["run"])
    assert (bootstrap.installed, bootstrap.ran) == ([".", "."], [["blendc", "run"]])


@pytest.mark.parametrize(("flag", "summary"), [("", "2 skipped"), ("1", "1 failed, 1 error")])
def test_ci_allows_no_skip(tmp_path, flag, summary):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_one.py").write_text("import pytest\ndef test(): pytest.skip('no tool')")
    (tmp_path / "test_all.py").write_text("import pytest\npytest.importorskip('no_such_module')")
    command = [sys.executable, "-m", "pytest", "--continue-on-collection-errors", "--color=no"]
    environment = os.environ | {"BLENDC_NO_SKIP": flag}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert summary in done.stdout
    assert done.returncode == bool(flag)
