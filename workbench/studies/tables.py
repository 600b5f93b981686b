"""A study's rows, summed up over the seeds."""

import statistics
from collections.abc import Callable, Iterator

from .markup import Table
from .rows import Row, grouped, published
from .study import BOUND, Study


def measure(rows: list[Row]) -> str:
    """The relative increase, unless some initial value is 0."""
    return "value" if any(row["initial_value"] == 0 for row in rows) else "relative_increase"


def tables(study: Study, rows: list[Row]) -> Iterator[Table]:
    """`rows` have their `series` names."""
    for (variant,), part in grouped(rows, "variant").items():
        answers = [row for row in part if row["method"] != BOUND]
        if answers:
            yield _quality(study, variant, answers, part)
        if bounds := [row for row in part if row["method"] == BOUND]:
            caption = "The certified upper bound from each relaxation and solver."
            yield _table(study, f"{variant}: bounds", caption, bounds, "upper_bound", "{:.7g}".format, None)
        if any(row["flips"] not in (None, row["k"]) for row in part):
            short = {row["series"] for row in part if row["flips"] not in (None, row["k"])}
            caption = "The mean number of flips, for the methods that may use fewer than k."
            yield _table(
                study,
                f"{variant}: flips",
                caption,
                [r for r in part if r["series"] in short],
                "flips",
                "{:.1f}".format,
                "flips",
            )
        caption = "Mean seconds, without reading the graph or loading libraries."
        yield _table(study, f"{variant}: time", caption, part, "seconds", _seconds, "seconds")
    if failed := grouped(
        [row for row in rows if row["status"] != "ok"], "dataset", "variant", "series", "status", "reason"
    ):
        header = ["Dataset", "Variant", "Method", "Status", "Reason", "Runs"]
        cells = [[*key, str(len(runs))] for key, runs in failed.items()]
        yield Table("Runs without an answer", "They are tried again when the study is run again.", header, cells, 5)


def _seconds(seconds: float) -> str:
    return f"{seconds:.2g}" if 0.001 <= seconds < 10 else "<0.001" if seconds < 10 else f"{seconds:,.0f}"


def _quality(study: Study, variant: str, answers: list[Row], everything: list[Row]) -> Table:
    what = measure(everything)
    show = "{:.3f}".format if what == "relative_increase" else "{:.6g}".format
    caption = (
        f"The mean {what.replace('_', ' ')} over the seeds. Bound is the tightest that any run found; † if estimated."
    )
    title = f"{variant}: {what.replace('_', ' ')}"
    table = _table(study, title, caption, answers, what, show, "increase" if what == "relative_increase" else None)
    bounds = [_bound(runs, what, show) for runs in grouped(everything, "dataset", "k").values()]
    cells = [[*row, bound] for row, bound in zip(table.rows, bounds, strict=True)]
    return Table(table.title, table.caption, [*table.header, "Bound"], cells)


def _bound(runs: list[Row], what: str, show: Callable[[float], str]) -> str:
    by_seed = [[run for run in same if run["upper_bound"] is not None] for same in grouped(runs, "seed").values()]
    if not all(by_seed):
        return ""
    best = [min(same, key=lambda run: run["upper_bound"]) for same in by_seed]
    values = [
        r["upper_bound"] if what == "value" else (r["upper_bound"] - r["initial_value"]) / abs(r["initial_value"])
        for r in best
    ]
    mean = statistics.fmean(values)
    # A bound that is shown with few digits is rounded up.
    unit = 1e-3 if what != "value" else 10.0 ** (int(f"{mean:e}".partition("e")[2]) - 5)
    shown = show(mean) if float(show(mean)) >= mean - 1e-9 * unit else show(mean + unit)
    return shown + "†" * any(run["bound_status"] == "estimated" for run in best)


def _table(
    study: Study,
    title: str,
    caption: str,
    rows: list[Row],
    column: str,
    show: Callable[[float], str],
    quoted: str | None,
) -> Table:
    names, cells = list(dict.fromkeys(row["series"] for row in rows)), []
    for (dataset, n, k), runs in grouped(rows, "dataset", "n", "k").items():
        by_series = grouped(runs, "series")
        cells.append([dataset, f"{n:,}", f"{k:,}"])
        for same in (by_series.get((name,), []) for name in names):
            values = [run[column] for run in same if run[column] is not None]
            text = show(statistics.fmean(values)) if values else "none"
            if values and len(values) < len(same):
                text += f" [{len(values)}/{len(same)} runs]"
            figure = published(study, dataset, same[0]["method"]).get(quoted or "") if same else None
            cells[-1].append(text if figure is None else f"{text} ({show(figure)})")
    if any("(" in cell for row in cells for cell in row[3:]):
        caption += " Published figures are in parentheses."
    return Table(title, caption, ["Dataset", "n", "k", *names], cells)
