"""The manual's examples run as they are printed."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from manual import TUTORIAL, examples, matches, notebook, outputs

import gpugrow as gg
from gpugrow._cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LINKED = [*PAGES, ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md"]
QUICK_PAGES = ("finite-size.md", "models.md", "randomness.md", "file-format.md")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[] if page.name in QUICK_PAGES else pytest.mark.slow)
        for page in PAGES
        if examples(page)
    ],
)
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example, printed in zip(examples(page), outputs(page), strict=True):
        if example.shown is not None:
            assert printed and matches(example.shown, printed), printed


def test_a_wrong_value_or_word_is_noticed():
    assert matches("N = 66.12(11), 0.12345678901234", "N =  66.12(11), 0.12345678901299\n")
    for wrong in ("N = 66.13(11)", "N = 66.12(12)", "N = -66.12(11)", "M = 66.12(11)", "N = 66.12"):
        assert not matches("N = 66.12(11)", wrong)


def test_the_pages_can_be_followed_in_one_folder():
    """A run refuses a file that holds another."""
    written = r"(?:-o '?|output=\"|save\(\")([^\s'\"]+\.nc)"
    names = [
        name
        for page in PAGES
        for name in {name for own in examples(page) for name in re.findall(written, own.code)}
    ]
    assert len(set(names)) == len(names) > 5


def test_the_notebook_is_the_tutorial():
    assert json.loads(TUTORIAL.with_suffix(".ipynb").read_text()) == notebook()


def test_the_version_is_that_of_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["version"] == gg.__version__
    assert f"\nversion: {gg.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"\n## {gg.__version__}\n" in (ROOT / "CHANGELOG.md").read_text()


def test_the_reference_lists_every_public_name():
    listed = set(re.findall(r"`([\w.]+)[`(]", (ROOT / "docs" / "reference.md").read_text()))
    names = {*gg.__all__, *gg.theory.__all__}
    names |= {
        f"{module}.{name}" for module in ("plot", "jax") for name in getattr(gg, module).__all__
    }
    names |= {command.callback.__name__ for command in app.registered_commands}
    for kind in (gg.Result, gg.Average, gg.Network, gg.Comparison):
        names |= {name for name in dir(kind) if not name.startswith("_")}
    assert names - listed == set()


@pytest.mark.parametrize("page", LINKED, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r'(?:\]\(|src=")(?!http)([^)"#]+)#?([^)"]*)', page.read_text()
    ):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_readme_shows_real_output(cli):
    command, shown = re.search(
        r"^gpugrow (theory .*?)$.*?```text\n(.*?)```", PAGES[0].read_text(), re.S | re.M
    ).groups()
    printed = cli(command)
    shown = printed._replace(out=shown)
    assert shown.out.split()[0] == printed.out.split()[0]
    errors = np.array(shown.column("error"))
    assert np.all(abs(np.subtract(shown.column("value"), printed.column("value"))) <= errors)
    assert printed.column("error") == pytest.approx(errors, rel=1)
