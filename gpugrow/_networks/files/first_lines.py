"""Lines at the top of a table that may be links, or may be none."""

from __future__ import annotations

import re

import numpy as np

from ..._base.errors import InputError
from ..._base.line_account import LineAccount
from ..._base.messages import tell
from ..._base.rows import SPACE, cell_at, is_number
from ..direction import is_listed_both_ways
from ..network import Network
from ..numbering import own_numbers
from .edge_layout import EdgeLayout
from .link_ends import Ends, LinkSearch
from .newick import holds_tree


def check_titles(search: LinkSearch, layout: EdgeLayout, ends: Ends, rows: int) -> None:
    """A header may stand below links, where two files were joined."""
    names = {cell_at(row, i) for row in search.rows for i in ends}
    for line in layout.titles:
        cells = line.fields(layout.separator)
        own = [cell_at(cells, i) for i in ends]
        if len(cells) != layout.width or not all(own):
            continue
        are_numbers = all(map(is_number, own))
        is_count = are_numbers and len(layout.titles) == 1 and str(rows) in own
        is_named = not any(map(is_number, own)) and not names.isdisjoint(own)
        if is_named or (are_numbers and not is_count):
            raise InputError(
                f"{search.body.path}, line {line.number}: {line.text[:60]!r} stands above the "
                "header, but looks like a link. Move the header up, or start the line with #"
            )


def check_no_tree(search: LinkSearch, ends: Ends) -> None:
    """A tree, or a piece of one, must not pass for the name of a node."""
    for place, (line, row) in enumerate(zip(search.lines, search.rows, strict=True)):
        names = [cell_at(row, i) for i in ends if not cell_at(row, i).startswith("=")]
        is_cut = any(name.count("(") != name.count(")") or name.endswith(";") for name in names)
        if is_cut and holds_tree(line.text):
            raise search.body.fault(
                place,
                "this seems to be a Newick tree among other text. Give the tree a line of its "
                "own; or, for a table, name its ends with --columns",
            )


def check_first_link(search: LinkSearch, network: Network) -> None:
    """Numbers may be a header too: those of the columns, or those of the nodes and links."""
    first, body = search.rows[0], search.body
    if search.header or network.links < 3 or not all(re.fullmatch("[0-9]{1,15}", c) for c in first):
        return
    numbers = own_numbers(network)
    if numbers is None:
        return
    if first == [str(i) for i in range(body.width)]:
        what = "the column numbers that pandas writes"
        is_doubtful = _breaks_the_pattern(network, numbers, body.separator == SPACE)
        is_leaf = network.degrees[numbers.argmin()] == 1
        if is_leaf and body.separator != SPACE and not is_doubtful:
            tell(
                f"{body.path}: line {body.first_line} is read as a link. If it holds {what}, add "
                "--header",
                warning=True,
            )
    else:
        what = "the numbers of nodes and links"
        is_doubtful = _counts_the_rest([int(cell) for cell in first], network, numbers)
    if is_doubtful:
        raise body.fault(
            0,
            f"{search.lines[0].text.strip()!r} may be {what}, above {network.links - 1} links, or "
            f"the first of {network.links}. Say which: --header or --no-header",
        )


def _breaks_the_pattern(network: Network, numbers: np.ndarray, is_spaced: bool) -> bool:
    """A list that truly opens with the link 0,1 is sorted, or has the smaller number first."""
    if is_listed_both_ways(network):
        return False
    sources, targets = numbers[network.sources], numbers[network.targets]
    if sources[0] > targets[0]:  # the columns were turned
        sources, targets = targets, sources
    first, sources, targets = (sources[0], targets[0]), sources[1:], targets[1:]
    recurs = np.any((sources == first[0]) & (targets == first[1]))
    if recurs:
        return 10 * network.repeated_links <= max(network.links, 10)
    if not np.isin(first, np.append(sources, targets)).any():
        return not is_spaced or len(np.union1d(sources, targets)) <= len(sources) + 1
    recurs_turned = np.any((sources == first[1]) & (targets == first[0]))
    if is_spaced and len(sources) < 4 and not recurs_turned:  # as people type a small example
        return False
    rising = np.mean(sources < targets)
    is_sorted = np.all(np.diff(sources) >= 0) or np.all(np.diff(targets, prepend=first[1]) >= 0)
    return bool(rising < 0.1 or (rising < 0.9 and not is_sorted and len(sources) >= 10))


def _counts_the_rest(cells: list[int], network: Network, numbers: np.ndarray) -> bool:
    """As in "7 6", "6 7" or "7 7 6" above six links among seven nodes."""
    rest = numbers[np.append(network.sources[1:], network.targets[1:])]
    if network.links - 1 not in cells or len(cells) > 3:
        return False
    cells.remove(network.links - 1)
    sizes = {len(np.unique(rest)), rest.max() + 1 - min(rest.min(), 1)}
    return bool(cells) and len(set(cells)) == 1 and cells[0] in sizes


def check_declared_links(account: LineAccount, top: bytes, links: int) -> None:
    """SNAP and KONECT count their links in a comment. SNAP may list each both ways."""
    found = re.search(rb"(?i)# *nodes: *\d+\W+edges: *(\d{1,15})", top) or re.match(
        rb"\s*# ?a?sym\b.*\n# *(\d{1,15})\b", top
    )
    if found and links not in (int(found[1]), 2 * int(found[1])):
        tell(
            f"{account.path} declares {int(found[1])} links, but lists {links}: is it whole?",
            warning=True,
        )
