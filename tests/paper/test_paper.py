"""`gpugrow paper`."""

import re
from pathlib import Path

import pytest
from matplotlib.axes import Axes

import gpugrow as gg
from gpugrow._paper import degrees, report


@pytest.mark.slow
def test_the_paper_is_reproduced(cli):
    assert re.match(r"(\d\d) of \1 claims hold", cli("paper --quick -o paper").out)
    assert "| 0 |" not in Path("paper/report.md").read_text()
    pictures = re.findall(r'src="(.+?)"', Path("paper/report.md").read_text())
    assert len(pictures) == len(report.SECTIONS) and all(
        Path("paper", p).exists() for p in pictures
    )


@pytest.mark.slow
def test_the_papers_verdicts_can_fail(cli, monkeypatch):
    monkeypatch.setattr(report, "SECTIONS", (degrees.regimes,))
    titles, note = [], Axes.set_title
    monkeypatch.setattr(
        Axes, "set_title", lambda ax, text, **o: titles.append(text) or note(ax, text, **o)
    )
    cli("paper --quick --threads 1 -o right")
    assert titles == ["800 realizations, grown to $N = 10^{4}$"]
    assert "threads must be at least 1" in cli("paper --quick --threads 0 -o none", status=2).err
    degree = gg.theory.degree
    monkeypatch.setattr(
        gg.theory, "degree", lambda model, k: 1.01 * degree(model, k), raising=False
    )
    assert "fails: γ = 0.5: n_1" in cli("paper --quick -o wrong", status=1).out
    assert "**fails**" in Path("wrong/report.md").read_text()
