"""Each public name documents its arguments and what it returns, with an example that runs."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import pytest
from matplotlib import pyplot

import gpugrow as gg
from gpugrow._base.optional import has_jax

FACES = [gg, gg.theory, gg.plot, *([gg.jax] if has_jax() else [])]
PUBLIC = {f"{face.__name__}.{name}": getattr(face, name) for face in FACES for name in face.__all__}
PUBLIC |= {
    f"{name}.{member}": method
    for name, kind in PUBLIC.items()
    if inspect.isclass(kind)
    for member, method in inspect.getmembers(kind, inspect.isfunction)
    if not member.startswith("_")
}
NEVER_BUILT = (gg.Result, gg.Average, gg.Comparison, gg.Extrapolation, gg.Scaling)
NEVER_BUILT += (gg.Model, gg.Kernel)


def documented_arguments(text):
    section = re.search(r"^Args:\n(.*?)\n\n", text, re.S | re.M)
    return re.findall(r"^    \**(\w+): \S", section[1], re.M) if section else []


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_is_complete(name):
    item = PUBLIC[name]
    text = inspect.cleandoc(item.__doc__)
    assert "Examples:\n    >>> " in text
    if item in NEVER_BUILT or (inspect.isclass(item) and issubclass(item, Exception)):
        return
    signature = inspect.signature(item)
    assert documented_arguments(text) == [each for each in signature.parameters if each != "self"]
    if inspect.isfunction(item) and signature.return_annotation != "None":
        assert "\nReturns:\n" in text


@pytest.mark.skipif(not has_jax(), reason="needs JAX")
def test_the_examples_run(tmp_path, monkeypatch):
    attempted = 0
    for info in pkgutil.walk_packages(gg.__path__, "gpugrow."):
        for example in doctest.DocTestFinder().find(import_module(info.name)):
            folder = tmp_path / f"{info.name}-{example.name}"
            folder.mkdir()
            monkeypatch.chdir(folder)
            outcome = doctest.DocTestRunner().run(example)
            pyplot.close("all")
            assert outcome.failed == 0, example.name
            attempted += bool(outcome.attempted)
    assert attempted >= len(PUBLIC)
