"""Take the one network out of a compressed file or an archive, in memory and within limits."""

from __future__ import annotations

import io
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from itertools import islice
from pathlib import PurePosixPath
from typing import IO, Any, Literal, NamedTuple

from mesa_mg.files.reading import Fault, Reading, quoted

MAX_LAYERS = 3
MAX_MEMBERS = 1000
# Past ANY_RATIO_BYTES, a file may unpack to MAX_RATIO times its size. Edge lists reach about 5.
MAX_RATIO = 200
ANY_RATIO_BYTES = 100_000_000

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_STREAMS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bz2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"),
    "lzma": re.compile(rb"\xfd7zXZ\x00"),
}
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|Thumbs\.db$|desktop\.ini$)")
_COMPANION = re.compile(  # what collections pack beside a network
    r"(read_?me|licen[cs]e|copying|citation|gprops)\b|(meta|ent|rel)\."
    r"|(.*[-_. ])?(nodes?|nodelist|vertices)\.(csv|tsv|txt)$"
    r"|.*\.(md|html?|pdf|docx?|rtf|bib|png|jpe?g|svg|py|r|m|clu|vec)$",
    re.IGNORECASE,
)
_NETZSCHLEUDER = re.compile(rb"# ?source, ?target\b")
Members = dict[str, Callable[[], Any]]  # each file's name, and what opens it


class Unpacked(NamedTuple):
    """A file that was taken out of any packing."""

    data: bytes
    name: str
    kind: Literal["text", "xlsx", "npz"] = "text"
    node_list: bytes = b""  # the nodes.csv beside an edges.csv


def unpack(data: bytes, reading: Reading) -> Unpacked:
    """The innermost file. A workbook or an .npz, though it is a zip, stays as it is."""
    limit = min(reading.max_bytes, max(ANY_RATIO_BYTES, MAX_RATIO * len(data)))
    file = Unpacked(data, reading.name)
    for _ in range(MAX_LAYERS + 1):
        with _reporting_damage():
            inner = _unpack_layer(file, limit, reading)
        if inner is None or inner.kind != "text":
            return inner or file
        file = inner
    raise Fault(f"The file is packed more than {MAX_LAYERS} times over. Unpack it first.")


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (Fault, MemoryError):
        raise
    except Exception as error:  # each of five libraries has several errors of its own for this
        cause = "it fails its check" if isinstance(error, zlib.error) else error
        raise Fault(
            f"The file cannot be unpacked ({cause}). It may be cut short, damaged or locked: "
            "fetch it again, or unpack it first."
        ) from None


def _unpack_layer(file: Unpacked, limit: int, reading: Reading) -> Unpacked | None:
    data = file.data
    for module, magic in _STREAMS.items():
        if magic.match(data):
            reading.traits.append(module.replace("lzma", "xz"))
            name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", file.name)
            return Unpacked(_read(import_module(module).open(io.BytesIO(data)), limit), name)
    if data.startswith(_ZIP):
        return _from_zip(file, limit, reading)
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        return _from_tar(data, limit, reading)
    return None


def _from_zip(file: Unpacked, limit: int, reading: Reading) -> Unpacked:
    archive = zipfile.ZipFile(io.BytesIO(file.data))
    names = archive.namelist()
    are_arrays = bool(names) and all(name.endswith(".npy") for name in names)
    if are_arrays or "[Content_Types].xml" in names:
        _limit_unpacked(sum(member.file_size for member in archive.infolist()), limit)
        return file._replace(kind="npz" if are_arrays else "xlsx")
    if "mimetype" in names and "content.xml" in names:
        raise Fault("This is an OpenDocument file. Save the table as xlsx or CSV.")
    reading.traits.append("zip")
    members: Members = {name: partial(archive.open, name) for name in names if name[-1:] != "/"}
    return _take(members, limit, reading)


def _from_tar(data: bytes, limit: int, reading: Reading) -> Unpacked:
    reading.traits.append("tar")
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        files = islice((member for member in archive if member.isfile()), MAX_MEMBERS + 1)
        members: Members = {file.name: partial(archive.extractfile, file) for file in files}
        return _take(members, limit, reading)


def _take(members: Members, limit: int, reading: Reading) -> Unpacked:
    name = _choose(members)
    data, node_list = _read(members[name](), limit), b""
    beside = name.removesuffix("edges.csv") + "nodes.csv"
    if beside in members and _NETZSCHLEUDER.match(data):
        node_list = _read(members[beside](), limit)
    elif sum(not _LITTER.search(other) for other in members) > 1:
        reading.notices.append(f"Only {quoted(name)} was read from the archive.")
    return Unpacked(data, name, node_list=node_list)


def _choose(members: Members) -> str:
    if len(members) > MAX_MEMBERS:
        raise Fault(f"The archive has over {MAX_MEMBERS:,} files. Unpack the one to read.")
    files = [name for name in members if not _LITTER.search(name)]
    found = files
    if len(found) > 1:
        found = [name for name in found if not _COMPANION.match(PurePosixPath(name).name)]
    if len(found) > 1:
        found = [name for name in found if not _is_prose(name, members[name])]
    if len(found) != 1:
        listed = ", ".join(map(quoted, (found or files)[:5])) or "it is empty"
        raise Fault(
            f"The archive holds {'several networks' if found else 'no network'} ({listed}). "
            "Unpack it, and give the file to read."
        )
    return found[0]


def _is_prose(name: str, opener: Callable[[], IO[bytes]]) -> bool:
    """Whether this is the description, in text or JSON, that often comes with a network."""
    if not name.lower().endswith(".txt"):
        return name.lower().endswith(".json")
    lines = [line for line in opener().read(4096).splitlines() if line.strip()[:1] not in b"#%"]
    wordy = [re.search(rb"[A-Za-z][.,:']?( +[A-Za-z][\w'.,:-]*){2}", line) for line in lines]
    return 2 * sum(map(bool, wordy)) >= len(lines)


def _read(stream: IO[bytes], limit: int) -> bytes:
    unpacked = io.BytesIO()
    with stream:
        while piece := stream.read(1 << 20):
            unpacked.write(piece)
            _limit_unpacked(unpacked.tell(), limit)
    return unpacked.getvalue()


def _limit_unpacked(size: int, limit: int) -> None:
    if size > limit:
        raise Fault(
            f"The file unpacks to more than {limit / 1e6:,g} MB, the limit for one of its size. "
            "Use a smaller network, or give it unpacked, as plain text."
        )
