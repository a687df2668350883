"""Which spellings name the same node, and which name none."""

from __future__ import annotations

import unicodedata
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..._base.columns import Column, are_digits, matches
from ..._base.rows import NUMBER
from ..edge_output import MISSING
from ..numbering import Numbered, by_value

_INTEGER = "0|-?[1-9][0-9]{0,17}"
_WITH_ZEROS = r"^(0|-?[1-9][0-9]*)[.,]0*$"
_WITH_EXPONENT = r"-?[0-9]([.,][0-9]{1,30})?[eE]\+?[0-9]{1,2}"
# Lists as Python, PostgreSQL and R write them.
_WRAPPED = r"\[.*\]|\{.*\}|c\(.*\)|\(.*,.*\)|\(\)|set\(\)|(integer|numeric|character)\(0\)"
_PEOPLE = ("Nan", "Na", "Nil")  # first names, in just this spelling


def is_missing(column: Column) -> NDArray[np.bool_]:
    """Before the quotes of ="NA" are removed, which make it a name."""
    if are_digits(column):
        return np.zeros(len(column), bool)
    missing = matches(column, f"(?i:{MISSING})?") & ~matches(column, "|".join(_PEOPLE))
    none = matches(column, r"-(1|9+)(\.0*)?")  # as in an array of parents, or a survey
    if none.any() and not (matches(column, "-.+") & ~none).any():
        missing |= none
    return missing


def plain_names(column: Column) -> Column:
    """One spelling for each node, in a column without missing values."""
    if are_digits(column):
        return column
    if matches(column[:100], NUMBER).all() and matches(column, NUMBER).all():
        return _whole_numbers(column)
    if pc.any(pc.ends_with(column[:100], ".0")).as_py():
        # A word such as "imported" among pandas' floats must not turn 12.0 into a new node.
        is_float = matches(column, r"[0-9]+\.0")
        if is_float.mean() > 0.5 and not matches(column.filter(~is_float), ".*[0-9].*").any():
            column = pc.replace_substring_regex(column, _WITH_ZEROS, r"\1")
    if not pc.any(pc.starts_with(column, '="')).as_py():
        return column
    inside = pc.replace_substring(pc.utf8_slice_codeunits(column, 2, -1), '""', '"')
    return pc.if_else(matches(column, '=".+"'), inside, column)


def _whole_numbers(column: Column) -> Column:
    """pandas may write 12 as 12.0, NumPy as 1.2e+01, and R writes 100000 as 1e+05."""
    plain = pc.replace_substring_regex(column, _WITH_ZEROS, r"\1")
    if not matches(column, ".*[.,]0*").all():  # then 1.000 may be a thousand
        plain = pc.if_else(matches(column, "[1-9][0-9]{0,2}[.,]000"), column, plain)
    if not (has_exponent := matches(column, _WITH_EXPONENT)).any():
        return plain
    texts = pc.replace_substring(column.filter(has_exponent), ",", ".").combine_chunks()
    values = texts.cast(pa.float64()).to_numpy()
    if np.all((values == values.round()) & (np.abs(values) < 2**53)):
        wholes = pa.array(values.astype(np.int64)).cast(column.type)
    else:
        wholes = pa.array(map(_whole_if_it_is, texts.to_pylist()), column.type)
    return pa.chunked_array([pc.replace_with_mask(plain.combine_chunks(), has_exponent, wholes)])


def _whole_if_it_is(text: str) -> str:
    value = Decimal(text)
    return str(int(value)) if value == int(value) else text


def unwrapped(column: Column) -> Column:
    """Without the brackets and quotes of lists."""
    if are_digits(column) or not (is_wrapped := matches(column, _WRAPPED)).any():
        return column
    plain = pc.replace_substring_regex(column, r"np\.\w+\(([^()]*)\)", r"\1")
    plain = pc.replace_substring_regex(plain, r"""^\w+\(0?\)$|^c?[\[{(]|,?[\]})]$|['"]""", "")
    return pc.if_else(is_wrapped, plain, column)


def split_lists(sources: Column, targets: Column) -> tuple[NDArray[np.int64], Column] | None:
    """Cells such as A;B or ['A', 'B']: the row of each single target, and those targets.

    The two columns may change parts.
    """
    if are_digits(targets):
        return None
    is_spaced = pc.any(pc.match_substring(sources, " ")).as_py()
    # A stronger mark comes first, since names such as "Lee, C" have commas of their own.
    strong = [mark for mark in ";|" if pc.any(pc.match_substring(targets, mark)).as_py()]
    weak = ";,|" if is_spaced else ";,| "
    found = (_split_at(marks, sources, targets) for marks in [*strong, weak])
    return next(filter(None, found), None)


def _split_at(
    marks: str, sources: Column, targets: Column
) -> tuple[NDArray[np.int64], Column] | None:
    is_wrapped = matches(targets, _WRAPPED)
    is_list = is_wrapped | (matches(targets, f".+[{marks}].*") & ~matches(targets, '=".*'))
    if is_list.any():
        is_list &= ~matches(targets, r"[0-9]+,0+") & ~pc.is_in(targets, sources).to_numpy()
    if not is_list.any() or (len(marks) == 1 and np.array_equal(is_list, is_wrapped)):
        return None
    bare = unwrapped(targets.filter(is_list))
    lists = pc.split_pattern_regex(
        pc.utf8_trim(bare, marks + " "), rf"\s*[{marks}]+\s*"
    ).combine_chunks()
    pieces, owners = lists.flatten(), pc.list_parent_indices(lists).to_numpy()
    names_a_node = pc.is_in(pieces, sources).to_numpy(zero_copy_only=False)
    names_nodes = 2 * len(np.unique(owners[names_a_node | matches(pieces, "")])) >= len(lists)
    if not (names_nodes or _are_lists_of_numbers(bare, sources)):
        return None
    rows = np.concatenate([np.flatnonzero(~is_list), np.flatnonzero(is_list)[owners]])
    order = np.argsort(rows, kind="stable")
    return rows[order], pa.chunked_array([*targets.filter(~is_list).chunks, pieces]).take(order)


def _are_lists_of_numbers(cells: Column, others: Column) -> bool:
    """Where the other end has numbers. With a comma or a blank, 1,000 may be a single one."""
    is_list = matches(cells, "[0-9]+([;,| ]+[0-9]+)*[;,| ]*")
    is_single = matches(cells, "[0-9]+,[0-9]+|[0-9]{1,3}([, ][0-9]{3})+")
    return bool(is_list.all() and not is_single.all() and matches(others, "[0-9]*").all())


def number_names(names: Column) -> Numbered:
    """Numbers keep their order, and other names that of their first use. 0012 is no number."""
    if are_digits(names):
        lengths = pc.binary_length(names)
        padded = pc.and_(pc.starts_with(names, "0"), pc.greater(lengths, 1))
        are_numbers = pc.max(lengths).as_py() < 19 and not pc.any(padded).as_py()
    else:
        are_numbers = matches(names[:100], _INTEGER).all() and matches(names, _INTEGER).all()
    if are_numbers:
        return by_value(names.cast(pa.int64()).to_numpy())
    encoded = names.dictionary_encode()
    codes = np.concatenate([chunk.indices for chunk in encoded.chunks])
    distinct = encoded.chunks[-1].dictionary
    if not pc.all(pc.string_is_ascii(distinct), min_count=0).as_py():
        # Not Arrow's utf8_normalize, which in some versions does not compose.
        composed = [unicodedata.normalize("NFC", name) for name in distinct.to_pylist()]
        merged = pa.array(composed, names.type).dictionary_encode()
        codes, distinct = merged.indices.to_numpy()[codes], merged.dictionary
    return codes, distinct.to_numpy(zero_copy_only=False)
