"""Edge lists, as people really save them."""

import csv
import gzip
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from text_forms import ENCODINGS, any_names, lines, named_links

import gpugrow as gg
from gpugrow._networks.files import reading

NUMBERED = [("3", "1"), ("2", "1"), ("5", "3"), ("4", "3"), ("9", "2")]
NAMED = [("0012", "Ann"), ("12", "Ann"), ("Zoë", "12"), ("b", "12"), ("c", "Zoë")]


# name: (what comes first, the pattern of a line)
EDGE_FORMS = {
    "comma": ("", "{},{}"),
    "tab": ("", "{}\t{}"),
    "spaces": ("", "  {}   {} "),
    "semicolon": ("", "{}; {};"),
    "quoted": ('"source","target"\n', '"{}","{}"'),
    "comments": ("# a list\n#\n", "{} {}\n# more, and more"),
    "blank rows": ("\n,\nfrom,to\n", "{},{}\n\n,"),
    "title": ("Links of our study, 2020\n\nciting\tcited\n", "{}\t{}"),
    "title alone": ("The links of our study\n", "{} {}"),
    "excel hint": ("sep=;\n", "{};{}"),
    "ancestor first": ("Infector ID,Infectee ID\n", "{1},{0}"),
    "commented header": ("# parent child\n", "{1} {0}"),
    "index": (",a,b\n", "{i},{},{}"),
    "row names": ('"from" "to"\n', '"{i}" {} {}'),
    "extra columns": ("year,source,note,target\n", '1999,{},"x, y",{}'),
    "decimal commas": ("", "{} {} 0,5"),
    "networkx": ("", "{} {} {{'weight': 2, 'year': 3}}"),
}


@pytest.mark.parametrize("links", [NUMBERED, NAMED], ids=["numbered", "named"])
@pytest.mark.parametrize("form", EDGE_FORMS)
def test_edge_lists(form, links, saved):
    top, pattern = EDGE_FORMS[form]
    text = top + lines(links, pattern)
    for content in (text, *(encode(text) for encode in ENCODINGS.values())):
        assert named_links(gg.read_edges(saved(content))) == links


@pytest.mark.parametrize(
    "text",
    [
        "new,old\n" + lines(NUMBERED, "{},{}"),
        "Links, 2020\nnew,old\n" + lines(NUMBERED, "{},{} # remark"),
        lines(NUMBERED, "{},{}.0"),
        lines(NUMBERED, "{}.000000000000000000e+00 {}.000000000000000000e+00"),
        "from to\n" + lines(NUMBERED[:4], "{} {}") + "from to\n9 2",
    ],
)
def test_more_forms_of_numbered_nodes(text, saved):
    assert named_links(gg.read_edges(saved(text))) == NUMBERED


def test_names_stay_distinct(saved):
    assert gg.read_edges(saved("Zoë a\n".encode() + "b Zoë\n".encode("cp1252"))).nodes == 3
    assert gg.read_edges(saved("0012 5\n12 5\n")).nodes == 3
    assert gg.read_edges(saved("0704.0010 5\n704.001 5\n99999999999999999999 5\n")).nodes == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no links"),
        ("source,target\n", "no links"),
        ("1\n2\n3\n", "line 2: '2' is not a source and a target"),
        ("2,1\n3,1\n\n4\n5,1\n6,1\n", "line 4: '4' stands alone"),
        ("7\n2 1\n3 1\n", "line 1: '7' stands alone"),
        ("2 1\n3 1 4\n5 1\n6 1\n", "line 2: there are more than two fields"),
        ("a b\nc b\nNew York b\nd b\ne b\n", "line 3: there are more than two fields"),
        ("left,right\nb,a\nc,a\n", "line 1: .* --header or --no-header"),
        ("0,5,7\n1,6,5\n2,8,5\n", "line 1: .* --columns"),
        ('b,a\n"c,a\nd,a\ne,a\nf,a\n', "line 2: a quotation mark"),
        (b"PK\x03\x04", "spreadsheet"),
        (gzip.compress(b"1 2\n" * 999, mtime=0)[:-9], "damaged gzip"),
    ],
)
def test_ambiguous_or_broken_edge_lists(text, message, saved):
    with pytest.raises(gg.InputError, match=message):
        gg.read_edges(saved(text))


def test_options_settle_what_is_ambiguous(cli):
    Path("words").write_text("left,right\nb,a\nc,a\n")
    Path("numbers").write_text("0,5,7\n1,6,5\n2,8,5\n")
    assert "2 links among 3 nodes" in cli("measure words --header").err
    assert "3 links among 5 nodes" in cli("measure words --no-header").err
    assert (
        "from column 'right' to column 'left'"
        in cli("measure words --columns left,right --reverse").err
    )
    assert "3 links among 4 nodes" in cli("measure numbers --columns 2,3").err


def test_repeats_and_self_loops_are_counted_and_reported(cli):
    Path("edges").write_text("b a\nb a\nb a\nc c\nc a\n")
    assert "2 repeated links and 1 self-loops" in cli("measure edges -o run.nc").err
    exported = cli("export run.nc degree")
    assert (exported.column("k"), exported.column("mean")) == ([3, 4], [2, 1])


def test_an_oversized_file_is_refused(saved, monkeypatch):
    with saved("").open("wb") as sparse:
        sparse.truncate(reading.MOST_BYTES + 1)
    with pytest.raises(gg.InputError, match="more than 2 GB"):
        gg.read_edges(sparse.name)
    monkeypatch.setattr(reading, "MOST_BYTES", 10_000)
    with pytest.raises(gg.InputError, match="more than 10 kB"):
        gg.read_edges(saved(gzip.compress(b"1 2\n" * 10_000)))


def test_written_names_stay_text_in_a_spreadsheet(tmp_path):
    risky = ["0012", "1e5", "=1+2", "@x", "-a", "3/4", "SEPT2", "TRUE", "12345678901234567890"]
    gg.Network(range(1, 11), [0] * 10, names=["root", "12", *risky]).save(tmp_path / "edges.csv")
    cells = [row[0] for row in csv.reader((tmp_path / "edges.csv").read_text().splitlines())]
    assert cells == ["source", "12", *(f'="{name}"' for name in risky)]


@given(st.lists(any_names, min_size=3, unique=True))
@example(["Undirected", "a", "b"])
@example(["x;y", "z", "y"])
def test_any_names_survive_a_round_trip(tmp_path_factory, names):
    network = gg.Network(range(1, len(names)), [0] * (len(names) - 1), names=names)
    path = tmp_path_factory.mktemp("names") / "edges.csv"
    network.save(path)
    assert named_links(gg.read_edges(path)) == named_links(network)
