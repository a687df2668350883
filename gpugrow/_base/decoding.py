"""From a file as it was saved to plain UTF-8 with one kind of line end."""

from __future__ import annotations

import codecs
import gzip
import re
import zlib
from pathlib import Path

from .errors import FileError, InputError
from .messages import tell
from .numbers import format_bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or zip archive. Save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV",
    b"\x89HDF": "a result file or other HDF5 data, not a text table",
    b"BZh9": "a bzip2 archive. Unpack it",
    b"\xfd7zXZ": "an xz archive. Unpack it",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive. Unpack it",
    b"PAR1\x15": "a Parquet file. Convert it: pandas.read_parquet(FILE).to_csv(NEW)",
    b"ARROW1\0": "a Feather file. Convert it: pandas.read_feather(FILE).to_csv(NEW)",
    b"\x93NUMPY": "a NumPy file. Pass numpy.load(FILE) from Python",
    b"MATLAB 5": "a MATLAB file. Pass the array from scipy.io.loadmat(FILE)",
    b"SQLite format": "an SQLite database. Export the table as CSV",
    b"X\n\0\0\0": "an R data file. Save the table with write.csv",
    b"RDX3\n": "an R data file. Save the table with write.csv",
    b"\x80\x04\x95": "a Python pickle. Load it yourself, and pass what it holds",
    b"\x80\x05\x95": "a Python pickle. Load it yourself, and pass what it holds",
}
_XML_ENCODING = re.compile(rb"""<\?xml[^>]{0,80}encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)


def read_text(path: Path, most_bytes: int, encoding: str | None) -> bytes:
    content = _unpacked(path, most_bytes)
    for signature, kind in _NOT_TEXT.items():
        if content.startswith(signature):
            raise InputError(f"{path} is {kind}")
    if content[257:262] == b"ustar":
        raise InputError(f"{path} is a tar archive. Unpack it, and name the file that it holds")
    declared = _XML_ENCODING.match(content)
    encoding = encoding or (declared[1].decode() if declared else _wide_encoding(content))
    try:
        if encoding or not content.isascii():
            content = content.decode(encoding or "utf-8").encode()
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise InputError(f"cannot read {path} as {encoding}: {error}") from None
        content = _with_western_bytes(path, content)
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")
    if b"\0" in content:
        raise InputError(f"{path} holds binary data, not a text table. Save it as CSV")
    if b"\r" in content:
        if re.match(rb"[^\r\n]*\n\r", content) and content.count(b"\n\r") == content.count(b"\r"):
            content = content.replace(b"\n\r", b"\n")
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Files that were joined have a mark at each seam.
    return content if content.isascii() else content.replace(b"\n" + codecs.BOM_UTF8, b"\n")


def _unpacked(path: Path, most_bytes: int) -> bytes:
    too_large = InputError(
        f"{path} holds more than {format_bytes(most_bytes)} of text, which is the limit. "
        "Remove the columns that are not needed, or pass arrays from Python"
    )
    try:
        with path.open("rb") as stream:
            if path.stat().st_size > most_bytes:
                raise too_large
            source = gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == b"\x1f\x8b" else stream
            pieces, size = [], 0
            while size <= most_bytes and (piece := source.read(2**24)):
                pieces.append(piece)
                size += len(piece)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error}). Fetch it again") from None
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from None
    if size > most_bytes:
        raise too_large
    return b"".join(pieces)


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) / 4:
            return encoding
    return None


def _with_western_bytes(path: Path, content: bytes) -> bytes:
    """Only the bytes that are not UTF-8 are read otherwise, so a mixed file keeps its names."""
    text = content.decode(errors="surrogateescape")
    first = re.search("[\udc80-\udcff]", text)
    line = text.count("\n", 0, first.start() if first else 0) + 1
    tell(
        f"{path}, line {line}, is not UTF-8, and was read as Western European. If names look "
        "wrong, set the encoding",
        warning=True,
    )
    western = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
    return text.translate(western).encode()
