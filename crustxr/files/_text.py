"""Bytes to lines of text, and lines to numbers."""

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
    lenient = content.decode("utf-8", errors="replace")
    damaged = lenient.count("\ufffd")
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


def decode_as_is(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """Text and its encoding, by the file's own mark where it has one."""
    stated = encoding or next(
        (codec for mark, codec in _BYTE_ORDER_MARKS if content.startswith(mark)), None
    )
    chosen = stated
    head = content[:400]
    if chosen is None and head.count(0) > len(head) / 3:
        chosen = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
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
    return text.lstrip("\ufeff").rstrip("\x1a"), chosen or "utf-8"


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """The same, with plain line ends."""
    text, _ = decode_as_is(content, name, encoding)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


@dataclass(frozen=True)
class TextFile:
    """A file's bytes, and what to call it in messages."""

    name: str
    content: bytes

    @classmethod
    def read(cls, path: PathLike) -> "TextFile":
        try:
            content = Path(path).expanduser().read_bytes()
            return cls(
                str(path), gzip.decompress(content) if content[:2] == _GZIP_MAGIC else content
            )
        except (OSError, EOFError, zlib.error) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"Cannot read {path}: {cause}.") from error

    def head(self) -> str:
        """The ASCII of the first lines in any encoding, to tell the format by."""
        return (
            re.sub(rb"[^\t\n -~]", b"", self.content[:10_000].replace(b"\r", b"\n"))
            .decode()
            .lstrip()
        )

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """The lines that are neither blank nor comments, with their numbers."""
        lines = enumerate(decode(self.content, self.name).split("\n"), 1)
        return [(n, line) for n, line in lines if line.strip() and line.lstrip()[0] != "#"]

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def numbers(self, line: int, words: list[str], count: int) -> list[float]:
        if len(words) != count:
            raise self.error(line, f"expected {count} values, found {len(words)}.")
        for word in words:
            if not is_number(word):
                raise self.error(line, f"{word[:30]!r} is not a finite number.")
        return [float(word) for word in words]

    def matrix(self, rows: int, columns: int) -> Array:
        """The whole file as finite numbers of a known shape."""
        decimals = [len(word.partition(b".")[2]) for word in self.content[-400:].split()[-8:]]
        if (
            not self.content[-1:].isspace()
            and decimals
            and decimals[-1] < min(decimals[:-1] or [0])
        ):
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


NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?"


def is_number(word: str) -> bool:
    """Stricter than float(), which takes nan, inf and 1_000."""
    return re.fullmatch(NUMBER, word) is not None
