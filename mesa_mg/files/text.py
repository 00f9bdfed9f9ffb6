"""Turn a file into text, whatever it was saved with."""

import codecs
import logging
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from mesa_mg.errors import InputError
from mesa_mg.files.paths import local_path
from mesa_mg.files.reading import Fault, Reading
from mesa_mg.files.writing import FilePath

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]+)""")
# Windows reads the five bytes that cp1252 leaves undefined as Latin-1 does.
_WESTERN = {
    byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)
}
_ESCAPED_WESTERN = {0xDC00 + byte: letter for byte, letter in _WESTERN.items()}
_PIECE = 1 << 24


class Text(NamedTuple):
    """A file's text, and whether its encoding had to be guessed."""

    data: bytes  # valid UTF-8 with no byte-order mark and "\n" line ends; smaller than a str
    is_guessed: bool = False


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The file's text, with "\\n" for every line end. A guess at its encoding is logged."""
    reading = Reading(str(path), encoding=encoding)
    with reading.naming_faults():
        text = to_utf8(read_file(path), reading).data.decode()
    log_notices(reading)
    return text


def log_notices(reading: Reading) -> None:
    """Log all that was assumed or skipped in a file, as one warning."""
    if reading.notices:
        logging.getLogger("mesa_mg").warning("%s: %s", reading.name, " ".join(reading.notices))


def read_file(path: FilePath) -> bytes:
    """The bytes of a file or a pipe, up to the limit of size."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file's path is needed, but {path!r} was given.")
    pieces: list[bytes] = []
    reading = Reading(str(path))
    try:
        with reading.naming_faults(), local_path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            limit_size(size, reading)
            while piece := file.read(_PIECE if pieces or not size else size):  # a pipe has no size
                pieces.append(piece)
                limit_size(sum(map(len, pieces)), reading)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {cause}. Check the path.") from None
    return b"".join(pieces)


def limit_size(size: int, reading: Reading) -> None:
    """Raise if a file of `size` bytes is too large."""
    if size > reading.max_bytes:
        raise Fault(
            f"The file is over the limit of {reading.max_bytes / 1e6:,g} MB. Use a smaller one."
        )


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """The number and the stripped text of each line that is not blank."""
    line, counted_to = 1, 0
    for match in re.finditer(r"\S.*", text):
        line, counted_to = line + text.count("\n", counted_to, match.start()), match.end()
        yield line, match[0].rstrip()


def to_utf8(data: bytes, reading: Reading) -> Text:
    """Decode text by the encoding that is given, marked or likely, and unify its line ends."""
    encoding, is_guessed = reading.encoding or _wide_encoding(data), False
    if encoding:
        data = _recode(data, encoding)
        reading.traits.append(encoding)
    elif not data.isascii():
        data, is_guessed = _narrow_to_utf8(data.removeprefix(codecs.BOM_UTF8), reading)
        data = data.removeprefix(codecs.BOM_UTF8)  # some tools add a mark to a marked file
    if b"\r" in data:
        # Python's csv module ends lines with "\r\r\n" on Windows, unless told not to.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Text(data.removesuffix(b"\x1a"), is_guessed)  # DOS's end of file


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each digit, separator and line end.
    sample = data[:4096]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) >= max(3, len(sample) / 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).lstrip("\ufeff").encode()
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)]
        raise Fault(
            f"The text is not valid {encoding}. Give the right encoding, or save it as UTF-8.",
            before.count(b"\n") + 1,
        ) from None
    except (LookupError, ValueError):
        raise Fault(
            f"There is no encoding {encoding!r}. Use a name such as utf-8, utf-16, cp1252 or gbk."
        ) from None


def _narrow_to_utf8(data: bytes, reading: Reading) -> Text:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        line = len((data[: error.start] + b".").splitlines())
    else:
        return Text(data)
    declared = _XML_ENCODING.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return Text(_recode(data, declared[1].decode()))
    reading.notices.append(
        f"Line {line} is not UTF-8, so the Western code page cp1252 was assumed: if letters "
        "look wrong, save the file as UTF-8, or give a network file's encoding."
    )
    valid = data.decode(errors="ignore")
    sound = len(valid) - len(valid.encode("ascii", "ignore"))
    stray = len(data) - len(valid.encode())
    if sound >= stray:  # UTF-8 into which something was pasted
        text = data.decode(errors="surrogateescape").translate(_ESCAPED_WESTERN)
    else:
        text = data.decode("latin-1").translate(_WESTERN)
    return Text(text.encode(), is_guessed=True)
