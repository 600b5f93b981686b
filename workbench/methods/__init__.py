"""The methods of `solve`, by name."""

from .auto import auto, exact
from .request import Method, Request

METHODS = {
    "auto": Method(auto, "lowrank"),
    "exact": Method(exact, "pyomo:highs"),
}

__all__ = ["METHODS", "Method", "Request"]
