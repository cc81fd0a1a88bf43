"""Windows' consoles and pipes, by simulation."""

import errno
import io
import sys

import pytest

from blendc.cli.streams import write_data
from blendc.dsl.diagnostics import BlendError


class InvalidPipe(io.BytesIO):
    def write(self, _):
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("is_old", [False, True])
def test_only_a_console_that_knows_escape_codes_gets_them(blendc, monkeypatch, is_old):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("rich.console.detect_legacy_windows", lambda: is_old)
    out = blendc("run", "plant.blend").out
    assert "Profit" in out
    assert ("\x1b" not in out) == is_old


def test_an_invalid_argument_is_a_closed_pipe_only_on_windows(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", io.TextIOWrapper(InvalidPipe()))
        patch.setattr(sys, "platform", "win32")
        write_data("a plan")
        patch.setattr(sys, "platform", "linux")
        with pytest.raises(BlendError, match="E810"):
            write_data("a plan")
