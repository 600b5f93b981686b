"""Graph partitioning with k refinements: `solve` a `Problem`, and learn how far from optimal the answer can be."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import bound, solve, sweep

__all__ = ["bound", "solve", "sweep"]

# Imported on first use, so that the command line starts without numpy.
_HOMES = {"bound": "api", "solve": "api", "sweep": "api"}
_PACKAGES = ("models", "rounding", "solvers", "verification")


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    if name in _PACKAGES:
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES]
