"""Edge lists and edge tables: SNAP, KONECT, networkx, Gset, CSV and TSV."""

import ast
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from . import bulk
from .cells import SPACE, Line, declared_separator, guess_separator, lines_of, split
from .columns import Columns, end_columns, find_columns
from .parsed import Parsed, Reading, Row, counts, is_count, numbered, positions, require_announced, shown
from .weights import attribute_weights, is_number, parse_weights

_BULK_FROM, _HEAD = 200_000, 20_000
"""In a text longer than the first, the layout is read off the head, and numbers are parsed in bulk."""


def parse_table(text: str, reading: Reading) -> Parsed:
    parsed = (len(text) > _BULK_FROM and _parse_in_bulk(text, reading)) or _parse_by_rows(text, reading)
    _apply_comments(text[:2000], parsed, reading)
    weights = parsed.weights
    if (
        weights is not None
        and reading.weight is None
        and len(weights) > 9
        and 6e8 < weights.min() < weights.max() < 2e9
    ):
        reading.notes.append("the weights look like Unix times; if they are, use --weight none")
    return parsed


def _parse_by_rows(text: str, reading: Reading) -> Parsed:
    rows, separator = _rows(text, reading)
    if (announced := _count_header(rows, reading)) is not None:
        return _parse_gset(rows, *announced, separator, reading)
    _refuse_matrix(rows, reading)
    return _parse_edges(rows, _columns(text, rows, separator, reading), separator, reading)


def _parse_in_bulk(text: str, reading: Reading) -> Parsed | None:
    """None unless the result is sure to be that of `_parse_by_rows`."""
    trial = replace(reading, notes=[])
    try:
        rows, separator = _rows(text[: text.rfind("\n", 0, _HEAD) + 1], trial)
        columns = _columns(text, rows, separator, trial)
    except InputError:
        return None
    if len(rows) - columns.start < 20 or reading.format == "gset" or reading.decimal == ",":
        return None
    line, first = rows[columns.start]
    parsed = bulk.parse_numbers(text, line, separator, len(first), columns, _format(separator))
    if parsed is None or str(len(parsed.tails) - 1) in first[1:3]:
        return None
    reading.notes.extend(trial.notes)
    return parsed


def _format(separator: str) -> str:
    return "edgelist" if separator in (SPACE, "\t", "#") else "csv"


def _rows(text: str, reading: Reading) -> tuple[list[Row], str]:
    lines = lines_of(text)
    separator = declared_separator(lines)
    marked = [line for line in lines if line[1].lstrip()[0] in "#%"]
    if marked:
        lines = [line for line in lines if line[1].lstrip()[0] not in "#%"]
    doubtful = [line for line in marked if re.match(r"\s*[#%][^\s#%]", line[1])]
    separator = reading.separator or separator or guess_separator(lines or doubtful)
    if reading.format == "tsv" or (reading.format == "csv" and separator == SPACE):
        separator = reading.separator or ("\t" if reading.format == "tsv" else ",")
    rows = split(lines, separator)
    rows = sorted(
        rows + _edges_among_comments(doubtful, rows, separator, reading) + _commented_header(marked, rows, separator)
    )
    while rows and all(not cells[0] for _, cells in rows):
        rows = [(line, cells[1:]) for line, cells in rows if len(cells) > 1]
    return rows, separator


def _commented_header(comments: list[Line], rows: list[Row], separator: str) -> list[Row]:
    """A comment such as `# source target time weight`, just above a table of more than three columns."""
    above = [
        (line, text.lstrip("#% \t")) for line, text in comments if rows and line == rows[0][0] - 1 and '"' not in text
    ]
    return [row for row in split(above, separator) if 3 < len(row[1]) == len(rows[0][1]) and end_columns(row[1])]


def _edges_among_comments(doubtful: list[Line], rows: list[Row], separator: str, reading: Reading) -> list[Row]:
    """Of the lines like `#a b`, those that are edges. They are if other labels start that way too."""
    candidates = [row for line in doubtful if line[1].count('"') % 2 == 0 for row in split([line], separator)]
    if not candidates:
        return []
    shape = Counter(len(cells) for _, cells in reversed(rows or candidates)).most_common(1)[0][0]
    weighted = shape > 2 and is_number((rows or candidates)[-1][1][:3][-1])
    fitting = [
        (line, c)
        for line, c in candidates
        if len(c) == shape > 1 and not end_columns(c) and (not weighted or is_number(c[2]))
    ]
    labels = {cell for _, cells in rows for cell in cells[:2]}
    marks = {label[:1] for label in labels} | {cells[1][:1] for _, cells in fitting}
    edges, comments = ([row for row in fitting if (row[1][0][0] in marks) == keep] for keep in (True, False))
    for line, cells in comments:
        if not all(map(is_count, labels)) and (weighted or cells[1] in labels):
            raise InputError(
                f"Line {line}, {shown(cells)}, may be an edge or a comment. "
                f'Put a space after its {cells[0][0]} for a comment, or quote the label: "{cells[0]}".'
            )
    if comments:
        reading.notes.append(f"line {comments[0][0]}, {shown(comments[0][1])}, and any like it are comments")
    return edges


def _columns(text: str, rows: list[Row], separator: str, reading: Reading) -> Columns:
    if rows and rows[-1][1][-1].startswith("{") and separator == SPACE:
        return Columns(0)
    columns = find_columns(rows, reading, separator == SPACE, quoted=text.lstrip("\n")[:1] == '"')
    if not columns.names and separator in ",;" and reading.header is None and len(rows) > columns.start + 1:
        (line, first), later = rows[columns.start], {cell for _, cells in rows[columns.start + 1 :] for cell in cells}
        if not any(is_number(cell) or cell in later for cell in first):
            reading.notes.append(f"line {line}, {shown(first)}, is read as an edge; if it is a header, use --header")
    return columns


def _count_header(rows: list[Row], reading: Reading) -> tuple[int, int] | None:
    """The numbers of vertices and edges, if the first row announces them."""
    if reading.format == "gset":
        n, m = counts(rows[0] if rows else (1, []), 2, "the numbers of vertices and edges")
        return n, m
    if reading.format or reading.header is False or not rows or not all(map(is_count, rows[0][1])):
        return None
    first, body = [int(cell) for cell in rows[0][1]], [cells for _, cells in rows[1:]]
    if not all(is_count(cell) for cells in body for cell in cells[:2]):
        return None
    if len(first) == 2 and (all(len(cells) == 3 for cells in body) if body else first[1] == 0 < first[0]):
        return first[0], first[1]
    largest = max((int(cell) for cells in body for cell in cells[:2]), default=0)
    if not body or largest > first[0] or (first[1:] not in ([], [len(body)], [first[0], len(body)])):
        return None
    if len(first) == 2 and first[1] <= first[0] and len(body) < 50:
        raise InputError(
            f"Line {rows[0][0]}, {shown(rows[0][1])}, may be an edge or the numbers of vertices and edges. "
            "Give --format edgelist or --format gset."
        )
    reading.notes.append(f"line {rows[0][0]}, {shown(rows[0][1])}, announces the size, and is no edge")
    return first[0], len(body)


def _parse_gset(rows: list[Row], n: int, m: int, separator: str, reading: Reading) -> Parsed:
    body = rows[1:]
    require_announced(m, len(body), "edges")
    _require_ends(body, Columns(0))
    lines, ends = [line for line, _ in body], [[cells[end] for _, cells in body] for end in (0, 1)]
    first = 0 if "0" in ends[0] or "0" in ends[1] else 1
    if not first:
        reading.notes.append("vertices are numbered from 0")
    weighted = any(len(cells) > 2 for _, cells in body) and not reading.unweighted
    weights = _weights(body, 2 if weighted else None, separator, reading)
    labels = numbered(n, first)
    return Parsed(
        "gset", labels, positions(ends[0], lines, n, first), positions(ends[1], lines, n, first), weights, lines
    )


def _parse_edges(rows: list[Row], columns: Columns, separator: str, reading: Reading) -> Parsed:
    body = rows[columns.start :]
    if separator == "\t" and not columns.names:
        body = [(line, [cell for cell in cells if cell]) for line, cells in body]
    if columns.names:
        body = [row for row in body if row[1] != rows[columns.start - 1][1]]  # Joined files repeat their header.
    _require_ends(body, columns)
    lines, index = [line for line, _ in body], dict[str, int]()
    ends = [index.setdefault(cells[end], len(index)) for _, cells in body for end in (columns.source, columns.target)]
    if separator == SPACE and body and body[-1][1][-1].startswith("{"):
        weights = attribute_weights([_networkx_attributes(row) for row in body], lines, reading)
    else:
        _require_one_width(body, columns, separator)
        weights = _weights(body, columns.weight, separator, reading)
    tails, heads = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    return Parsed(_format(separator), list(index), tails, heads, weights, lines)


def _weights(body: list[Row], column: int | None, separator: str, reading: Reading) -> Floats | None:
    if column is None:
        return None
    cells = [cells[column] if len(cells) > column else "" for _, cells in body]
    return parse_weights(cells, [line for line, _ in body], reading, separator)


def _require_ends(body: list[Row], columns: Columns) -> None:
    last = max(columns.source, columns.target)
    for line, cells in body:
        if len(cells) <= last or not cells[columns.source] or not cells[columns.target]:
            raise InputError(
                f"Line {line}, {shown(cells)}, does not name two vertices. Correct it, or give --separator or --format."
            )


def _require_one_width(body: list[Row], columns: Columns, separator: str) -> None:
    """A row wider than the others has a label or a weight that was cut in two."""
    widths = Counter(len(cells) for _, cells in body)
    width = len(columns.names) or (widths.most_common(1)[0][0] if body else 0)
    for line, cells in body:
        if len(cells) > width or (len(cells) < width and separator == SPACE and len(cells) > 2):
            raise InputError(
                f"Line {line}, {shown(cells)}, has {len(cells)} cells, and others have {width}. Give every edge the "
                "same cells, and quote labels and weights that hold the separator; or give another --format."
            )


def _networkx_attributes(row: Row) -> dict[str, str]:
    line, cells = row
    try:
        if len(cells) == 3 and cells[2].startswith("{") and len(cells[2]) < 10_000:
            literal = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cells[2]))
            return {str(name): str(value) for name, value in literal.items()}
    except (ValueError, SyntaxError, AttributeError, TypeError, RecursionError, MemoryError):
        pass
    raise InputError(f"Line {line}, {shown(cells)}, is not two labels and a dictionary of plain values. Correct it.")


def _refuse_matrix(rows: list[Row], reading: Reading) -> None:
    table = [cells for _, cells in rows]
    if reading.format or not 3 <= len(table) <= len(table[-1]):
        return
    labelled = [cells[0] for cells in table[1:]] in (table[0][1:], table[0])
    square = all(
        len(cells) == len(table) and re.fullmatch(r"0(\.0*)?(e\+0*)?", cells[i]) for i, cells in enumerate(table)
    )
    if (labelled and all(map(is_number, table[-1][1:]))) or square:
        raise InputError("It looks like an adjacency matrix. Save it as a list of edges, or give --format edgelist.")


def _apply_comments(head: str, parsed: Parsed, reading: Reading) -> None:
    """What KONECT and SNAP say of a graph in their first lines."""
    if kind := re.match(r"%\s*(sym|asym|bip)\b", head):
        parsed.two_way, parsed.arcs = kind[1] != "asym", kind[1] == "asym"
    elif kind := re.match(r"#\s*(Und|D)irected graph", head):
        parsed.two_way, parsed.arcs = kind[1] == "Und", kind[1] == "D"
    if kind and kind[1] == "bip":
        (left, parsed.tails), (right, heads) = (
            np.unique(end, return_inverse=True) for end in (parsed.tails, parsed.heads)
        )
        parsed.labels = [f"L{parsed.labels[i]}" for i in left] + [f"R{parsed.labels[i]}" for i in right]
        parsed.heads = heads + len(left)
        reading.notes.append("it is bipartite, with both sides numbered from 1; so labels start with L or R")
    said = re.search(r"(?m)^# Nodes: \d+ Edges: (\d{1,18})|\A%.*\n% (\d{1,18}) \d+ \d+\s*$", head)
    if said and int(said[1] or said[2]) > len(parsed.tails):
        reading.notes.append(
            f"its comments announce {int(said[1] or said[2]):,} edges, and it has {len(parsed.tails):,}"
        )
