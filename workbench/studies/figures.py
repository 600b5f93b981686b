"""A study's figures. Each method keeps its colour and marker in all of them."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

from ..plots import canvas
from .rows import Row, grouped
from .tables import measure

_LABELS = {"relative_increase": "relative increase", "value": "value", "seconds": "seconds"}


def figures(everything: list[Row]) -> Iterator[tuple[str, str, Any]]:
    """The rows have their `series` names, their instance's `family`, and the set of `flipped` vertices."""
    styles = canvas.styles(row["series"] for row in everything)
    rows = [row for row in everything if row["status"] == "ok"]
    several = len({row["variant"] for row in rows}) > 1
    rows = [row | {"panel": row["dataset"] + f", {row['variant']}" * several} for row in rows]
    answers = [row for row in rows if row["value"] is not None]
    timed = [row for row in rows if row["seconds"] > 0]
    spread = "Marks are means over the seeds, and bars one standard deviation."
    if answers:
        yield "increase", f"Increase against k. {spread}", _against_k(answers, measure, styles)
    if timed:
        yield "time-by-k", f"Time against k. {spread}", _against_k(timed, lambda _: "seconds", styles)
        yield "time-by-n", f"Time against n. Each graph is at its largest k. {spread}", _against_n(timed, styles)
        caption = "Performance profiles. The share of problems on which a method is this near to the best."
        yield "profiles", caption, _profiles(everything, timed, answers, styles)
    if len({row["series"] for row in answers}) > 1:
        caption = "Jaccard similarity of the flipped sets. At each graph's largest k, averaged over the seeds."
        yield "jaccard", caption, _jaccard(answers, list(_used(styles, answers)))


def _used(styles: canvas.Styles, rows: list[Row]) -> canvas.Styles:
    """In the study's order, whichever runs failed."""
    names = {row["series"] for row in rows}
    return {name: style for name, style in styles.items() if name in names}


def _summary(rows: list[Row], x: str, y: str) -> tuple[list[float], list[float], list[float]]:
    groups = {key[0]: [row[y] for row in same] for key, same in sorted(grouped(rows, x).items())}
    return list(groups), [float(np.mean(v)) for v in groups.values()], [float(np.std(v)) for v in groups.values()]


def _against_k(rows: list[Row], quantity: Callable[[list[Row]], str], styles: canvas.Styles) -> Any:
    panels = grouped(rows, "panel")
    figure, axes = canvas.panels(len(panels))
    for ax, ((title,), part) in zip(axes, panels.items(), strict=True):
        y, by_series, ks = quantity(part), grouped(part, "series"), sorted({row["k"] for row in part})
        for at, ((name,), same) in enumerate(by_series.items()):
            x, mean, spread = _summary(same, "k", y)
            # With one k the marks would hide each other, so they stand side by side.
            ax.errorbar(x if len(ks) > 1 else [at], mean, spread, **styles[name])
        if len(ks) == 1:
            ax.set(xticks=[], xlim=(-0.7, len(by_series) - 0.3), xlabel=f"k = {ks[0]:,}")
        else:
            ax.set(xlabel="k")
            ax.xaxis.get_major_locator().set_params(integer=True, nbins=5)
        canvas.label(ax, title, y=_LABELS[y], log_y=y == "seconds")
    return canvas.with_legend(figure, _used(styles, rows))


def _at_largest_k(rows: list[Row]) -> list[Row]:
    largest = {key[0]: max(row["k"] for row in part) for key, part in grouped(rows, "panel").items()}
    return [row for row in rows if row["k"] == largest[row["panel"]]]


def _against_n(rows: list[Row], styles: canvas.Styles) -> Any:
    """A panel with curves for each family that has several sizes, and one with marks for all other graphs."""
    rows = _at_largest_k(rows)
    sized = {key[0] for key, part in grouped(rows, "family").items() if key[0] and len({row["n"] for row in part}) > 1}
    other = "other graphs" if sized else "all graphs"
    panels = grouped(
        [row | {"family": row["family"] if row["family"] in sized else other} for row in rows], "family", "variant"
    )
    figure, axes = canvas.panels(len(panels))
    for ax, ((family, variant), part) in zip(axes, panels.items(), strict=True):
        for (name,), same in grouped(part, "series").items():
            ax.errorbar(
                *_summary(same, "n", "seconds"), **styles[name] | ({} if family in sized else {"linestyle": ""})
            )
        sizes = [row["n"] for row in part]
        canvas.label(ax, f"{family}, {variant}", "n", "seconds", log_x=max(sizes) > 10 * min(sizes), log_y=True)
    return canvas.with_legend(figure, _used(styles, rows))


def _profiles(everything: list[Row], timed: list[Row], answers: list[Row], styles: canvas.Styles) -> Any:
    """Dolan and More's profiles. A run without an answer is within no factor."""
    problem = ("dataset", "variant", "k", "seed")
    figure, axes = canvas.panels(1 + bool(answers), width=3.6)
    for ax, rows, speed in zip(axes, (timed, answers), (True, False), strict=False):
        scores: dict[str, list[float]] = {}
        for same in grouped(rows, *problem).values():
            best = min(row["seconds"] for row in same) if speed else max(row["value"] for row in same)
            for row in same:
                score = row["seconds"] / best if speed else 100 * (best - row["value"]) / (abs(best) or 1)
                scores.setdefault(row["series"], []).append(score)
        start = 1 if speed else 0
        end = max(2 if speed else 0.2, 1.5 * max(map(max, scores.values())))
        for name, own in scores.items():
            shares = np.arange(len(own) + 1) / len(grouped(everything, *problem))
            ax.step(
                [start, *sorted(own), end],
                [*shares, shares[-1]],
                where="post",
                **styles[name] | {"markevery": [len(own)]},
            )
        ax.set(ylim=(-0.03, 1.03))
        if not speed:
            ax.set_xscale("symlog", linthresh=0.1)
            ax.xaxis.set_major_formatter("{x:g}")
            ax.set_xlim(-0.01, end)
        x = "time / fastest time" if speed else "% below the best value"
        canvas.label(ax, "Time" if speed else "Value", x, "share of problems", log_x=speed)
    return canvas.with_legend(figure, _used(styles, timed + answers))


def _jaccard(rows: list[Row], names: list[str]) -> Any:
    panels = grouped(_at_largest_k(rows), "panel")
    side = 1.3 + 0.3 * max(len(names), 4)
    figure, axes = canvas.panels(len(panels), width=side, height=side)
    for ax, ((title,), part) in zip(axes, panels.items(), strict=True):
        sets = {(row["series"], row["seed"]): row["flipped"] for row in part}
        matrix = np.full((len(names),) * 2, math.nan)
        for (i, a), (j, b) in product(enumerate(names), repeat=2):
            pairs = [(flips, sets[b, seed]) for (name, seed), flips in sets.items() if name == a and (b, seed) in sets]
            if pairs and i <= j:
                matrix[i, j] = mean = np.mean([len(s & t) / len(s | t) if s | t else 1.0 for s, t in pairs])
                ax.text(j, i, f"{mean:.2f}", ha="center", va="center", size=7, color="white" if mean > 0.6 else "black")
        ax.imshow(matrix, cmap="Blues", vmin=0, vmax=1)
        short = [canvas.shortened(name, 24) for name in names]
        ax.set_xticks(range(len(names)), short, rotation=40, ha="right", rotation_mode="anchor")
        ax.set_yticks(range(len(names)), short)
        canvas.label(ax, f"{title}, k = {part[0]['k']:,}")
        ax.grid(False)
        ax.spines[:].set_visible(False)
    return figure
