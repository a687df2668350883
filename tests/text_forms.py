"""Text files as people really save them."""

import gzip
import unicodedata

from hypothesis import strategies as st

any_names = st.one_of(
    st.sampled_from(
        ["NA", "None", "-1", "a -> b", "it's", "x&amp;y", "1.0", "1", "%", "(a)", "a|b"]
    ),
    st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]), min_size=1),
).map(lambda name: unicodedata.normalize("NFC", name))


def names_of(network):
    return [
        str(name) for name in (range(network.nodes) if network.names is None else network.names)
    ]


def named_links(network):
    names = names_of(network)
    return [(names[a], names[b]) for a, b in network.to_edges()]


def lines(rows, pattern):
    return "".join(pattern.format(*row, i=i) + "\n" for i, row in enumerate(rows))


ENCODINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.rstrip().encode()),
}
