"""Every format reads back what was written in it, and no other is taken for an edge list."""

import ast
import contextlib
import gzip
import random
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from text_forms import any_names, lines, named_links, names_of

import gpugrow as gg
from gpugrow._networks.files import reading

CASES = Path(__file__).parents[2] / "data" / "cases"


@st.composite
def networks(draw, forests=False, repeats=True):
    """With roots and isolated nodes, numbered by birth."""
    nodes = draw(st.integers(5, 12))
    links = [(1, 0), (2, 0)]
    for node in range(3, nodes):
        targets = st.lists(
            st.integers(0, node - 1), max_size=1 if forests else 3, unique=not repeats
        )
        links += [(node, target) for target in draw(targets)]
    return gg.Network(*np.transpose(links), nodes=nodes)


def by_line(top, pattern, lone):
    def write(network, path):
        alone = [(node,) for node in np.flatnonzero(network.degrees == 0)]
        path.write_text(top + lines(network.to_edges(), pattern) + lines(alone, lone))

    return write


def as_frame(network):
    return pd.DataFrame(network.to_scipy().toarray())


def write_market(network, path):
    with path.open("wb") as stream:
        scipy.io.mmwrite(stream, network.to_scipy())


WRITERS = {
    "networkx GraphML": lambda n, path: nx.write_graphml(n.to_networkx(), path),
    "networkx GML": lambda n, path: nx.write_gml(n.to_networkx(), path),
    "networkx Pajek": lambda n, path: nx.write_pajek(n.to_networkx(), path),
    "undirected GraphML": lambda n, path: nx.write_graphml(nx.MultiGraph(n.to_networkx()), path),
    "igraph GraphML": lambda n, path: n.to_igraph().write_graphml(str(path)),
    "igraph GML": lambda n, path: n.to_igraph().write_gml(str(path)),
    "igraph Pajek": lambda n, path: n.to_igraph().write_pajek(str(path)),
    "Matrix Market": write_market,
    "matrix": lambda n, path: np.savetxt(path, n.to_scipy().toarray()),
    "symmetric matrix": lambda n, path: np.savetxt(path, as_frame(n) + as_frame(n).T, "%d", ","),
    "labelled matrix": lambda n, path: as_frame(n).to_csv(path, sep="\t"),
    "headed matrix": lambda n, path: as_frame(n).add_prefix("n").to_csv(path, index=False),
    "KONECT": by_line("% asym positive\n% 1 2 3\n", "{} {} 1 99", "{} NA 1 99"),
    "SIF": by_line("", "n{}\tcites\tn{}", "n{}"),
    "arrows": by_line("", "n{} -> n{}", "n{}"),
    "line list": by_line("Infected by;age;ID\n", "{1};3;{0}", ";4;{}"),
}


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=15)
@given(network=networks())
def test_any_small_network_reads_back_the_same(form, network, tmp_path):
    WRITERS[form](network, tmp_path / "file")
    found = gg.read_edges(tmp_path / "file")
    number = [int(name.lstrip("n")) for name in names_of(found)]
    links = [(number[a] - min(number), number[b] - min(number)) for a, b in found.to_edges()]
    if "undirected" in form or "symmetric" in form:  # a forest is turned toward its roots
        links = [(max(link), min(link)) for link in links]
    assert (found.nodes, sorted(links)) == (network.nodes, sorted(map(tuple, network.to_edges())))


@pytest.mark.parametrize("suffix", [".csv", ".graphml", ".GML", ".nwk", ".graphml.gz"])
@settings(max_examples=20)
@given(data=st.data())
def test_what_is_saved_reads_back_with_its_names(suffix, data, tmp_path):
    network, path = data.draw(networks(forests=suffix == ".nwk")), tmp_path / f"file{suffix}"
    network.save(path, force=True)
    assert gg.read_edges(path) == network
    size = network.nodes
    network.names = data.draw(st.lists(any_names, min_size=size, max_size=size, unique=True))
    network.save(path, force=True)
    found = gg.read_edges(path)
    assert sorted(named_links(found)) == sorted(named_links(network))
    assert sorted(names_of(found)) == sorted(network.names)


def links_below(clade):
    children, name = clade
    for child in children:
        is_inner = isinstance(child, tuple)
        yield str(child[1] if is_inner else child), str(name)
        yield from links_below(child) if is_inner else ()


def test_other_programs_read_what_grow_writes(cli):
    expected = gg.grow(gg.Attachment(gg.Linear()), 50, seed=1)
    for name in ("a.graphml", "a.gml", "a.nwk"):
        cli(f"grow --nodes 50 --seed 1 -o {name}")
    # With numbers for names, Python can read it: "(1,2)0" becomes "([1,2],0)".
    nested = re.sub(r"\)(\d+)", r"],\1)", Path("a.nwk").read_text().replace("(", "(["))
    for links in (
        nx.read_graphml("a.graphml").edges,
        nx.read_gml("a.gml").edges,
        links_below(ast.literal_eval(nested.rstrip(";\n"))),
    ):
        assert sorted(links) == sorted(named_links(expected))
    assert "Newick holds only trees" in cli("grow --nodes 9 --links 2 -o b.nwk", status=2).err
    assert not Path("b.nwk").exists()


@pytest.mark.slow
def test_a_long_path_in_newick(tmp_path):
    path = gg.Network(np.arange(1, 10**5), np.arange(10**5 - 1))
    path.save(tmp_path / "path.nwk")
    assert gg.read_edges(tmp_path / "path.nwk") == path


@pytest.mark.parametrize(
    ("text", "nodes", "links"),
    [
        ("((A:1e-3,B c)95:0.1,(C,D)95[&x=1,y={2,3}]);", 7, 6),
        ("[&R] ('it''s (a)',\n  (,));\n", 5, 4),
        ("(a,b)c;\n(d,e)f;\ng;", 7, 4),
        ("*Network x\n*Vertices 4\n*Arcslist\n3 1 2\n2 1\n*Edges\n", 4, 3),
        (
            'Creator "x"\ngraph\n[ node [ id 7 label "a" ] node [ id 9 label "a" ]'
            " edge [ source 9 target 7 ] ]",
            2,
            1,
        ),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n2 1 0.5\n3 1 -2\n", 3, 2),
        ("%%MatrixMarket matrix array integer symmetric\n3 3\n0\n1\n1\n0\n0\n0\n", 3, 2),
        (",b,a,c\na,,,\nb,,1,\nc,,1,\n", 3, 2),
        ('"V1" "V2" "V3"\n"1" 0 0 0\n"2" 1 0 0\n"3" 1 0 0\n', 3, 2),
        ("2 1 1\n3 1 1\n4 2 1\n", 4, 3),
        ("*Vertices 3\n*Matrix\n0 0 0\n2 0 0\n0.5 0 0\n", 3, 2),
        ("*Vertices 5 2\n*Matrix\n1 0 1\n0 1 1\n", 5, 4),
        ('("a, b":1,c);', 3, 2),
        ("source;target;\n(0, 1);(0, 0);\n(1, 1);(0, 0);\n", 3, 2),
        ("c pp a b\nb pp a\nd\n", 4, 3),
        ("c -> b -> a\n", 3, 2),
        (
            '<!DOCTYPE graphml SYSTEM "graphml.dtd">'
            '<graphml><graph><node id="a"/></graph></graphml>',
            1,
            0,
        ),
    ],
)
def test_less_usual_forms(text, nodes, links, saved):
    network = gg.read_edges(saved(text))
    assert (network.nodes, network.links) == (nodes, links)


GRAPHML = '<graphml><graph edgedefault="directed"><node id="a">{}</node></graph></graphml>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<?xml version="1.0"?>\n<gexf xmlns="x">\n</gexf>', "GEXF.*read_gexf"),
        ("// mine\nstrict digraph G {\na -> b;\n}", "DOT.* gv2gml"),
        ('<phyloxml xmlns="x">\n</phyloxml>', "PhyloXML.* as Newick"),
        ('{"nodes": [],\n"links": []}', "JSON"),
        ("[[2, 1],\n[3, 1]]", "JSON"),
        ("(2, 1)\n(3, 1)\n", "tuples"),
        ("c mine\np edge 3 2\ne 2 1\ne 3 1\n", "DIMACS"),
        ("1 a\n2 b\n#\n2 1\n", "Trivial Graph"),
        ("0 1 2 3 4\n1 2 5\n2 3 5 6\n3 4 5\n", "adjacency list"),
        ("x,0,0,0,0\n" + "1,0,0,0,0\n" * 4, "like an adjacency matrix"),
        ("% bip unweighted\n1 1\n1 2\n", "bipartite"),
        ('<!DOCTYPE g [<!ENTITY e "x">]>' + GRAPHML.format("&e;"), "entities|not GraphML"),
        (GRAPHML.format('<graph><node id="b"/></graph>'), "groups of nodes"),
        pytest.param(GRAPHML.format("<x>" * 10**5), "damaged", id="deep XML"),
        pytest.param("graph [ " + "x [ " * 10**5, "damaged", id="deep GML"),
        pytest.param("(" * 10**5 + ";", "brackets", id="deep Newick"),
        ("(a,b)(c,d);", "comma is missing"),
        ("(a,b);\n(b,a);", "2 trees"),
        ("*Vertices 2000000000\n", "limit"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n2 1\n", "not square"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 99999999999\n2 1\n", "too short"),
        ("%%MatrixMarket matrix coordinate integer general\n3 3 1\n2 1 99999999999\n", "limit"),
        ("%%MatrixMarket matrix coordinate integer general\n3 3 1\n2 1 1x", "line 3"),
        ("a -> b\nc -> b\nd -> a, b\n", "line 3"),
    ],
)
def test_refusals_name_the_format_or_the_fault(text, message, saved):
    with pytest.raises(gg.InputError, match=message):
        gg.read_edges(saved(text))


def test_the_size_limit_holds_for_every_format(saved, monkeypatch):
    monkeypatch.setattr(reading, "MOST_BYTES", 30)
    for path in CASES.glob("tree*"):
        with pytest.raises(gg.InputError, match="which is the limit"):
            gg.read_edges(saved(gzip.compress(path.read_bytes())))


@pytest.mark.parametrize("rounds", [4, pytest.param(300, marks=pytest.mark.slow)])
def test_damaged_files_are_read_or_refused(rounds, saved):
    draw, outcomes = random.Random(1), set()
    pieces = [*"\n\n ,;:|\t\"'()[]<>{}#%*-=0.\\é", "->", "NA", "9" * 25, "1e400", "-3", "\xa0", "٣"]
    for path in sorted(CASES.iterdir()):
        for _ in range(rounds):
            text = path.read_text()
            for _ in range(draw.randint(1, 4)):
                place = draw.randrange(len(text) + 1)
                rest = text[place + draw.choice([0, 0, 1, 1, 3, 10, 999]) :]
                text = text[:place] + draw.choice(pieces) * draw.choice([0, 1, 1, 2]) + rest
            for read in (gg.read_edges, gg.read_kernel_table, lambda p: gg.read_edges(p, time=1)):
                with contextlib.suppress(gg.InputError):
                    outcomes.add(type(read(saved(text))))
    assert outcomes == {gg.Network, gg.Table}
