"""Steps that turn a problem or a relaxed solution into a set of vertices, and ways to combine them."""

from .anneal import Anneal
from .constructions import AddAll, RandomFlips, Unchanged
from .fixing import DensifyFix, GreedyFix
from .roundings import BiasedThreshold, Hyperplane, Independent, TopK
from .steps import Construction, Fixing, Rounding, Search
from .strategy import BestAmong, Strategy
from .swaps import SwapSearch

__all__ = [
    "AddAll",
    "Anneal",
    "BestAmong",
    "BiasedThreshold",
    "Construction",
    "DensifyFix",
    "Fixing",
    "GreedyFix",
    "Hyperplane",
    "Independent",
    "RandomFlips",
    "Rounding",
    "Search",
    "Strategy",
    "SwapSearch",
    "TopK",
    "Unchanged",
]
