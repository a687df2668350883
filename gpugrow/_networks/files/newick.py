"""Reading Newick trees, alone or in a Nexus file. There is no recursion, so any depth will do."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from ..._base.errors import InputError
from ..._base.line_account import COMMENT, TITLE, LineAccount, count_filled, line_at
from ..._base.messages import tell
from ..direction import only_links
from .listing import Listing, from_listed_nodes

_COMMENT = r"\[(?:[^\[\]]|\[[^\[\]]*\])*+\]"
_QUOTED = r"""'(?:[^']|'')*+'|"[^"]*\""""
_TOKEN = re.compile(
    rf"\s*+(?:{_COMMENT}|(?P<mark>[(),;])|(?P<length>:[^\[\](),;']*)|(?P<quoted>{_QUOTED})"
    r"""|(?P<label>[^\[\](),:;'"][^\[\](),:;]*)|(?P<stray>.))"""
)
# A branch's length, which its support and its probability may follow.
_LENGTH = re.compile(
    r"(?i)(:\s*([-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan?|-?inf)?\s*([#$@]\S+\s*)?)+"
)
# What may stand before a tree on its line, such as "tree one = [&R]".
_NAME = rf"(?:{_COMMENT}|(?:'[^'\n]*'|\"[^\"\n]*\")[ \t]*=|[^\n(),;'\"{{\[])*+"
_OPENING = re.compile(rf"{_NAME}(?=\()")
_LONE_NODE = re.compile(rf"[ \t]*(?:{_QUOTED}|[^\s(),:;'\[]+)(?::[^\s;]*)?[ \t]*;[ \t]*(?:\n|\Z)")
_BRANCHES = re.compile(r":\s*[\d.]+\s*[,)]|[(,]\s*\(")  # with lengths, or within others
_BLANKS = re.compile(rf"(?:\s|{_COMMENT})*+")


@dataclass
class _Forest:
    """Nodes in the order in which their text begins."""

    path: Path
    text: str
    names: list[str] = field(default_factory=list)
    parents: list[int] = field(default_factory=list)
    joined_labels: list[str] = field(default_factory=list)

    def fault(self, place: int, problem: str) -> InputError:
        line = self.text.count("\n", 0, place) + 1
        return InputError(f"{self.path}, line {line}, is no Newick tree: {problem}")

    def add_tree(self, start: int) -> int:
        """Gives the place after its semicolon."""
        node = root = self._add_node(-1)
        is_bare, is_named, has_length, end = True, False, False, len(self.text)
        for token in _TOKEN.finditer(self.text, start):
            kind = token.lastgroup
            if kind is None:  # a comment
                continue
            word, place = token[kind], token.start(kind)
            if word == ";":
                end = token.end()
                break
            if kind == "stray":
                raise self.fault(place, "a quotation mark or a comment is never closed")
            if word in (",", ")"):
                if node == root:
                    raise self.fault(place, "its brackets do not match")
                node = self._add_node(self.parents[node]) if word == "," else self.parents[node]
                is_bare, is_named, has_length = word == ",", False, False
            elif word == "(" and is_bare:
                node = self._add_node(node)
            elif kind == "length" and _LENGTH.fullmatch(word.replace("\n", "")):
                is_bare, has_length = False, True
            elif kind in ("quoted", "label") and not is_named and not has_length:
                self.names[node] = self._label(word, place)
                is_bare, is_named = False, True
            else:
                raise self.fault(place, f"a comma is missing at {word.strip()[:40]!r}")
        if node != root:
            raise self.fault(end - 1, "its brackets do not match")
        return end

    def _add_node(self, parent: int) -> int:
        self.names.append("")
        self.parents.append(parent)
        return len(self.names) - 1

    def _label(self, word: str, place: int) -> str:
        if word[0] in "'\"":
            return _unquoted(word).replace("\n", "")
        word = word.rstrip()
        if "\n" not in word:
            return word
        # A program that wraps its lines cuts names. With a node to a line, a comma was forgotten.
        line = self.text[self.text.rfind("\n", 0, place) + 1 : self.text.index("\n", place)]
        is_laid_out = re.search(r"\n[ \t]", word) or not re.search("[,)]", line)
        if is_laid_out and not _is_wrapped(self.text, len(line)):
            raise self.fault(
                place, f"a line break cuts {word[:40]!r}. Join the lines, or add a comma"
            )
        self.joined_labels.append(word.replace("\n", ""))
        return self.joined_labels[-1]

    def tips(self) -> list[str]:
        return [self.names[i] for i in np.setdiff1d(np.arange(len(self.names)), self.parents)]

    def listing(self, form: str) -> Listing:
        trees, tips = self.parents.count(-1), list(filter(None, self.tips()))
        if trees > 1 and len(set(tips)) < len(tips):
            raise InputError(f"{self.path} holds {trees} trees of the same tips. Keep one of them")
        hybrids = Counter(re.findall(r"(?m)#(?:H|LGT|R)\d+$", "\n".join(self.names)))
        if max(hybrids.values(), default=0) > 1:
            raise InputError(
                f"{self.path} is extended Newick, with hybrid nodes such as {max(hybrids)}, which "
                "gpugrow does not read. Export its links as CSV"
            )
        if self.joined_labels:
            tell(
                f"{self.path}: a line break within a name is left out, as in "
                f"{self.joined_labels[0][:40]!r}. If it parts two names, add a comma",
                warning=True,
            )
        ancestors = np.array(self.parents, np.int64)
        children = np.flatnonzero(ancestors >= 0)
        network = from_listed_nodes(
            self.path, _told_apart(self.names), children, ancestors[children]
        )
        in_order = only_links(network, np.argsort(network.sources))
        return Listing(in_order, f"read as {form}", lists_nodes=True)


def _is_wrapped(text: str, width: int) -> bool:
    """Whether most lines are cut at this width."""
    lengths = [len(line) for line in text.strip().split("\n", 100)[:-1]]
    return len(lengths) > 2 and 4 * lengths.count(width) >= 3 * len(lengths)


def _unquoted(word: str) -> str:
    if word[0] == "'":
        return word[1:-1].replace("''", "'")
    return word[1:-1] if word[0] == '"' else word


def _told_apart(names: list[str]) -> list[str]:
    """Inner nodes often have no label, or a support value in its place."""
    uses = Counter(names)
    return [
        name if name and uses[name] == 1 else f"{name or 'node'} #{place}"
        for place, name in enumerate(names, 1)
    ]


def _opens_a_tree(text: str, start: int) -> bool:
    """Whether the bracket there is a tree's, and not a title's as in "Woods (Kent, 2020)"."""
    depth = 0
    marks = (token for token in _TOKEN.finditer(text, start) if token["mark"])
    for token in marks:
        if token["mark"] == ";" or (token["mark"] == "(" and depth):
            return True
        depth += {"(": 1, ")": -1, ",": 0}[token["mark"]]
        if not depth:
            after = text[token.end() : token.end() + 2**12]
            return bool(re.match(rf"(?:{_COMMENT}|{_QUOTED}|[^(),;])*+(;|\Z)", after))
    return True


def is_newick(content: bytes) -> bool:
    """Whether a tree follows titles or a name. A table's names may have brackets too."""
    text, place = content[: 2**16].decode(errors="ignore"), 0
    is_whole = content.rstrip().endswith(b";")
    for line in islice(text.split("\n"), 50):
        opening = _OPENING.match(text, place)
        if opening and not re.match(r"\s*[#%]", line) and _opens_a_tree(text, opening.end()):
            tree, _, after = re.sub(_COMMENT, "", text[opening.end() :]).partition(";")
            depths = np.cumsum([1 if sign == "(" else -1 for sign in re.findall("[()]", tree)])
            is_one_tree = "," in tree and np.all(depths[:-1] > 0)
            ends_its_line = re.match(r"[ \t]*(#|\n|\Z)", after)
            # Rows such as "b a (1,2);" have words before each bracket, and nothing more of a tree.
            is_plain_tree = is_whole and not (opening[0].strip() and after.strip())
            return bool(is_one_tree and ends_its_line and (is_plain_tree or _BRANCHES.search(tree)))
        place += len(line) + 1
    return False


def holds_tree(line: str) -> bool:
    """Whether a row of a table has a whole Newick tree in it."""
    tree = re.match(r"[^(]*+(\(.*\))[^()]*;", line)
    return bool(tree and _BRANCHES.search(tree[1]) and "," in tree[1])


def read_newick(account: LineAccount, content: bytes) -> Listing:
    text = content.decode()
    forest, declared = _Forest(account.path, text), []
    place, line, skipped = 0, 1, 0
    while (start := _after_blanks(text, place)) < len(text):
        line += text.count("\n", place, start)
        is_comment = text.startswith(("#", "%", "//"), start)
        opening = None if is_comment else _OPENING.match(text, start)
        if opening and _opens_a_tree(text, opening.end()):
            place = forest.add_tree(opening.end())
        elif not is_comment and _LONE_NODE.match(text, start):
            place = forest.add_tree(start)
        else:
            place = line_end if (line_end := text.find("\n", start)) >= 0 else len(text)
            other = text[start:place]
            if not is_comment and _is_part_of_tree(other, follows_a_tree=bool(forest.names)):
                raise forest.fault(start, f"a bracket or a comma is missing in {other[:40]!r}")
            if re.fullmatch(r"\d{1,15}(\s+\d{1,15})?\s*", other):
                declared.append((line, [int(number) for number in other.split()]))
            if not text[text.rfind("\n", 0, start) + 1 : start].strip():
                account.skip(COMMENT if is_comment else TITLE, line)
                skipped += 1
        line += text.count("\n", start, place)
    if len(declared) == 1:
        _check_counts(forest, *declared[0])
    account.close(count_filled(content) - skipped)  # the parser passes over nothing
    return forest.listing("Newick")


def _after_blanks(text: str, place: int) -> int:
    found = _BLANKS.match(text, place)
    return found.end() if found else place


def _is_part_of_tree(line: str, *, follows_a_tree: bool) -> bool:
    """What is left of a damaged tree must not pass for a title."""
    if line.count("(") != line.count(")") or line.rstrip().endswith(";"):
        return True
    return "," in line and (follows_a_tree or bool(re.search(r"\)\S*\(|:[\d.]+[,)]", line)))


def _check_counts(forest: _Forest, line: int, declared: list[int]) -> None:
    """PHYLIP and PAML put the number of tips, of trees, or both above the trees."""
    tips, trees = len(forest.tips()), forest.parents.count(-1)
    nodes = len(forest.names)
    if not (set(declared) <= {tips, trees} or set(declared) <= {nodes, nodes - trees}):
        raise InputError(
            f"{forest.path}, line {line}, declares {' and '.join(map(str, declared))}, but its "
            f"Newick text has {tips} tips in {trees} tree(s). Mend that line, or remove it"
        )


def read_nexus(account: LineAccount, content: bytes) -> Listing:
    """The trees, with the names that a translate command gives their tips."""
    text = content.decode()
    forest, translated, taxa = _Forest(account.path, text), {}, None
    tree_lines: set[int] = set()
    for start, command in _commands(text):
        if tree := re.match(rf"(?i)u?tree\b(?:{_COMMENT}|{_QUOTED}|[^=])*+=", command):
            forest.add_tree(start + tree.end())
            first = text.count("\n", 0, start)
            lines = enumerate(command.split("\n"), first)
            tree_lines.update(number for number, line in lines if line.strip(" \t"))
        elif re.match(r"(?i)translate\b", command):
            words = re.findall(rf"{_QUOTED}|[^\s,;]+", re.sub(_COMMENT, "", command))[1:]
            translated = dict(zip(words[::2], map(_unquoted, words[1::2]), strict=False))
        elif count := re.match(r"(?is)dimensions\b.*\bntax\s*=\s*(\d{1,15})", command):
            taxa = int(count[1])
    if not forest.names:
        raise InputError(f"{account.path} is a Nexus file without a tree. Export the links as CSV")
    inner = set(forest.parents)
    for node, name in enumerate(forest.names):
        if node not in inner:
            forest.names[node] = translated.get(name, name)
    listing = forest.listing("a Nexus tree")
    if taxa is not None and taxa != len(forest.tips()):
        tell(
            f"{account.path} declares {taxa} taxa, but its tree has {len(forest.tips())} tips",
            warning=True,
        )
    first_line = line_at(content, len(content) - len(content.lstrip()))
    account.skip("other Nexus line", first_line, count_filled(content) - len(tree_lines))
    account.close(len(tree_lines))
    return listing


def _commands(text: str) -> Iterator[tuple[int, str]]:
    """Each with its place."""
    command, place = re.compile(rf"(?:{_COMMENT}|{_QUOTED}|[^;])*+;?"), 0
    while found := command.match(text, _after_blanks(text, place)):
        if not found[0]:
            return
        yield found.start(), found[0]
        place = found.end()
