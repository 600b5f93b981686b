"""The paper's claims that can be tested, one property each. They all assume non-negative weights."""

from . import definitions, lemmas, relaxations, roundings, theorems  # noqa: F401  Importing registers them.
from .base import PROPERTIES, Parts, Property, hoeffding

__all__ = ["PROPERTIES", "Parts", "Property", "hoeffding"]
