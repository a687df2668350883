"""What the heading of a column says of its part in a link."""

from __future__ import annotations

import re
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from ..._base.rows import simplified


class Role(Enum):
    NEWER = auto()  # such as child
    OLDER = auto()  # such as parent
    OWN = auto()  # what the row is about, such as id
    FROM = auto()
    TO = auto()
    OTHER = auto()  # such as age: no node at all


class Meaning(NamedTuple):
    role: Role | None
    label: str = ""  # which kind of name it holds, such as doi


_NOUNS = (
    "node|vertex|paper|article|work|patent|publication|pub|document|doc|case|patient|person|people"
    "|individual|subject|participant|respondent|host|user|member|employee|agent|animal|sample|farm"
    "|taxon|tax|clade|cell|item|post|comment|message|tweet|status|page|repo|commit|opinion|premises"
)
_LABELS = "ids?|identifier|uid|uuid|pid|name|label|doi|pmid|key|code|number|num|no|nr|idx|index|url"
_ROLES = {
    Role.NEWER: "cit(?:ed|ation)by|referencedby|citing|citer|referencing|child|children|offspring"
    "|descendant|descendent|daughter|progeny|infectee|infected|infects|secondary|sus|susceptible"
    "|recipient|recruit|recruitee|invitee|student|advisee|newer|younger|new|follower",
    Role.OLDER: "cited|cites|references?|referenced|refs?|parents?|ancestor|anc|mother|father|sire"
    "|dam|dad|mom|mum|paternal|maternal"
    "|progenitor|predecessor|infector|infecter|inf|transmitter|spreader|donor|primary|indexcase"
    "|recruiter|referrer|inviter|advis[eo]rs?|supervisors?|manager|mentor|older|old|followee"
    "|(?:infected|recruited|referred|invited|exposed|caused|seeded|transmitted|infection)(?:by|from)"
    "|(?:in)?replyto|reportsto|(?:forked|derived|copied|acquired|descended)from"
    "|(?:infection|transmission|exposure)source|sourceof(?:infection|exposure)|whoinfected",
    Role.FROM: "source|src|from|origin|start|tail|sender|u|i|(?:node|vertex|id|v)[1a]",
    Role.TO: "target|tgt|trg|dst|dest|destination|to|end|head|receiver|v|j"
    "|(?:node|vertex|id|v)[2b]",
}
_HEDGE = "(?:likely|probable|suspected|putative|true|direct|immediate)?"
_PATTERNS = {
    role: re.compile(
        f"{_HEDGE}(?:(?P<first>{_LABELS})(?:of)?)?(?:{_NOUNS})?(?:{words})(?:{_NOUNS})?"
        f"(?P<last>{_LABELS})?"
    )
    for role, words in _ROLES.items()
}
_OWN = re.compile(f"(?:{_NOUNS})(?P<last>{_LABELS})?|(?P<first>{_LABELS})(?:{_NOUNS})?")
_NO_NODE = re.compile(
    "age|sex|gender|date|times?|timestamp|datetime|year|month|week|day|onset|at|t|weight|w|count|n"
    "|total|type|kind|group|class|category|title|journal|venue|place|location|city|country|region"
    "|district|setting|hospital|outcome|generation|gen|depth|level|degree|distance|length|duration"
    "|score|value|prob|probability|lat|lon|latitude|longitude|rank|height|size|note|notes|is|has"
)
_MAY_COUNT = re.compile(
    "citedby|children|offspring|progeny|infected|secondary|references|refs|cites"
)


def may_count(heading: str) -> bool:
    """Whether it may head the number of a node's links, as well as their other ends."""
    return bool(_MAY_COUNT.fullmatch(simplified(heading)))


def meaning_of(heading: str) -> Meaning:
    plain = simplified(heading)[:100]
    if plain in ("v1", "v2", "v"):  # R's names for columns that had none
        return Meaning(Role.TO if plain == "v" else None)
    counts = re.match("(num|number|no|nr)(of)?.*(s|children)$", plain)
    for role, pattern in (*_PATTERNS.items(), (Role.OWN, _OWN)):
        if (found := pattern.fullmatch(plain)) and not counts:
            return Meaning(role, found["last"] or found["first"] or "")
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading[:100]).lower())
    if counts or any(map(_NO_NODE.fullmatch, words)):
        return Meaning(Role.OTHER)
    # A long heading, such as "DOI of the cited preprint", may still have one telling word.
    spaced = [a + b for a, b in pairwise(words)]
    for candidates in (spaced, words):
        told = [
            role
            for role in (Role.NEWER, Role.OLDER, Role.FROM, Role.TO)
            if any(len(word) > 3 and re.fullmatch(_ROLES[role], word) for word in candidates)
        ]
        if told:
            return Meaning(told[0])
    return Meaning(Role.OWN, "id") if words[-1:] == ["id"] else Meaning(None)


# The roles of a link's source and target, with the most telling first.
_RANKED = [
    [(Role.NEWER, Role.OLDER)],
    [(Role.OWN, Role.OLDER), (Role.NEWER, Role.OWN)],
    [(Role.FROM, Role.TO)],
    [(Role.FROM, Role.OLDER), (Role.TO, Role.OLDER), (Role.NEWER, Role.FROM)],
    [(Role.OWN, Role.TO), (Role.OWN, Role.FROM), (Role.NEWER, Role.TO)],
]
SURE_RANKS = 3


def pairs_by_heading(names: list[str]) -> list[list[tuple[int, int]]]:
    """For each rank, the columns that may be the sources and the targets."""
    roles = [meaning_of(name).role for name in names[:200]]
    return [
        [(i, j) for i, a in enumerate(roles) for j, b in enumerate(roles) if (a, b) in wanted]
        for wanted in _RANKED
    ]


def headed_pairs(names: list[str]) -> list[tuple[int, int]]:
    """Of all ranks, with the most telling first."""
    return [pair for rank in pairs_by_heading(names) for pair in rank]


def lacks_newer(names: list[str]) -> bool:
    """Whether the only heading of nodes is that of the ancestors."""
    roles = [meaning_of(name).role for name in names]
    return [role for role in roles if role is not Role.OTHER] == [Role.OLDER]


def is_header(row: list[str]) -> bool:
    """Single letters, and names such as node1 or case2, are as likely to be those of nodes."""
    wordy = [name if len(name) > 1 and not re.search(r"\d$", name) else "" for name in row]
    usual = [simplified(name) for name in row[:2]] in (["node1", "node2"], ["id1", "id2"])
    return usual or any(pairs_by_heading(wordy))
