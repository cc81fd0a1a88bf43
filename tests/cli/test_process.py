"""What only a real process shows: terminals, signals, pipes and encodings."""

import json
import os
import select
import signal
import subprocess
import sys

import pytest
from small_plant import LONG_TO_SOLVE, PROFIT, TEXT

COMMAND = [sys.executable, "-m", "blendc"]
PATIENCE = 200
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals and pipes")


@posix_only
def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_plan(blendc):
    screen, terminal = os.openpty()
    arguments = ["run", LONG_TO_SOLVE, f"--time-limit={PATIENCE}", "-o", "plan.json"]
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=terminal) as run:
        os.close(terminal)
        try:
            shown = b""
            while b"Profit" not in shown:
                assert select.select([screen], [], [], PATIENCE)[0]
                shown += os.read(screen, 1000)
            run.send_signal(signal.SIGINT)
            out, _ = run.communicate(timeout=PATIENCE)
        finally:
            run.kill()
            os.close(screen)
    assert run.returncode == 0
    assert b"Status: feasible" in out
    assert b"The search was interrupted" in out
    assert blendc("verify", LONG_TO_SOLVE, "plan.json").status == 0


@posix_only
def test_a_reader_that_has_gone_costs_no_output_file(folder):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ["run", "plant.blend", "-o", "plan.json"]
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"Wrote plan.json\n")
    assert json.loads((folder / "plan.json").read_text())["profit"] == pytest.approx(PROFIT)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_is_an_error():
    arguments = ["sh", "-c", '"$@" > /dev/full', "sh", *COMMAND, "check", "plant.blend"]
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("blendc: error[E810]: cannot write to standard output: no space")


@posix_only
def test_closed_streams_leave_the_status():
    arguments = ["sh", "-c", '"$@" >&- 2>&-', "sh", *COMMAND, "check"]
    assert subprocess.run([*arguments, "plant.blend"]).returncode == 0
    assert subprocess.run([*arguments, "absent.blend"]).returncode == 2


@pytest.mark.parametrize(("options", "encoding"), [([], "unicode_escape"), (["--json"], "utf-8")])
def test_a_narrow_encoding_loses_no_name(folder, options, encoding):
    (folder / "plant.blend").write_text(TEXT.replace("regular", "汽油"), encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    arguments = [*COMMAND, "run", "plant.blend", *options]
    done = subprocess.run(arguments, capture_output=True, env=environment)
    assert (done.returncode, done.stderr) == (0, b"")
    assert "汽油" in done.stdout.decode(encoding)
