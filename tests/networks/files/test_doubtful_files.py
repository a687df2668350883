"""Files that could be read as they stand, but would give another network than was meant."""

import numpy as np
import pytest
from text_forms import lines, named_links

import gpugrow as gg
from gpugrow._networks.network import topology

LINKS = [(1, 0), (2, 0), (3, 1), (4, 1), (5, 3), (6, 0), (7, 5)]
LONG = 1234567890123456789


@pytest.mark.parametrize(
    "pattern", ["{{{}, {}}}", "({} {})", "edge({},{}).", "src={} dst={}", "({} -> {})", "a:{} b:{}"]
)
def test_text_around_the_links_is_refused(pattern, saved):
    with pytest.raises(gg.InputError, match="text around the links"):
        gg.read_edges(saved(lines(LINKS, pattern)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{" + lines(LINKS, "{} -> {},")[:-2] + "}", "'{1' and '5}'"),
        (lines(LINKS, "{} {};"), "line 1: .* nothing after their ';'"),
        ("child,parent\nint,int\n" + lines(LINKS, "{},{}"), "line 2: .* second header"),
        ("child,parent\nint64,int64\n" + lines(LINKS, "{},{}"), "line 2: .* second header"),
        ("source,target\n@b,#a\n#c,@b\n@d,#c\n", "line 3, .* '#c' is a node"),
        (f"id,parent\n{LONG},\n{LONG + 9999},{float(LONG)}\n", "lost its last digits"),
        ("*Network a\n*Vertices 2\n*Arcs\n2 1\n" * 2, "line 6: a second network"),
    ],
)
def test_refusals_name_the_cause(text, message, saved):
    with pytest.raises(gg.InputError, match=message):
        gg.read_edges(saved(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("source,target\n" + lines(LINKS, "a{},b{}"), "no name occurs at both ends"),
        ("source,target\n" + lines(LINKS, "({},{})"), "unmatched bracket"),
        ("source,target\nLee (2020,Kim\nRoy,Kim\n", "unmatched bracket"),
        ("source,target\nLee (2020),Kim (2019)\nRoy (2020),Kim (2019)\n", ""),
    ],
)
def test_odd_names_are_kept(text, warning, saved, caplog):
    links = named_links(gg.read_edges(saved(text)))
    assert links == [tuple(line.split(",")) for line in text.splitlines()[1:]]
    warnings = " ".join(each.message for each in caplog.records if each.levelname == "WARNING")
    assert warning in warnings
    assert bool(warning) == bool(warnings)


def times_of(saved, *times):
    text = "source,target,t\n" + lines([(i + 1, t) for i, t in enumerate(times)], "{},0,{}")
    return topology(gg.read_edges(saved(text), time="t")).times.of_links


def test_a_year_and_its_month_are_no_decimal(saved):
    for later in ("2019.10", "2019.12"):
        with pytest.raises(gg.InputError, match=r"line 4: .* a year and its month"):
            times_of(saved, "2019.1", "2019.9", later)
    assert list(times_of(saved, "2019.5", "2019.25")) == [2019.5, 2019.25]


def test_twelve_hours_after_an_iso_date(saved):
    clocks = ("12:30:00 AM", "07:30:00 AM", "01:30:00 PM")
    assert list(times_of(saved, *(f"2019-01-01 {each}" for each in clocks)) / 3600) == [0, 7, 13]


@pytest.mark.parametrize("placeholder", [-99, 9999])
def test_a_placeholder_time_without_directions(placeholder, caplog):
    network = gg.grow(gg.Attachment(gg.Power(0.7), links=2), 2000, seed=1)
    graph, times = network.to_networkx().to_undirected(), np.arange(2000.0)
    times[:3] = -99  # the start graph is truly the earliest
    gg.estimate_gamma(graph, time=times, shift=0)
    assert "unknown" not in caplog.text
    times = np.where(np.arange(2000) % 70 == 67, placeholder, np.arange(2000))
    gamma = gg.estimate_gamma(graph, time=times, shift=0)
    assert "taken to mean unknown" in caplog.text
    assert abs(gamma.value - 0.7) < 3 * gamma.error
