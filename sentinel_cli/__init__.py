"""Sentinel: pay people to really check an AI's labels, and get an interval that holds.

Only the names in `__all__` are public. They load on first use, which keeps the
command line quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sentinel_cli.errors import InputError
from sentinel_cli.version import __version__

if TYPE_CHECKING:
    from sentinel_cli.api.campaign import Campaign
    from sentinel_cli.api.comparing import compare
    from sentinel_cli.api.designing import DesignResult, optimize
    from sentinel_cli.api.estimating import EstimateResult, estimate
    from sentinel_cli.api.running import run
    from sentinel_cli.experiment.results import RunResult

__all__ = [
    "Campaign",
    "DesignResult",
    "EstimateResult",
    "InputError",
    "RunResult",
    "__version__",
    "compare",
    "estimate",
    "optimize",
    "run",
]

_HOMES = {
    "Campaign": "api.campaign",
    "compare": "api.comparing",
    "DesignResult": "api.designing",
    "optimize": "api.designing",
    "EstimateResult": "api.estimating",
    "estimate": "api.estimating",
    "run": "api.running",
    "RunResult": "experiment.results",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
