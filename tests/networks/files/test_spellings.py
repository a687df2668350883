"""A network in any of these spellings is read rightly or refused, and never misread."""

import csv
import io
import logging
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from text_forms import lines, named_links

import gpugrow as gg
from gpugrow._base.columns import TableBody
from gpugrow._networks.network import topology

LINE_ENDS = st.sampled_from(["\n", "\r\n", "\r", "\n\r"])
TITLES = st.sampled_from(["", "Our survey\n", "Woods (Kent, 2020)\n\n", "Part 2\nby J. O'Neil\n"])


@st.composite
def trees(draw, least=5, most=40):
    """Links (newer, older) among nodes numbered from 1."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    nodes = draw(st.integers(least, most))
    return [(new, int(random.integers(1, new))) for new in range(2, nodes + 1)]


def numbered(network):
    return sorted(tuple(int(name.lstrip("nv")) for name in link) for link in named_links(network))


def scattered(data, rows, remarks):
    rows = list(rows)
    for remark in data.draw(st.lists(st.sampled_from(remarks), max_size=4)):
        rows.insert(data.draw(st.integers(0, len(rows))), remark)
    return "\n".join(rows) + data.draw(st.sampled_from(["", "\n"]))


@given(links=trees(), title=TITLES, end=LINE_ENDS, data=st.data())
def test_pajek(links, title, end, data, saved):
    nodes, cut = len(links) + 1, data.draw(st.integers(0, len(links)))
    labelled = [f'{i} "v{i}" 0.1 0.2' for i in range(1, nodes + 1)]
    rows = [f"*Vertices {nodes}", *data.draw(st.sampled_from([labelled, []]))]
    rows += [data.draw(st.sampled_from(["*Arcs", f"*arcs {cut}", '*Arcs :1 "trade"']))]
    rows += [f" {new}\t{old} 1.5 c Red % sold" for new, old in links[:cut]]
    rows += ["*Arcslist", *(f"{new} {old}" for new, old in links[cut:])]
    rows += data.draw(st.sampled_from([[], ["*Edges"], ["*Vector x", "*Vertices 2", "1", "2"]]))
    text = title + scattered(data, rows, ["", " \t", "% 3 2", "  # late", "/* old */"])
    assert numbered(gg.read_edges(saved(text.replace("\n", end)))) == links


def newick(links, node, length):
    children = [newick(links, new, length) for new, old in links if old == node]
    return f"({','.join(children)})n{node}{length}" if children else f"n{node}{length}"


@given(
    links=trees(),
    top=st.one_of(TITLES, st.sampled_from(["{tips} 1\n", " 1\n\n", "# ours\n", "[&R]\n"])),
    name=st.sampled_from(["", "woods", "tree t_1 = [&U] ", "oak\t", "'a b' = "]),
    length=st.sampled_from(["", ":0.25", ":1e-3[&rate={1,2}]"]),
    width=st.sampled_from([10**6, 10**6, 7, 20, 33]),
    end=LINE_ENDS,
)
def test_newick(links, top, name, length, width, end, saved):
    links = [*links, (len(links) + 2, 1)]  # so that the root has a comma
    tree, tips = newick(links, 1, length) + ";", len({*dict(links)} - {*dict(links).values()})
    wrapped = "".join(tree[i : i + width] + "\n" for i in range(0, len(tree), width))
    text = top.format(tips=tips) + name + wrapped
    try:
        assert numbered(gg.read_edges(saved(text.replace("\n", end)))) == links
    except gg.InputError as error:
        assert width < len(tree) and "line break" in str(error)


@given(links=trees(), title=TITLES)
@settings(max_examples=15)
def test_nexus(links, title, saved):
    tips = {*dict(links)} - {*dict(links).values()}
    tree = newick(links, 1, ":1")
    for tip in tips:
        tree = tree.replace(f"n{tip}:", f"{tip + 100}:")
    translation = ",\n".join(f"{tip + 100} 'n{tip}'" for tip in tips)
    text = (
        f"#NEXUS\n[a; b]\nBEGIN TREES;\nTranslate\n{translation};\nTREE * t [&p=1] = {tree};\nEND;"
    )
    assert numbered(gg.read_edges(saved(title + text))) == links


@given(
    links=trees(),
    name=st.sampled_from(['"v{}"', "v{}", '"{}"', "{}"]),
    title=TITLES,
    gap=st.sampled_from([" ", "\n"]),
    data=st.data(),
)
@settings(max_examples=30)
def test_gml(links, name, title, gap, data, saved):
    nodes = data.draw(st.permutations(range(1, len(links) + 2)))
    rows = [f'node [{gap}id {name.format(i)} note "edge [ id 3 # ]" ]' for i in nodes]
    rows += [f"edge [ source {name.format(a)}{gap}target {name.format(b)} ]" for a, b in links]
    text = f"{title}graph [ directed 1\n{scattered(data, rows, ['', ' # node [ id 0 ]'])}\n] # end"
    assert numbered(gg.read_edges(saved(text))) == links


@given(
    links=trees(least=12, most=120),
    ends=st.sampled_from(["source,target", "id,infected_by", "infectee,infector", "fall,quelle"]),
    others=st.sampled_from(
        ["new,old", "secondary_kind,primary_kind", "child_job,parent_job", "from,to", "x,y"]
    ),
    values=st.sampled_from(
        [["0", "1"], ["yes", "no"], list("123"), [f"kind {c}" for c in "abcdefghijkl"]]
    ),
    prefix=st.sampled_from(["", "n"]),
    places=st.sampled_from([(0, 1, 2, 3), (2, 3, 0, 1), (0, 2, 1, 3)]),
    seed=st.integers(0, 99),
)
@settings(max_examples=100)
def test_categories_are_no_ends(links, ends, others, values, prefix, places, seed, saved):
    drawn = np.random.default_rng(seed).choice(values, (len(links), 2))
    rows = [
        [f"{prefix}{new}", f"{prefix}{old}", *own]
        for (new, old), own in zip(links, drawn, strict=True)
    ]
    table = [f"{ends},{others}".split(","), *rows]
    path = saved("".join(",".join(row[i] for i in places) + "\n" for row in table))
    try:
        assert numbered(gg.read_edges(path)) == links
    except gg.InputError as error:
        assert "--columns" in str(error)
        assert len(links) < 30 or len(values) > 3 or ends == "fall,quelle"


@given(links=trees(least=20, most=60), seed=st.integers(0, 99))
@settings(max_examples=25)
def test_flags_beside_the_ends_need_no_flag(links, seed, saved):
    flags = np.random.default_rng(seed).integers(0, 2, (len(links), 2))
    rows = np.column_stack([np.subtract(links, 1), flags]).tolist()
    path = saved("source,target,new,old\n" + lines(rows, "{},{},{},{}"))
    assert numbered(gg.read_edges(path)) == [(new - 1, old - 1) for new, old in links]


def test_categories_alone_are_refused_until_they_are_named(saved):
    path = saved("infectee,infector\n" + lines([("young", "old"), ("old", "old")] * 6, "{},{}"))
    with pytest.raises(gg.InputError, match=r"only 2 values in 12 rows.* --columns infectee,inf"):
        gg.read_edges(path)
    assert gg.read_edges(path, columns=[1, 2]).links == 12


def test_a_refusal_shows_both_readings(saved):
    rows = [(1, 0, "b", "a"), (2, 0, "c", "a"), (2, 1, "d", "b"), (3, 1, "e", "b")]
    both = r"--columns citing,cited \(1 -> 0\) or --columns id,parent \(b -> a\)"
    with pytest.raises(gg.InputError, match=both):
        gg.read_edges(saved("citing,cited,id,parent\n" + lines(rows, "{},{},{},{}")))


@given(
    links=trees(),
    name=st.sampled_from([lambda i: i - 1, int, lambda i: i + 1000, "n{}".format]),
    extra=st.sampled_from([None, 0.5, "ward"]),
    separator=st.sampled_from(",;\t "),
    has_index=st.booleans(),
)
def test_the_default_header_of_pandas(links, name, extra, separator, has_index, saved):
    table = pd.DataFrame([(name(new), name(old), extra) for new, old in links]).dropna(axis=1)
    path = saved(table.to_csv(sep=separator, index=has_index and separator != " "))
    try:
        network = gg.read_edges(path)
    except gg.InputError as error:
        assert "--header" in str(error)
        network = gg.read_edges(path, header=True)
    assert named_links(network) == [(str(name(new)), str(name(old))) for new, old in links]


@given(links=trees(), separator=st.sampled_from(",\t "))
@settings(max_examples=25)
def test_a_list_may_open_with_the_link_from_0_to_1(links, separator, saved):
    older_first = [(old - 1, new - 1) for new, old in links]
    for rows in (older_first, sorted(older_first)):
        assert numbered(gg.read_edges(saved(lines(rows, f"{{}}{separator}{{}}")))) == sorted(rows)


@given(
    links=trees(most=450),
    note=st.sampled_from(["a\nb", "a\n\n# b, c\n", 'say "hi"\n7,8', "x -> y\n*Vertices 3\n(a,b);"]),
    every=st.sampled_from([1, 3, 50]),
    separator=st.sampled_from(",;\t"),
    place=st.sampled_from([0, 2]),
    end=st.sampled_from(["\n", "\r\n"]),
)
@settings(max_examples=40)
def test_quoted_line_breaks(links, note, every, separator, place, end, saved):
    rows = [["child", "parent"], *map(list, links)]
    for i, row in enumerate(rows):
        row.insert(place, note if i and i % every == 0 else "note")
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(rows)
    assert numbered(gg.read_edges(saved(text.getvalue()))) == links


@given(
    links=trees(),
    prefix=st.sampled_from(["", "n"]),
    separator=st.sampled_from(", \t"),
    data=st.data(),
)
@settings(max_examples=40)
def test_comments_anywhere_in_a_table(links, prefix, separator, data, saved):
    rows = [f"{prefix}{new}{separator}{prefix}{old}" for new, old in links]
    text = scattered(data, rows, ["", "\t", "# 1 2", "% wave", "// wave", '# 5" disk'])
    assert numbered(gg.read_edges(saved(text))) == links


def in_zone(moment, i):
    return moment.astimezone(timezone(timedelta(minutes=[-480, 0, 330][i % 3])))


TIME_FORMS = {
    "UTC": lambda t, i: f"{t:%Y-%m-%d %H:%M:%S} UTC",
    "GMT": lambda t, i: f"{t:%Y-%m-%d %H:%M} GMT",
    "Z": lambda t, i: f"{t:%Y-%m-%dT%H:%M:%S.%f}Z",
    "one local zone": lambda t, i: f"{t:%Y/%m/%d %H:%M:%S} CET",
    "offsets": lambda t, i: in_zone(t, i).isoformat(),
    "git": lambda t, i: f"{in_zone(t, i):%Y-%m-%d %H:%M:%S %z}",
    "Go": lambda t, i: f"{in_zone(t, i):%Y-%m-%d %H:%M:%S %z} ABC",
    "GMT and offset": lambda t, i: f"{in_zone(t, i):%d %B %Y %H:%M GMT%z}",
    "mail": lambda t, i: f"{t:%a, %d %b %Y %H:%M:%S} GMT",
    "Twitter": lambda t, i: f"{in_zone(t, i):%a %b %d %H:%M:%S %z %Y}",
    "ctime": lambda t, i: t.ctime(),
    "American": lambda t, i: f"{t:%B %d, %Y, %I:%M %p} UTC",
    "commas": lambda t, i: f"{i * 250:,}",
    "points": lambda t, i: f"{i * 250:,}".replace(",", "."),
    "millions": lambda t, i: f"{i * 250_001:,}",
    "commas and decimals": lambda t, i: f"{i * 250:,.1f}",
    "spaces": lambda t, i: f"{i * 250:,}".replace(",", "\u202f"),
    "apostrophes": lambda t, i: f"{i * 250:,}".replace(",", "'"),
    "decimal commas": lambda t, i: f"{1 + i / 8:g}".replace(".", ","),
}


@pytest.mark.parametrize("form", TIME_FORMS)
@given(start=st.datetimes(datetime(1990, 1, 1), datetime(2030, 1, 1)), rows=st.integers(6, 30))
@settings(max_examples=4)
def test_times(form, start, rows, saved):
    moments = (start.replace(tzinfo=UTC) + timedelta(hours=5 * i) for i in range(rows))
    table = [(i + 1, i // 2, TIME_FORMS[form](moment, i)) for i, moment in enumerate(moments)]
    network = gg.read_edges(saved("id,parent,t\n" + lines(table, '{},{},"{}"')), time="t")
    gaps = np.diff(topology(network).times.of_links)
    assert gaps[0] > 0 and gaps == pytest.approx(gaps[0])


TIMED = "id,parent,t\n2,1,{}\n3,1,{}\n4,2,{}\n5,2,{}\n".format


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TIMED(7, 901, '"1,234"', '"2,345"'), "line 4: .* thousands separator or as a decimal"),
        (TIMED(7, 8, 901, "1,234"), "line 5: .* thousands separator"),
        (TIMED(*["2020-01-01 10:00 EST"] * 3, "2020-07-01 10:00 EDT"), "time zone"),
    ],
)
def test_times_with_two_readings(text, message, saved):
    with pytest.raises(gg.InputError, match=message):
        gg.read_edges(saved(text), time="t")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1\n2,1\n3,1\n4,2\n", "line 1: .* pandas writes.* --header or --no-header"),
        ("4 3\n2 1\n3 1\n4 2\n", "line 1: .* nodes and links.* --header or --no-header"),
        ("4 4 3\n2 1 1\n3 1 1\n4 2 1\n", "line 1: .* nodes and links"),
        ("1 0 0\n2 0 0\n3 1 2\n4 3 2\n", "for both --columns 1,2,3"),
        ("2 1\n3 1\nsecond wave\n4 2\n5 2\n", "line 3: 'second' stands where"),
        ("2,1\n3,1\nsource,target\n4,2\n5,2\n", "line 1: .* above the header"),
        ("title,id,parent\nA,2,1\nB, 7,3,1\nC,4,2\nD,5,2\n", "line 3: there are more than 3"),
        ("Our small network\nb pp a\nc pp a\nd pp b c\n", "line 1: no word of"),
        ("*Vertices 3\n*Arcs 3\n2 1\n3 1\n", "line 2: it declares 3 links, but 2 follow"),
        ("*Vertices 3\n*Arcs\n2 1\nsecond wave\n3 1\n", "line 4: 'second wave' is no Pajek link"),
        ("*Vertices 3\n*Arcs\n2 1\n4 1\n", "names vertex 4"),
        ("*Vertices 2\n1 a\n2 b\n2 1\n", r"such as \*Arcs"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "3 entries, not 2 by 2"),
        ("6 1\n((a,b),(c,d));\n", "declares 6 and 1, but .* 4 tips"),
        ('t1,"((a,b),c);"\n', "line 1: this seems to be a Newick tree"),
        ("1,((a:1,b:2):1,c:1);\n", "line 1: this seems to be a Newick tree"),
        ("((a:1 b:2),c);", "comma is missing"),
        ("(\n  a\n  b,\n  c\n);", "line break"),
        ("((a,b),c);\nd,e);", "line 2, is no Newick"),
        ("((a,(b)#H1),(#H1,c));", "extended Newick"),
        ("#NEXUS\nbegin taxa;\nend;", "without a tree"),
        ("graph [ node [ id 1 ] x [ edge [ source 1 target 1 ] ] ]", "lists 1 nodes and 1 links"),
        ('<graphml><graph parse.edges="2"><node id="a"/></graph></graphml>', "declares 2 edges"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 1\n2 1\n3 1\n", "but lists 2"),
    ],
)
def test_what_does_not_add_up_is_refused(text, message, saved):
    with pytest.raises(gg.InputError, match=message):
        gg.read_edges(saved(text))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "Links\n# ours\nid,parent\n2,1\n,\n3,1\nid,parent\n4,2\nTotal,3\n",
            "skipped 1 comment (line 2), 1 title line (line 1), 1 empty row (line 5), "
            "1 repeated header (line 7), 1 total (line 9)",
        ),
        ("# Nodes: 4 Edges: 5\n2 1\n3 1\n4 2\n", "declares 5 links, but lists 3"),
        ('id,parent,note\n2,1,"\n3,1,"\n4,2,x\n5,2,x\n', "line 2: a quoted cell takes in the next"),
        ("Network\nb -> a\nc -> a\n", "If it is a title, add --header"),
        ('<graphml><graph><node id="a"/><edge source="b" target="a"/></graph></graphml>', "lacks"),
    ],
)
def test_what_is_left_out_is_stated(text, said, saved, caplog):
    caplog.set_level(logging.INFO, "gpugrow")
    gg.read_edges(saved(text))
    assert said in caplog.text


@pytest.mark.parametrize("read", [gg.read_edges, gg.read_kernel_table])
def test_a_parser_that_loses_a_row_is_caught(read, saved, monkeypatch):
    columns = TableBody.columns
    monkeypatch.setattr(TableBody, "columns", lambda *given: [c[:-1] for c in columns(*given)])
    with pytest.raises(gg.InputError, match="has 4 lines with text, but 3 were read"):
        read(saved("1 5\n2 5\n3 1\n4 2\n"))
