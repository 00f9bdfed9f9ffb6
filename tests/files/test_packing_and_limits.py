import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from mesa_mg import InputError, read_network
from mesa_mg.files import archives
from mesa_mg.files.reading import MAX_BYTES
from tests.files.samples import load, pairs, workbook, zipped

PATH = b"1 2\n2 3\n"


def tarred(members):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:bz2") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


PACKED = {
    "gzip": gzip.compress(PATH),
    "bz2": bz2.compress(PATH),
    "xz": lzma.compress(PATH),
    "zip": zipped({"a/": b"", "a/net": PATH, "__MACOSX/a/._net": b"\0", ".DS_Store": b"\0"}),
    "described": zipped({"net.txt": "The file holds a network.\nPlease cite it.", "net.e": PATH}),
    "readme": zipped({"readme.html": "<html>", "nodes.csv": "1\n2", "net.txt": PATH}),
    "KONECT": tarred({"n/out.n": PATH, "n/meta.n": b"name: n", "n/README.n": b"Text"}),
    "zipped workbook": zipped({"n.xlsx": workbook(Sheet=[[1, 2], [2, 3]])}),
}


@pytest.mark.parametrize("way", PACKED)
def test_packed(way):
    assert pairs(PACKED[way]) == "1-2 2-3"


REFUSED = {
    "several networks": zipped({"a.txt": PATH, "b.csv": PATH}),
    "no network": zipped({}),
    "cannot be unpacked": gzip.compress(PATH)[:-5],
    "packed more than 3": gzip.compress(gzip.compress(gzip.compress(gzip.compress(PATH)))),
    "lists no edges": b"",
    "old Excel": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "JSON nests over 100": b'{"a":' + b"[" * 100_000,
    "JSON nests over": b'{"a":' + b"[" * 101 + b"]" * 101 + b"}",
    "Git LFS": b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n",
    "web page": b"<!DOCTYPE html><html></html>",
    "never expanded": b'<!DOCTYPE graphml [<!ENTITY a "b">]><graphml>&a;</graphml>',
    "Elements nest over 100": b"<graphml>" + b"<a>" * 1000,
    "Lists nest over 100": b"graph [" + b" a [" * 1000,
    "limit of 1,000,000 bytes": b"1 " * 600_000,
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused(message):
    with pytest.raises(InputError, match=message):
        load(REFUSED[message])


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 9000000000\n",
        "%%MatrixMarket matrix coordinate pattern general\n9000000000 9000000000 1\n1 2\n",
        "% sym unweighted\n% 1 9000000000 9000000000\n1 2\n",
        "% bip unweighted\n1 9000000000\n",
        "9000000000 9000000000 1\n1 2\n",
    ],
)
def test_a_declared_size_is_checked_before_memory_is_taken(text):
    with pytest.raises(InputError, match="nodes are over the limit of 20,000,000"):
        load(text)


@pytest.mark.parametrize("limit", [{"max_bytes": 7}, {"max_nodes": 2}, {"max_edges": 1}])
def test_tighter_limits(limit):
    with pytest.raises(InputError, match="limit"):
        load(PATH, **limit)
    assert pairs(PATH, **{name: value + 1 for name, value in limit.items()}) == "1-2 2-3"


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda data: zipped({"a": data})])
def test_unpacking_stops_at_the_limit(pack, monkeypatch):
    monkeypatch.setattr(archives, "ANY_RATIO_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        load(pack(b"\n" * 2_000_000))


def test_lines_with_no_data_are_not_read_for_ever(monkeypatch):
    monkeypatch.setattr("mesa_mg.files.tables.table.MAX_IDLE_LINES", 100)
    assert pairs(b"#\n" * 99 + PATH) == "1-2 2-3"
    with pytest.raises(InputError, match=r"line 101: .*no data"):
        load(b"#\n" * 200 + PATH)


def test_a_workbook_expands_no_entities():
    book = zipfile.ZipFile(io.BytesIO(workbook(Sheet=[[1, 2]])))
    parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    assert pairs(zipped(parts)) == "1-2"
    parts[sheet] = b'<!DOCTYPE a [<!ENTITY a "2">]>' + parts[sheet].replace(b">2<", b">&a;<")
    with pytest.raises(InputError, match="cannot be read as an xlsx"):
        load(zipped(parts))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 1,000 MB"):
        read_network(tmp_path / "huge")


@pytest.mark.parametrize("name", ["absent.csv", ".", "a\0b"])
def test_what_is_no_file(tmp_path, name):
    with pytest.raises(InputError, match="Cannot read"):
        read_network(f"{tmp_path}/{name}")
