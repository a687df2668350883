"""Running the manual's examples. A block of `text` right after an example is what that prints.

python tests/manual.py [PAGE ...]  writes those blocks afresh, the pages' figures and the notebook.
"""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
TUTORIAL = ROOT / "docs" / "tutorial.md"
_EXAMPLE = re.compile(
    r"(?<!<!-- not run -->\n)^```(python|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.S | re.M
)
_NUMBER = re.compile(r"(\d+\.?\d*(?:e[-+]?\d+)?)")


class Example(NamedTuple):
    language: str
    code: str
    shown: str | None


def examples(page):
    return [Example(*found.groups()) for found in _EXAMPLE.finditer(page.read_text())]


def outputs(page):
    """What each example prints, when all run in turn in the present folder."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment, namespace = os.environ | {"PATH": path, "SLURM_ARRAY_TASK_ID": "3"}, {}
    for language, code, _ in examples(page):
        if language == "python":
            with redirect_stdout(io.StringIO()) as printed:
                exec(code, namespace)
            yield printed.getvalue()
        else:
            script = re.sub(r"^pip .*", "", code, flags=re.M)  # .ci/run runs these
            yield subprocess.check_output(["bash", "-ec", script], env=environment, text=True)


def matches(shown, printed):
    """Digits past the tenth may differ, since they depend on the machine's linear algebra."""
    ours, theirs = (_NUMBER.split(" ".join(text.split())) for text in (shown, printed))
    numbers = zip(map(float, ours[1::2]), map(float, theirs[1::2]), strict=False)
    return ours[::2] == theirs[::2] and all(abs(a - b) <= 1e-10 * a for a, b in numbers)


def notebook():
    """The tutorial, with a cell for each example and for the text between."""
    cells, pieces = [], _EXAMPLE.split(TUTORIAL.read_text())
    for place in range(0, len(pieces), 4):
        if text := re.sub(r"^!\[.*\n", "", pieces[place], flags=re.M).strip():
            cells.append({"cell_type": "markdown", "source": text})
        if place + 2 < len(pieces):
            language, code = pieces[place + 1], pieces[place + 2].strip()
            source = code if language == "python" else f"%%bash\n{code}"
            cells.append(
                {"cell_type": "code", "source": source, "execution_count": None, "outputs": []}
            )
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return {
        "cells": [cell | {"id": str(i), "metadata": {}} for i, cell in enumerate(cells)],
        "metadata": {"kernelspec": kernel},
        "nbformat": 4,
        "nbformat_minor": 5,
    }


def refresh(page):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        printed = iter(list(outputs(page)))
        for figure in re.findall(r"^!\[.*\]\((.*)\)", page.read_text(), re.M):
            if Path(figure).exists():
                shutil.copy(figure, page.parent)

    def with_output(found):
        text = next(printed)
        example = f"```{found[1]}\n{found[2]}```\n"
        return example if found[3] is None else f"{example}\n```text\n{text}```\n"

    page.write_text(_EXAMPLE.sub(with_output, page.read_text()))


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted((ROOT / "docs").glob("*.md")):
        refresh(Path(name).resolve())
    TUTORIAL.with_suffix(".ipynb").write_text(json.dumps(notebook(), indent=1) + "\n")
