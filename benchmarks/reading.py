"""Reading com-DBLP, and an edge list of ten disjoint copies of it, each in its own process."""

import gzip
import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from harness import DATA, header, python, reference, row, timed
from optirefine.models import read_graph

if len(sys.argv) == 1:
    source = DATA / next(reference("snap"))["graph"]
    header("File", "Edges", "Seconds", "Peak GB", "networkx, seconds")
    with tempfile.TemporaryDirectory() as folder:
        python(__file__, "copy", source, tenfold := Path(folder, "tenfold.txt.gz"))
        for name, path in (("com-DBLP", source), ("ten times that", tenfold)):
            (ours, _, peak), peer = python(__file__, "ours", path), python(__file__, "networkx", path)[0]
            assert ours["edges"] == peer["edges"]
            row(name, f"{ours['edges']:,}", f"{ours['seconds']:.2f}", f"{peak:.2f}", f"{peer['seconds']:.1f}")
elif sys.argv[1] == "copy":
    ends = np.loadtxt(sys.argv[2], dtype=np.int64)
    with gzip.open(sys.argv[3], "wt", compresslevel=1) as file:
        for copy in range(10):
            file.write("".join(f"{u}\t{v}\n" for u, v in (ends + copy * (ends.max() + 1)).tolist()))
else:
    from networkx import read_edgelist

    graph, seconds = timed(lambda: (read_graph if sys.argv[1] == "ours" else read_edgelist)(sys.argv[2]))
    print(json.dumps({"edges": graph.m if sys.argv[1] == "ours" else graph.size(), "seconds": seconds}))
