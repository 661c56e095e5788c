"""Check ERCOT BidSets and market data against rules that an analyst can read."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from compliance import outputs as outputs
    from compliance.api.audit import audit
    from compliance.api.baseline import baseline
    from compliance.api.build import Built, build
    from compliance.api.check import check
    from compliance.api.check_each import check_each
    from compliance.api.clear import clear
    from compliance.api.compare import compare
    from compliance.api.compute import compute
    from compliance.api.explain import explain
    from compliance.api.settings import load_settings
    from compliance.api.template import template
    from compliance.auction.clearing import Clearing
    from compliance.changes.pairing import Changes
    from compliance.model.findings import Finding
    from compliance.model.options import Options
    from compliance.model.result import Result
    from compliance.support.errors import ComplianceError

__version__ = "0.1.0"
__all__ = [
    "Built",
    "Changes",
    "Clearing",
    "ComplianceError",
    "Finding",
    "Options",
    "Result",
    "audit",
    "baseline",
    "build",
    "check",
    "check_each",
    "clear",
    "compare",
    "compute",
    "explain",
    "load_settings",
    "template",
]

_HOMES = {
    "Built": "api.build",
    "Changes": "changes.pairing",
    "Clearing": "auction.clearing",
    "ComplianceError": "support.errors",
    "Finding": "model.findings",
    "load_settings": "api.settings",
    "Options": "model.options",
    "Result": "model.result",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command starts quickly."""
    if name == "outputs":
        return import_module(f"{__name__}.outputs")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, f'api.{name}')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "outputs"})
