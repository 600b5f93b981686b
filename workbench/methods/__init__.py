"""The methods of `solve`, by name."""

from .auto import auto
from .request import Method, Request

METHODS = {
    "auto": Method(auto, "lowrank"),
}

__all__ = ["METHODS", "Method", "Request"]
