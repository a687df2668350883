"""The files that people keep: contact tracing, line lists, citation tables and others."""

import gzip
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from text_forms import lines, named_links
from zoo import slow

import gpugrow as gg
from gpugrow._networks.network import topology

CASES = Path(__file__).parents[2] / "data" / "cases"
NETWORKS = sorted(p.name for p in CASES.iterdir() if not p.name.startswith(("weights", "older")))
TREE = [(2, 1), (3, 1), (4, 2), (5, 2), (6, 2), (7, 5)]
EXPECTED = gg.measure(TREE, observe="degree,degree_pairs,height")


def is_the_tree(network):
    found = gg.measure(network, observe="degree,degree_pairs,height")
    return all(found[name].mean.equals(EXPECTED[name].mean) for name in EXPECTED)


@pytest.mark.parametrize("name", NETWORKS)
def test_each_case_by_its_name_and_by_its_content(name, saved):
    assert is_the_tree(CASES / name)
    assert is_the_tree(saved(gzip.compress((CASES / name).read_bytes())))
    assert gg.Attachment(gg.Linear(), start=CASES / name).start.links == 6


def test_the_check_tells_trees_apart():
    assert not is_the_tree([*TREE[:-1], (7, 3)])


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize(
    "table",
    [
        "Source={place} Infected_By={old} Case_ID={new}",
        "date={date} infectorId={old} infecteeId={new}",
        "id={new} age={small} source={old}",
        "id={new} name=p{new} parent_id={old} parent_name=p{old} parent_age={small}",
        "cited_year=1999 CITED_ID={old} citing_year=2000 CITING_ID={new}",
        "paper={old} cited_by={new} cited_by_count={small}",
        "inf={old} at={small} sus={new}",
        "edge_id={small} target={old} source={new} weight=1",
        "ort={place} fall=c{new} alter={small} quelle=c{old}",
        "generation={small} likely_infector=c{old} who=c{new}",
        "Patient number={new}&Source of infection={old}&Days in hospital={small}",
        "DOI of the cited preprint=10/{old}&year=2001&DOI of the citing one=10/{new}",
    ],
)
def test_headings_and_content_find_the_ends(table, separator, saved):
    columns = dict(part.split("=") for part in table.split("&" if "&" in table else " "))
    rows = [
        separator.join(columns.values()).format(
            new=new,
            old=old,
            small=new % 3 + 1,
            place=["ward", "home"][new % 2],
            date=f"2020-01-0{new}",
        )
        for new, old in TREE
    ]
    assert is_the_tree(saved("\n".join([separator.join(columns), *rows])))


@pytest.mark.parametrize(
    "pattern",
    [
        "{} {} 1",
        "{} {} {i}",
        "{},{},0.5,2020-01-01",
        "2020-01-0{i},{},{}",
        "0.{i} {} {}",
        "home,c{},c{}",
        "c{},cites,c{}",
        "{} pp {}",
        "{}:{}",
        "{}->{};",
        "{1} <- {0}",
        '"case {}" --> "case {}" [w=1]',
        "n{} → n{} 0.5",
        "{1} -- {0}",
    ],
)
def test_lists_without_a_header(pattern, saved):
    assert is_the_tree(saved(lines(TREE, pattern)))


def test_large_line_lists_whose_ages_and_days_are_also_ids(tmp_path):
    tree, random = gg.grow(gg.Attachment(gg.Linear()), 3000, seed=1), np.random.default_rng(1)
    table = pd.DataFrame(
        {"day": np.arange(3000) // 50, "id": range(3000), "age": random.integers(0, 90, 3000)}
    ).assign(infected_by=np.where(tree.parents < 0, np.nan, tree.parents))
    table.to_csv(tmp_path / "headed")
    assert gg.read_edges(tmp_path / "headed") == tree
    assert gg.measure(table[["id", "infected_by"]]) == gg.measure(tree)
    for columns in (["id", "age", "infected_by"], ["day", "id", "infected_by"]):
        table[columns].to_csv(tmp_path / "bare", header=False, index=False)
        with pytest.raises(gg.InputError, match=r"not clear which two columns.* --columns \d,3"):
            gg.read_edges(tmp_path / "bare")


@pytest.mark.parametrize(
    "text",
    [
        "id,age\n1,41\n2,34\n",
        "id,age,sex\n1,41,f\n2,34,m\n3,2,m\n",
        "id,mother,father\n1,,\n2,,\n3,1,2\n4,1,2\n",
        "a NA NA\nb NA NA\nc a b\nd c b\ne c d\n",
        "x,y,z\n0.5,red,7\n1.5,blue,8\n2.5,red,9\n",
        "id,age,infected_by\n1,41,travel\n2,34,contact\n",
        "0,1,0,0\n1,0,1,1\n0,0,0,1\n0,0,1,0\n0,0,0,1\n0,0,0,0\n1,1,0,0\n",
    ],
)
def test_a_table_without_a_clear_pair_is_refused(text, saved):
    with pytest.raises(gg.InputError, match=r"The columns are 1 .*, 2 .* --columns \w+,\w+"):
        gg.read_edges(saved(text))


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "NaN", "None", "NULL", "Unknown", "-1", "#N/A"])
@pytest.mark.parametrize("top", ["", "child,parent\n"])
def test_roots_are_counted(mark, top, cli):
    Path("table").write_text(f"{top}1,{mark}\n" + lines(TREE, "{},{}") + f"8,{mark}\n")
    said = cli("measure table").err
    assert "2 roots" in said
    assert "6 links among 8 nodes" in said


def test_a_first_name_is_no_mark_of_a_root(saved):
    assert gg.read_edges(saved("child,parent\nBo,Nan\nNan,nan\n")).links == 1


@pytest.mark.parametrize("links", [1, slow(3)])
def test_direction_is_named_in_measure_and_in_compare(links, cli):
    nx.write_edgelist(nx.barabasi_albert_graph(200, links, seed=1), "ba")
    model = f"--links {links} --start star:{links + 1}"
    assert "--reverse" in cli("measure ba -o wrong.nc --force").err
    assert "--reverse" in cli(f"compare wrong.nc {model}", status=1).out
    for flag in ("--reverse", "--undirected"):
        assert "--reverse" not in cli(f"measure ba {flag} -o right.nc --force").err
    assert "--reverse" not in cli(f"compare right.nc {model} --gamma 2", status=1).out
    assert "--reverse" in cli(f"measure {CASES / 'older_first.edgelist'}").err
    assert is_the_tree(gg.read_edges(CASES / "older_first.edgelist", reverse=True))


def test_links_listed_both_ways_count_once(cli):
    graph = nx.barabasi_albert_graph(30, 2, seed=1)
    expected = gg.measure(graph)
    nx.write_edgelist(graph.to_directed(), "both")
    for form in ("both", graph.to_directed(), nx.to_scipy_sparse_array(graph)):
        assert gg.measure(form) == expected
    assert re.search("56 links.*both ways", cli("measure both").err, re.S)
    assert "112 links" in cli("measure both --directed").err


def test_the_smallest_number_is_the_oldest(saved):
    for pattern in ("{} {}\n", "{1} {0}\n", "n{1} n{0}\n", "00{} 00{}\n"):
        network = gg.read_edges(saved(lines(TREE[::-1], pattern)), undirected=True)
        assert [(int(a.lstrip("n")), int(b.lstrip("n"))) for a, b in named_links(network)] == TREE[
            ::-1
        ]


@pytest.mark.parametrize(
    ("text", "flags", "said", "counts"),
    [
        ("id,infector\n1,0\n2,1\n3,1\n4,0\n5,4\n", "", "--missing '0'", "5 links among 6"),
        ("id,infector\n1,0\n2,1\n3,1\n4,0\n5,4\n", "--missing 0", "2 roots", "3 links among 5"),
        ("id,infector\n1,abroad\n2,1\n3,abroad\n", "", "--missing 'abroad'", "3 links among 4"),
        ("id,infector\n1,abroad\n2,1.0\n3,1.0\n", "", "--missing 'abroad'", "3 links among 4"),
        ("id,infector\n1,-99\n2,1\n3,not known\n", "", "2 roots", "1 links among 3"),
        ("id,infector\n001,\n002,1\n003,1\n004,2\n", "", "leading zeros", "3 links among 6"),
        ("paper,references\nA,\nB,A\nC,A;B\nD,A; B; C\n", "", "several", "6 links among 4"),
        ("id,refs\nA,[]\nB,['A']\nC,\"['A', 'B']\"\n", "", "several", "3 links among 3"),
        ('child,parent\nBo,"Li, A"\nCy,"Li, A"\n', "", "", "2 links among 3"),
        ("Source,Target,Type\n0,1,Undirected\n2,0,Undirected\n", "", "is undirected", "2 links"),
        ("0,1\n1,2\n1,3\n2,4\n", "", "pandas writes, add --header", "4 links among 5"),
        ("0,1\n2,1\n3,1\n4,2\n", "--no-header", "", "4 links among 5"),
        ("4 3\n2 1\n3 1\n4 2\n", "--header", "", "3 links among 4"),
        ("id,age,parent\n1,4,\n2,5,1\nTotal,9,1\n", "", "1 root", "1 links among 2"),
        ("| child | parent |\n|---|---|\n| b | a |\n| c | a |\n", "", "", "2 links among 3"),
        ("id,infector\n1,0\n2,1\n3,1\n", "", "--missing '0'", "3 links among 4"),
        ("id,infector\nP1,\nP2,P1\nP3,p1\n", "", "'p1' matches a node but", "2 links among 4"),
        (" id | parent\n---+---\n 1 |\n 2 | 1\n(2 rows)\n", "", "1 root", "1 links among 2"),
        ("child,parent\nHomo sapiens,Homo\nPan paniscus,Pan\n", "", "", "2 links among 4"),
        ("1 0 1 99\n2 0 1 99\n4 1 1 99\n5 3 1 99\n", "", "to column 2", "4 links among 6"),
        ("id,parent\n1,\n2,7\n3,8\n", "", "2 ancestors, such as '7', have", "2 links among 5"),
        ("1 0 0\n2 0 0\n3 1 2\n", "--columns 1,2,3", "--missing '0'", "6 links among 4"),
        ('"parent"\n"2" 1\n"3" 1\n"4" 3\n', "", "from column 1 to", "3 links among 4"),
        ("id,child,parent\n1,2,1\n2,3,1\n3,4,1\n", "", "from column 'child'", "3 links among 4"),
        ("index_case,contact\nA,B\nA,C\n", "", "to column 'index_case'", "2 links among 3"),
        ("1 0 0\n2 0 0\n3 1 2\n4 3 2\n", "--columns 1,2", "", "4 links among 5"),
        ("0 3 2\n3 0 0\n2 0 0\n", "", "--merge-repeats", "5 links among 3"),
        ("0 3 2\n3 0 0\n2 0 0\n", "--merge-repeats", "", "2 links among 3"),
    ],
)
def test_habits_of_people_and_programs(text, flags, said, counts, cli):
    Path("table").write_text(text)
    found = cli(f"measure table {flags}").err
    assert said in found
    assert counts in found


def test_a_time_before_the_ends_is_not_taken_for_one(saved):
    pairs = np.random.default_rng(1).integers(0, 200, (1000, 2))
    for rows in (pairs, [(1, 2), (1, 3), (2, 4), (1, 4)]):
        text = "".join(f"{20 * (1 + i // 2)} {a} {b}\n" for i, (a, b) in enumerate(rows))
        with pytest.raises(gg.InputError, match="--columns 2,3"):
            gg.read_edges(saved(text))
    with pytest.raises(gg.InputError, match="--columns 2,3"):
        gg.read_edges(saved("".join(f"{5 - i % 4} {a} {b}\n" for i, (a, b) in enumerate(TREE))))


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%y",
        "%m/%d/%Y",
        "%d-%b-%y",
        "%G-W%V",
        "%Y%m%d",
        "%d%b%Y",
        "%m/%d/%Y %I:%M %p",
        "%d.%m.%Y %H:%M:%S",
    ],
)
def test_dates(form, saved):
    days = pd.date_range("2020-12-20", periods=6, freq="7h" if ":" in form else "7D").strftime(form)
    rows = [(*link, day) for link, day in zip(TREE, days, strict=True)]
    network = gg.read_edges(saved("id,parent,onset\n" + lines(rows, "{},{},{}")), time="onset")
    assert np.all(np.diff(topology(network).times.of_links) > 0)


GROWN = gg.grow(gg.Attachment(gg.Linear()), 300, seed=1)
LINKS = sorted((int(new) + 1, int(old) + 1) for new, old in GROWN.to_edges())


def numbered_links(network):
    return sorted((int(new), int(old)) for new, old in named_links(network))


@pytest.mark.parametrize("quote", ['"', ""])
@pytest.mark.parametrize("separator", [" ", "\t", ","])
@pytest.mark.parametrize("top", ["from to", "id age infector", "von nach"])
@pytest.mark.parametrize("order", ["kept", "sorted", "filtered"])
def test_the_row_names_of_r_are_never_an_end(quote, separator, top, order, saved):
    random, count = np.random.default_rng(1), len(LINKS)
    labels = {"kept": range(1, count + 1), "sorted": random.permutation(count) + 1}
    rows = [
        [f"{quote}{label}{quote}", new, *[random.integers(90)] * ("age" in top), old]
        for label, (new, old) in zip(labels.get(order, range(2, count + 2)), LINKS, strict=True)
    ]
    header = [f"{quote}{name}{quote}" for name in top.split()]
    path = saved("\n".join(separator.join(map(str, row)) for row in [header, *rows]))
    if quote or (order != "sorted" and not (order == "filtered" and "age" in top)):
        assert numbered_links(gg.read_edges(path)) == LINKS
    else:
        with pytest.raises(gg.InputError, match="one field more than the header"):
            gg.read_edges(path)
    assert numbered_links(gg.read_edges(path, columns=[2, len(rows[0])])) == LINKS


@pytest.mark.parametrize(("first", "weight"), [(1, "0.5"), (0, "0.5"), (1, "1")])
def test_a_weight_without_a_heading_is_no_end(first, weight, saved):
    links = [(new - 1 + first, old - 1 + first) for new, old in LINKS]
    text = "source target\n" + lines(links, "{} {} " + weight)
    assert numbered_links(gg.read_edges(saved(text))) == links


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("EID,Year,Cited by,References", "e{new},1999,{count},e{old}"),
        ("Paper ID,Cited by,References", "{new},{count},{old}"),
        ("id,parent,children", "{new},{old},{count}"),
        ("id,infected,infector", "{row},{new},{old}"),
        ("case,offspring,source", "{new},{count},{old}"),
        (",parent,children", "{new},{old},{count}"),
        ("paper,references,reference_ids", "{new},{count},{old}"),
        ("citing,times cited,cited", "{new},{count},{old}"),
        ("X,V1,V2", "{row},{new},{old}"),
    ],
)
def test_a_count_of_links_is_no_end(top, row, saved):
    rows = [
        row.format(new=new, old=old, row=new - 1, count=GROWN.degrees[new - 1] - 1)
        for new, old in LINKS
    ]
    network = gg.read_edges(saved("\n".join([top, *rows])))
    assert (
        sorted((int(a.lstrip("e")), int(b.lstrip("e"))) for a, b in named_links(network)) == LINKS
    )


@pytest.mark.parametrize("mark", [";", " ", "|", ", "])
@pytest.mark.parametrize("with_leaves", [False, True])
def test_a_list_of_newer_nodes(mark, with_leaves, saved, caplog):
    cells = {n: mark.join(str(new) for new, old in LINKS if old == n) for n in range(1, 301)}
    rows = [f'{n},"{cell}",{n}' for n, cell in cells.items() if cell or with_leaves]
    path = saved("\n".join(["case,infected,day", *rows]))
    assert numbered_links(gg.read_edges(path)) == LINKS
    assert "--reverse" not in caplog.text
    with pytest.raises(gg.InputError, match="a row's time is not theirs"):
        gg.read_edges(path, time="day")


@pytest.mark.parametrize("parents", ["sire,dam", "dadid,momid", "Father,Mother"])
def test_a_pedigree_gives_both_parents(parents, saved):
    path = saved(f"id,{parents},year\n1,0,NA,1\n2,,,1\n3,1,2,2\n4,0,3,3\n5,3,,4\n6,4,2,5\n")
    with pytest.raises(gg.InputError, match=f"for both --columns id,{parents}$"):
        gg.read_edges(path)
    network = gg.read_edges(path, columns=["id", *parents.split(",")], missing=0, time="year")
    assert numbered_links(network) == [(3, 1), (3, 2), (4, 3), (5, 3), (6, 2), (6, 4)]
    assert network.nodes == 6 and topology(network).times.of_links.tolist() == [2, 2, 3, 4, 5, 5]
    with pytest.raises(gg.InputError, match="--reverse takes two"):
        gg.read_edges(path, columns=[1, 2, 3], reverse=True)


def test_the_edge_table_of_cytoscape(saved):
    text = '"SUID","interaction","name"\n' + lines(TREE, "7{i},pp,case {} (pp) case {}")
    assert is_the_tree(saved(text))


CITED = {1: [], 2: [1], 3: [2, 1], 4: [3, 1], 5: [4, 3, 2], 6: [5, 1], 7: [2, 6]}


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("{}", lambda names: "{" + ",".join(names) + "}"),
        ("{}", lambda names: f"c({', '.join(names)})" if names else "integer(0)"),
        ("{}", lambda names: "[" + ", ".join(f"np.int64({n})" for n in names) + "]"),
        ("p{}", lambda names: str(tuple(names))),
        ("10.1/{}", "; ".join),
        ("O'Lee, C, {}", "; ".join),
    ],
)
def test_lists_as_programs_write_them(name, cell, tmp_path):
    def listed(nodes):
        return cell([name.format(node) for node in nodes])

    table = {
        "Paper": list(map(name.format, CITED)),
        "Authors": "Smith A.; Lee B.",
        "Cited by": [listed([n for n in CITED if node in CITED[n]]) for node in CITED],
        "References": list(map(listed, CITED.values())),
    }
    expected = sorted((name.format(n), name.format(old)) for n in CITED for old in CITED[n])
    for left_out in ("Cited by", "References"):
        pd.DataFrame(table).drop(columns=left_out).to_csv(tmp_path / "table", index=False)
        assert sorted(named_links(gg.read_edges(tmp_path / "table"))) == expected
    pd.DataFrame(table).to_csv(tmp_path / "table", index=False)
    assert sorted(named_links(gg.read_edges(tmp_path / "table"))) == expected


def test_lists_at_both_ends_are_refused(saved):
    text = "id,cited_by,references\n1,2;3,3\n2,3,1\n3,1,1;2\n"
    with pytest.raises(gg.InputError, match="lists of nodes at both ends"):
        gg.read_edges(saved(text))
