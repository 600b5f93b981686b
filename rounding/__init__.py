"""Steps that turn a problem or a relaxed solution into a set of vertices, and ways to combine them."""

from .anneal import Anneal
from .conditioning import Condition, Decorrelate
from .constructions import AddAll, RandomFlips, Unchanged
from .fixing import DensifyFix, GreedyFix
from .growing import Grow
from .reductions import Contraction, FromMaxCut
from .roundings import BiasedThreshold, ClippedGaussian, Hyperplane, Independent, TopK
from .sqd import SQD
from .steps import Construction, Fixing, Rounding, Search
from .strategy import BestAmong, Strategy
from .swaps import SwapSearch

__all__ = [
    "SQD",
    "AddAll",
    "Anneal",
    "BestAmong",
    "BiasedThreshold",
    "ClippedGaussian",
    "Condition",
    "Construction",
    "Contraction",
    "Decorrelate",
    "DensifyFix",
    "Fixing",
    "FromMaxCut",
    "GreedyFix",
    "Grow",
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
