"""Reading Newick trees with Biopython, whose parser does not recurse."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

import numpy as np

from ..._base.errors import InputError
from ..direction import with_links
from .listing import Listing, from_listed_nodes

# A comment, a branch length, a quoted label or a plain one.
_WORD = re.compile(r"\[[^\[\]]*\]|:[^\[\](),;']*|'(?:[^']|'')*+'|[^\[\](),:;'\s][^\[\](),:;\n]*")
# With each label cut to a number: one that follows another, or stands before a bracket.
_MISPLACED = re.compile(r"[^\d(),; ]|\d \d|[\d)] ?\(")


def read_newick(path: Path, content: bytes) -> Listing:
    from Bio.Phylo.NewickIO import NewickError, Parser

    labels: list[str] = []

    def set_aside(word: re.Match[str]) -> str:
        """Biopython cuts a plain label at a blank, and takes a backslash for an escape."""
        text = word[0]
        if text[0] in "[:":
            return ""
        labels.append(text[1:-1].replace("''", "'") if text[0] == "'" else text.strip())
        return f" {len(labels) - 1} "

    shape = " ".join(_WORD.sub(set_aside, content.decode()).split())
    if _MISPLACED.search(shape):
        raise InputError(
            f"{path} is no Newick tree: a quotation mark or a comment is never closed, or a comma "
            "is missing"
        )
    names: list[str] = []
    parents: list[int] = []
    texts = [text for text in shape.split(";") if text.strip()]
    for text in texts:
        depths = np.cumsum([1 if sign == "(" else -1 for sign in re.findall("[()]", text)])
        outside = re.sub(r"\(.*\)", "", text) if depths[-1:].sum() == 0 else ","
        if "," in outside or np.any(depths[:-1] <= 0):
            raise InputError(f"{path} is no whole Newick tree: its brackets do not match")
        try:
            (tree,) = Parser.from_string(text + ";").parse(values_are_confidence=True)
        except NewickError as error:
            raise InputError(f"{path} is no Newick tree: {error}") from None
        waiting = [(tree.root, -1)]
        while waiting:
            clade, parent = waiting.pop()
            waiting += [(child, len(names)) for child in reversed(clade.clades)]
            names.append(labels[int(clade.name)] if clade.name else "")
            parents.append(parent)
    ancestors = np.array(parents, np.int64)
    tips = [names[i] for i in np.setdiff1d(np.arange(len(names)), ancestors) if names[i]]
    if len(texts) > 1 and len(set(tips)) < len(tips):
        raise InputError(f"{path} holds {len(texts)} trees of the same tips. Keep one of them")
    children = np.flatnonzero(ancestors >= 0)
    network = from_listed_nodes(path, _told_apart(names), children, ancestors[children])
    by_node = np.argsort(network.sources)
    return Listing(
        with_links(network, network.sources[by_node], network.targets[by_node]),
        "read as Newick",
        lists_nodes=True,
    )


def _told_apart(names: list[str]) -> list[str]:
    """Inner nodes often have no label, or a support value in its place."""
    uses = Counter(names)
    return [
        name if name and uses[name] == 1 else f"{name or 'node'} #{place}"
        for place, name in enumerate(names, 1)
    ]
