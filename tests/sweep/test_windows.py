"""The processes of `--jobs` as Windows runs them, by simulation."""

import os
import subprocess
import sys

import psutil
from sweep_kit import eventually, is_gone

from blendc.runner.sweep import own_cluster
from blendc.runner.sweep.processes import end_with_children

NEW_PROCESS_GROUP = 0x200
WITH_A_SOLVER = """
import subprocess, sys
solver = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
print(solver.pid, flush=True)
solver.wait()
"""
# On Windows, the import would hang if the pipe that is being read were still standard input.
WATCHING_IMPORTS = """
import os, stat, sys
from blendc.runner.sweep import node

def look(name):
    print(name, stat.S_ISFIFO(os.fstat(0).st_mode), flush=True)
    os._exit(0)

node.import_module = look
node.main(sys.argv[1], "unused")
"""


def test_a_node_gets_a_group_of_its_own_so_that_ctrl_c_passes_it_by(monkeypatch, tmp_path):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", NEW_PROCESS_GROUP, raising=False)
    monkeypatch.setattr(own_cluster, "Popen", lambda _, **options: options)
    assert own_cluster.OwnCluster(tmp_path)._node()["creationflags"] == NEW_PROCESS_GROUP


def test_a_nodes_solver_ends_with_it_where_no_group_can_be_ended(monkeypatch):
    monkeypatch.delattr(os, "killpg", raising=False)
    command = [sys.executable, "-S", "-c", WITH_A_SOLVER]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as node:
        solver = psutil.Process(int(node.stdout.readline()))
        end_with_children(node.pid)
    assert node.returncode != 0
    eventually(lambda: is_gone(solver))


def test_nothing_waits_on_standard_input_while_a_worker_loads_scipy(tmp_path):
    command = [sys.executable, "-c", WATCHING_IMPORTS, tmp_path]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, text=True, start_new_session=True) as node:
        assert node.stdout.read() == "blendc.runner.solve False\n"
