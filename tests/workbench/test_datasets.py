import functools
import gzip
import http.server
import shutil
import socket
import threading

import numpy as np
import pytest

import optirefine
from optirefine.models import InputError, read_graph, read_initial
from support import DATA, needs_data


@pytest.fixture(autouse=True)
def offline(tmp_path, monkeypatch):
    """No test reaches a publisher: the mirror is a port of this machine that nobody listens on."""
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        monkeypatch.setenv("OPTIREFINE_MIRROR", f"http://127.0.0.1:{unused.getsockname()[1]}")
        monkeypatch.setenv("OPTIREFINE_DATA", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    (tmp_path / "mirror" / "snap").mkdir(parents=True)
    for name in ("amazon", "dblp"):
        (tmp_path / f"mirror/snap/com-{name}.ungraph.txt.gz").write_bytes(
            gzip.compress(b"# made up\n1\t2\n2\t3\n3\t4\n")
        )
        (tmp_path / f"mirror/snap/com-{name}.top5000.cmty.txt.gz").write_bytes(gzip.compress(b"1\t2\n2\t3\t4\n"))
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "mirror")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("OPTIREFINE_MIRROR", f"http://127.0.0.1:{server.server_port}")
        yield tmp_path / "mirror"
        server.shutdown()


def test_a_dataset_is_fetched_once(mirror):
    assert optirefine.dataset("amazon").initial == ("2", "3", "4")
    shutil.rmtree(mirror)
    assert optirefine.dataset("amazon").graph.m == 3


def test_a_wrong_checksum_leaves_nothing(mirror, tmp_path):
    with pytest.raises(InputError, match="checksum"):
        optirefine.dataset("dblp")
    assert not list((tmp_path / "cache").rglob("*.gz"))


def test_offline_it_says_which_file_goes_where(cli, tmp_path):
    done = cli("solve", "wiki-es", "-k", 3)
    assert done.status == 2 and str(tmp_path / "cache" / "wiki" / "vtxToPage.txt") in done.err


@pytest.mark.parametrize(("name", "inside"), [("sbm-balanced", 0.3), ("sbm-dense", 0.8), ("sbm-sparse", 0.2)])
def test_block_models(name, inside):
    found = optirefine.dataset(name, n=802, seed=1)
    W, mask = found.graph.adjacency.toarray(), found.graph.mask(found.initial)
    assert (mask.mean(), W[mask][:, mask].mean(), W[mask][:, ~mask].mean()) == pytest.approx(
        (0.25, inside, 0.1), abs=0.015
    )
    same, other = (optirefine.dataset(name, n=802, seed=seed).graph.heads for seed in (1, 2))
    assert np.array_equal(same, found.graph.heads) and not np.array_equal(other, same)


@needs_data
@pytest.mark.parametrize("name", ["wiki-es", "wiki-de", "wiki-gb", "wiki-us"])
def test_the_wiki_graphs_are_the_papers(tmp_path, name):
    shutil.copytree(DATA / "wiki" / "raw", tmp_path / "cache" / "wiki", copy_function=shutil.copyfile)
    found, expected = optirefine.dataset(name), read_graph(DATA / "wiki" / f"{name}.edges")
    assert {frozenset(edge[:2]) for edge in found.graph.edges()} == {frozenset(edge[:2]) for edge in expected.edges()}
    assert set(found.initial) == set(read_initial(DATA / "wiki" / f"{name}.initial", expected))
