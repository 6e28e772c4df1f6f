"""Decode bytes into lines of text, and read lines as numbers."""

import codecs
import gzip
import io
import re
import warnings
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..core import Array, InputError, warn
from ._atomic import PathLike
from ._binary import binary_error

_GZIP_MAGIC = b"\x1f\x8b"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _guess_code_page(content: bytes) -> str:
    """Return the likeliest encoding of bytes that are not valid UTF-8."""
    lenient = content.decode("utf-8", errors="replace")
    damaged = lenient.count("\ufffd")
    # If few of the non-ASCII characters are damaged, it is UTF-8 with some stray bytes.
    if sum(not char.isascii() for char in lenient[:1_000_000]) >= 5 * damaged:
        return "utf-8"
    runs = re.findall(rb"[\x80-\xff]+", content[:1_000_000])
    # Western accents stand alone; Chinese comes in pairs of high bytes and Cyrillic in words.
    if sum(map(len, runs)) < 1.8 * len(runs):
        return "cp1252"
    try:
        foreign = [char for char in content.decode("gb18030") if not char.isascii()]
    except UnicodeDecodeError:
        return "cp1251"
    # Cyrillic pairs can decode too, but as rare characters beyond GB2312's first level.
    common = sum(char.encode("gb18030")[0] < 0xD8 for char in foreign)
    return "gb18030" if common > len(foreign) / 2 else "cp1251"


def _marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark states, or None if there is no mark."""
    return next((codec for mark, codec in _BYTE_ORDER_MARKS if content.startswith(mark)), None)


def _unmarked_utf16(content: bytes) -> str | None:
    """Return the kind of UTF-16 that the zero bytes at the start suggest, or None."""
    # In UTF-16, each ASCII character has a zero byte: the second in little-endian order.
    head = content[:400]
    if head.count(0) <= len(head) / 3:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def decode_with_encoding(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """Return the text, with its line ends unchanged, and the name of its encoding.

    A given `encoding` wins, then a byte-order mark, then UTF-8. Otherwise a code page is guessed,
    with a warning. `name` is for messages. A binary file is refused.
    """
    stated = encoding or _marked_encoding(content)
    chosen = stated or _unmarked_utf16(content)
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {chosen!r}.") from None
    except UnicodeDecodeError as error:
        if stated:
            raise InputError(f"{name} is not {stated} text: {error.reason}.") from None
        if chosen or 0 in content:
            raise binary_error(name, content) from None
        chosen = _guess_code_page(content)
        text = content.decode(chosen, errors="backslashreplace")
        warn(
            f"{name} is not valid UTF-8; read as {chosen}. Numbers are unaffected. If names look "
            "wrong, save it as UTF-8 or give its encoding."
        )
    if "\0" in text:
        raise binary_error(name, content)
    # Drop a byte-order mark, and the Ctrl-Z with which DOS ended a file.
    return text.lstrip("\ufeff").rstrip("\x1a"), chosen or "utf-8"


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """Return the text that `decode_with_encoding` finds, with Unix line ends."""
    text, _ = decode_with_encoding(content, name, encoding)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


@dataclass(frozen=True)
class TextFile:
    """A file's bytes, and what to call it in messages."""

    name: str
    content: bytes

    @classmethod
    def read(cls, path: PathLike) -> "TextFile":
        """Return the content of a file on disk, unpacked if it is gzip."""
        try:
            content = Path(path).expanduser().read_bytes()
            return cls(
                str(path), gzip.decompress(content) if content[:2] == _GZIP_MAGIC else content
            )
        except (OSError, EOFError, zlib.error) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"Cannot read {path}: {cause}.") from error

    def head(self) -> str:
        """Return the ASCII characters of the first lines in any encoding, to tell the format."""
        start = self.content[:10_000].replace(b"\r", b"\n")
        printable = re.sub(rb"[^\t\n -~]", b"", start)
        return printable.decode().lstrip()

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """Return the number and text of each line that is neither blank nor a comment."""
        lines = enumerate(decode(self.content, self.name).split("\n"), 1)
        return [(n, line) for n, line in lines if line.strip() and line.lstrip()[0] != "#"]

    def error(self, line: int, cause: str) -> InputError:
        """Return an error that names this file and a line of it."""
        return InputError(f"{self.name}, line {line}: {cause}")

    def numbers(self, line: int, words: list[str], count: int) -> list[float]:
        """Return the words of a line as floats, refusing anything but `count` finite numbers."""
        if len(words) != count:
            raise self.error(line, f"expected {count} values, found {len(words)}.")
        for word in words:
            if not is_number(word):
                raise self.error(line, f"{word[:30]!r} is not a finite number.")
        return [float(word) for word in words]

    def _ends_inside_a_number(self) -> bool:
        """Tell whether the last number has no line end, and fewer decimals than those before it."""
        if self.content[-1:].isspace():
            return False
        last_words = self.content[-400:].split()[-8:]
        decimals = [len(word.partition(b".")[2]) for word in last_words]
        return len(decimals) > 1 and decimals[-1] < min(decimals[:-1])

    def matrix(self, rows: int, columns: int) -> Array:
        """Return the whole file as finite numbers with the shape (rows, columns)."""
        if self._ends_inside_a_number():
            raise self.error(self.lines[-1][0], "the last number is cut short.")
        try:
            with warnings.catch_warnings(action="ignore"):
                values = np.loadtxt(io.BytesIO(self.content), ndmin=2)
            if values.shape == (rows, columns) and np.isfinite(values).all():
                return values
        except ValueError:
            pass
        # Line by line: slower, but it takes any encoding and can name what is wrong.
        values = np.array([self.numbers(n, line.split(), columns) for n, line in self.lines])
        self.check_length(len(values), rows)
        return values

    def check_length(self, found: int, expected: int) -> None:
        """Refuse a file whose last `found` lines should have been `expected`."""
        counts = f"expected {expected:,} rows, found {found:,}."
        if found < expected:
            last = self.lines[-1][0] if self.lines else 1
            raise self.error(last, f"the file ends too soon; {counts} Is it cut short?")
        if found > expected:
            raise self.error(self.lines[expected - found][0], f"the file is too long; {counts}")


# A decimal number whose exponent has at most two digits, such as "-1.5", ".5" or "2e-3".
NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?"


def is_number(word: str) -> bool:
    """Tell whether a word is a plain number. Unlike float(), it rejects nan, inf and 1_000."""
    return re.fullmatch(NUMBER, word) is not None
