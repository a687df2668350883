"""A program written against any release keeps working, and its seeds keep their bits."""

import json
from pathlib import Path

import pytest
import released

RECORDS = sorted((Path(__file__).parent / "data").glob("released_*.json"))
RELEASES = {path.stem.removeprefix("released_"): json.loads(path.read_text()) for path in RECORDS}
each_release = pytest.mark.parametrize("old", RELEASES.values(), ids=RELEASES)


def accepts_the_old_calls(old, new):
    def positional(parameters):
        return [name for name, kind, _ in parameters if kind == "POSITIONAL_OR_KEYWORD"]

    old_defaults, defaults = ({name: value for name, _, value in side} for side in (old, new))
    return (
        positional(new)[: len(positional(old))] == positional(old)
        and all(name in defaults for name in old_defaults)
        and all(defaults[name] == value for name, value in old_defaults.items() if value)
        and all(value for name, value in defaults.items() if name not in old_defaults)
    )


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        (lambda a, b=1, d=0, *, c=2, e=0: None, True),
        (lambda a=0, b=1, c=2: None, True),
        (lambda b, a=1, *, c=2: None, False),
        (lambda a, d=0, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, b=3, *, c=2: None, False),
        (lambda a, b=1: None, False),
        (lambda a, b=1, *, c=2, e: None, False),
    ],
)
def test_which_changes_of_a_signature_are_breaks(new, accepted):
    old = released.parameters(lambda a, b=1, *, c=2: None)
    assert accepts_the_old_calls(old, released.parameters(new)) == accepted


@each_release
def test_every_name_and_parameter(old):
    now = released.signatures()
    assert old["signatures"].keys() - now.keys() == set()
    for name, parameters in old["signatures"].items():
        assert parameters is None or accepts_the_old_calls(parameters, now[name]), name


@each_release
@pytest.mark.parametrize("part", ["attributes", "bases"])
def test_every_attribute_and_base_class(old, part):
    now = getattr(released, part)()
    for kind, names in old[part].items():
        assert set(names) <= set(now[kind]), kind


@each_release
def test_every_command_and_flag(old):
    now = released.commands()
    for name, command in old["commands"].items():
        arguments, flags = now[name]["arguments"], now[name]["flags"]
        count = len(command["arguments"])
        assert arguments[:count] == command["arguments"], name
        assert {flag: flags.get(flag) for flag in command["flags"]} == command["flags"], name
        added = [*arguments[count:], *(flags[f] for f in flags.keys() - command["flags"].keys())]
        assert not any(required for required, *_ in added), name


@pytest.mark.parametrize(
    ("release", "run"),
    [
        (release, run)
        for number, release in enumerate(RELEASES)
        for run, record in RELEASES[release]["seeded"].items()
        if not any(old["seeded"].get(run) == record for old in list(RELEASES.values())[:number])
    ],
)
def test_seeds_keep_their_bits(release, run):
    assert released.seeded(run).items() >= RELEASES[release]["seeded"][run].items()


def test_every_release_is_on_record():
    assert list(RELEASES)[:3] == ["0.1.0", "0.2.0", "0.3.0"]
