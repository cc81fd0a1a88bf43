"""The time from an edit to an answer, on the command line and in an editor."""

import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from subprocess import PIPE, Popen
from time import perf_counter
from typing import Any

import psutil
from measuring import EXAMPLES, heading, python, row

import blendc

ROUNDS = 9
PAPER = EXAMPLES / "paper"


def warm(number: int, mode: str) -> float:
    started = perf_counter()
    blendc.load(PAPER / f"example{number}.blend", set={"time.mode": mode}).solve()
    return perf_counter() - started


def command(name: str) -> float:
    return python("-m", "blendc", name, PAPER / "example3.blend").seconds


def send(server: "Popen[bytes]", **message: object) -> None:
    assert server.stdin is not None
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    server.stdin.flush()


def receive(server: "Popen[bytes]") -> Any:
    assert server.stdout is not None
    headers = dict(line.split(b": ") for line in iter(server.stdout.readline, b"\r\n"))
    return json.loads(server.stdout.read(int(headers[b"Content-Length"])))


def edits(file: Path) -> Iterator[tuple[float, float]]:
    """The seconds and the server's CPU seconds from each sound edit to its diagnostics."""
    uri, text = file.resolve().as_uri(), file.read_text(encoding="utf-8")
    with Popen([sys.executable, "-m", "blendc", "lsp"], stdin=PIPE, stdout=PIPE) as server:
        used = psutil.Process(server.pid).cpu_times
        send(server, id=1, method="initialize", params={"capabilities": {}})
        receive(server)
        opened = {"uri": uri, "languageId": "blend", "version": 0, "text": text}
        send(server, method="textDocument/didOpen", params={"textDocument": opened})
        receive(server)
        for version in range(1, ROUNDS + 1):
            change = {
                "textDocument": {"uri": uri, "version": version},
                "contentChanges": [{"text": "\n" * version + text}],
            }
            started, before = perf_counter(), used()
            send(server, method="textDocument/didChange", params=change)
            found = receive(server)["params"]["diagnostics"]
            yield perf_counter() - started, sum(used()[:2]) - sum(before[:2])
            if errors := [each for each in found if each["severity"] == 1]:
                raise RuntimeError(f"the check stopped early: {errors}")


def in_an_editor() -> None:
    file = EXAMPLES / "plant" / "quarter.blend"
    checks = [python("-m", "blendc", "check", file) for _ in range(ROUNDS)]
    cases = {
        "Diagnostics after an edit": list(edits(file)),
        "A cold `blendc check`": [(each.seconds, each.cpu_seconds) for each in checks],
    }
    heading("On `quarter`", "Seconds", "CPU seconds")
    for name, times in cases.items():
        row([name, *(f"{median(each):.2f}" for each in zip(*times, strict=True))])


def main() -> None:
    on_the_command_line()
    print()
    in_an_editor()


def on_the_command_line() -> None:
    """As ratios to importing linopy and highspy."""
    cases: dict[str, tuple[Callable[[], float], float | str]] = {
        "`import linopy, highspy`": (lambda: python("-c", "import linopy, highspy").seconds, ""),
        "`blendc check`, Example 3": (partial(command, "check"), 0.35),
        "`blendc run`, Example 3": (partial(command, "run"), 2.2),
    }
    for mode in ("discrete", "continuous"):
        for number in (2, 3, 4):
            cases[f"Example {number}, {mode}, warm"] = (partial(warm, number, mode), 0.25)

    # The cases take turns, so that a busy moment touches them all. The first round only warms up.
    rounds = [[measure() for measure, _ in cases.values()] for _ in range(ROUNDS + 1)][1:]
    seconds = [median(each) for each in zip(*rounds, strict=True)]
    heading("Case", "Seconds", "Ratio", "Target")
    for (name, (_, target)), taken in zip(cases.items(), seconds, strict=True):
        row([name, f"{taken:.2f}", f"{taken / seconds[0]:.2f}", target])

    runs = [python("-m", "blendc", "run", PAPER / f"example{n}.blend") for n in (1, 2, 3, 4)]
    print(
        f"\n`blendc run` on Examples 1 to 4 takes at most {max(r.seconds for r in runs):.1f} s"
        f" and {max(r.megabytes for r in runs):.0f} MB."
    )
