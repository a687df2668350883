"""The manual's examples run as they are printed."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import gpugrow as gg
from gpugrow._cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LINKED = [*PAGES, ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md"]
QUICK_PAGES = ("finite-size.md", "models.md", "randomness.md", "file-format.md")


def examples(page):
    return re.findall(
        r"(?<!<!-- not run -->\n)^```(python|sh)\n(.*?)^```", page.read_text(), re.S | re.M
    )


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[] if page.name in QUICK_PAGES else pytest.mark.slow)
        for page in PAGES
        if examples(page)
    ],
)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment, namespace = os.environ | {"PATH": path, "SLURM_ARRAY_TASK_ID": "3"}, {}
    for language, code in examples(page):
        if language == "python":
            exec(code, namespace)
        else:
            script = re.sub(r"^pip .*", "", code, flags=re.M)  # .ci/run runs these
            subprocess.run(["bash", "-ec", script], env=environment, check=True)
    assert capsys.readouterr().out or list(tmp_path.iterdir())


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
