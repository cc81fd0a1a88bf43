"""With BLENDC_NO_SKIP set, as it is in CI, a test that would skip fails."""

import os
import signal

import pytest


def pytest_configure():
    """A shell's background job ignores Ctrl-C, and so would each program that a test interrupts."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _without_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _without_skip((yield))


def _without_skip(report):
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("BLENDC_NO_SKIP"):
        _, _, reason = report.longrepr
        report.outcome, report.longrepr = "failed", f"BLENDC_NO_SKIP allows no skip. {reason}"
    return report
