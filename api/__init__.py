"""Refinery blending and blend scheduling from a small text language.

    plan = blendc.load("plant.blend", set={"butane.cost": 47}).solve()
    plan.save("plan.html")

The names in `__all__` are the whole public interface. The subpackages may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "BlendError",
    "Diagnostic",
    "Diff",
    "Export",
    "Finding",
    "Model",
    "Plan",
    "Scenario",
    "Verdict",
    "__version__",
    "load",
    "load_text",
]

if TYPE_CHECKING:
    from blendc._diff import Diff
    from blendc._plan import Plan, Verdict
    from blendc._scenario import Model, Scenario, load, load_text
    from blendc.dsl.diagnostics import BlendError, Diagnostic
    from blendc.runner.exchange.export import Export
    from blendc.runner.plan.records import Finding
else:
    _HOMES = {
        "BlendError": "dsl.diagnostics",
        "Diagnostic": "dsl.diagnostics",
        "Diff": "_diff",
        "Export": "runner.exchange.export",
        "Finding": "runner.plan.records",
        "Model": "_scenario",
        "Plan": "_plan",
        "Scenario": "_scenario",
        "Verdict": "_plan",
        "load": "_scenario",
        "load_text": "_scenario",
    }

    def __getattr__(name: str) -> object:
        """Imports a name when it is first used, so that each command loads only what it needs."""
        if name not in _HOMES:
            raise AttributeError(f"module 'blendc' has no attribute '{name}'")
        return getattr(import_module(f"blendc.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
