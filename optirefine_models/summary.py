"""A result in words, for a terminal or a notebook."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Result


def summary(result: "Result") -> Iterator[tuple[str, str]]:
    """Names and values."""
    problem, graph, details = result.problem, result.problem.graph, result.details
    size = f"{graph.n:,} vertices, {graph.m:,} edges, |U| = {problem.inside.sum():,}"
    yield "Problem", f"{problem.variant.name}, k {'<=' if problem.at_most else '='} {problem.k:,}; {size}"
    increase = "" if result.relative_increase is None else f" ({result.relative_increase:+.2%})"
    yield "Value", f"{result.initial_value:,.10g} -> {result.value:,.10g}{increase}"
    yield "Added", _some(graph.labels_of(result.flipped & ~problem.inside))
    yield "Removed", _some(graph.labels_of(result.flipped & problem.inside))
    yield "Upper bound", bound_text(result)
    if result.bound:
        yield "Obtained by", result.bound.method
        yield "Gap", gap_text(result)
    if "conditioned_on" in details:
        fixings = ", ".join(" ".join(map(str, fixing)) for fixing in details["conditioned_on"]) or "nothing"
        yield "Conditioned", f"on {fixings}" + f", at degree {details.get('degree')}" * ("degree" in details)
        yield "", "value {value_before_conditioning:,.6g} -> {value_after_conditioning:,.6g}".format(**details)
        yield (
            "",
            "mutual information {mutual_information_before:.4f} -> {mutual_information_after:.4f} bits".format(
                **details
            ),
        )
        yield "", f"|C| before fixing has standard deviation {result.size_spread:.2f}"
    yield "Method", f"{result.method}{f' with {result.solver}' if result.solver else ''}, seed {result.seed}"
    yield "Stopped", f"{result.stop_reason.replace('_', ' ')}, after {result.seconds:.2f} s"


def bound_text(result: "Result") -> str:
    if result.upper_bound is None:
        return "none from this method"
    return f"{f'{result.value:,.10g}' if result.gap == 0 else rounded_up(result.upper_bound)} ({result.bound_status})"


def gap_text(result: "Result") -> str:
    return "0, optimal" if result.optimal else "undefined" if result.gap is None else f"{100 * result.gap:.3g}%"


def rounded_up(bound: float) -> str:
    """Ten digits that are a bound still."""
    if float(f"{bound:.10g}") < bound:
        bound += 0.5 * 10.0 ** (math.floor(math.log10(abs(bound))) - 9)
    return f"{bound:,.10g}"


def _some(labels: Sequence[Hashable], most: int = 20) -> str:
    shown = ", ".join(text if (text := str(label)).isprintable() else repr(text) for label in labels[:most])
    return f"{len(labels):,}: {shown}{', ...' * (len(labels) > most)}" if labels else "none"
