"""Edge lists and edge tables."""

import csv
import io
import re
import unicodedata

import networkx as nx
import pytest

from mesa_mg import InputError
from tests.files.samples import EDGES, contents, load, loaded, notices, pairs, workbook

HEADER = ("Source", "Target", "Weight")
ROWS = [HEADER, *EDGES]


def table(rows=ROWS, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return text.getvalue()


COMMA_ROWS = [HEADER, *((u, v, str(w).replace(".", ",")) for u, v, w in EDGES)]
SAVED_AGAIN = {
    "clean": table(),
    "no header": table(EDGES),
    "from,to": table([("FROM", " to ", "weight (kg)"), *EDGES]),
    "reversed columns": table([row[::-1] for row in ROWS]),
    "extra columns": table([("Id", *HEADER, "Note"), *((1, *e, "a; b") for e in EDGES)]),
    "row numbers": table([("", *HEADER), *((n, *e) for n, e in enumerate(EDGES))]),
    "unnamed row numbers": table([HEADER, *((n, *e) for n, e in enumerate(EDGES, 1))]),
    "unknown header": table([("Who", "Whom", "Weight"), *EDGES]),
    "title": "Friends, by year\n\n" + table(),
    "padded title": "Friends,,\n,,\nExported,2020,\n" + table(),
    "title and no header": "Friends\n" + table(EDGES),
    "commented header": "# " + table([row[::-1] for row in ROWS]),
    "empty rows": table([HEADER, (), *EDGES[:2], ("", "", ""), (" ",), *EDGES[2:], ()]),
    "two files joined": table(ROWS[:3]) + "\ufeff" + table([HEADER, *EDGES[2:]]),
    "semicolons": table(COMMA_ROWS, delimiter=";"),
    "semicolons, no header": table(COMMA_ROWS[1:], delimiter=";"),
    "quoted decimal commas": table(COMMA_ROWS),
    "thousands": table().replace("1234.5", '"1,234.5"'),
    "thousands points": table(COMMA_ROWS, delimiter=";").replace("1234", "1.234"),
    "thousands spaces": table(COMMA_ROWS, delimiter=";").replace("1234", "1\xa0234"),
    "tabs": table(delimiter="\t"),
    "bars": table(delimiter="|"),
    "spaces": table(delimiter=" "),
    "sep line": "sep=;\n" + table(delimiter=";"),
    "all quoted": table(quoting=csv.QUOTE_ALL),
    "padded": table(quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "trailing separator": table().replace("\n", ",\n"),
    "decomposed": unicodedata.normalize("NFD", table()),
    "CRLF": table(lineterminator="\r\n"),
    "CR": table(lineterminator="\r"),
    "CR CR LF": table(lineterminator="\r\r\n"),
    "stray byte": table().encode().replace("é".encode(), b"\xe9", 1),
    "xlsx": workbook(Sheet=ROWS),
    "xlsx with a margin": workbook(Sheet=[["Friends"], [], *((None, *row) for row in ROWS)]),
    "xlsx, no header": workbook(Sheet=[(None, *edge) for edge in EDGES]),
    "xlsx of several sheets": workbook(Nodes=[["Id", "Label"], [1, "a"]], Links=ROWS, Empty=[]),
    **{
        encoding: table().encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
}


@pytest.mark.parametrize("way", SAVED_AGAIN)
def test_a_table_saved_again_is_the_same_network(way):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(EDGES)
    assert loaded(SAVED_AGAIN[way], directed=True, weighted=True) == contents(graph)


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3",
        "  1   2 \n2\t3\t\n",
        "1\t\t2\n2\t\t3\n",
        "1, 2\n2, 3\n",
        "% one\n%two\n1 2 # why\n2 3\n",
        "1 2 {}\n2 3 {'colour': 'dark red'}\n",
        "1 2\n2 3 {}\n",
        "node1,node2\n1,2\n2,3\n",
        "u v\n1 2\n2 3\n",
        '"","V1","V2"\n"1",1,2\n"2",2,3\n',
        ",0,1\n0,1,2\n1,2,3\n",
        "time,sender_id,receiver_id\n9,1,2\n9,2,3\n",
        "Source Node\tTarget Node\n1\t2\n2\t3\n",
        "A small test network\n1 2\n2 3\n",
        "Flights from Rome to Oslo\n1 2\n2 3\n",
        "My network, 2020\n1,2\n2,3\n",
        "My network\n1 2\n2 3\n",
        "3 3 2\n1 2\n2 3\n",
        "3 3 2\n1 2 0.5\n2 3 0.5\n",
        "3\n1 2\n2 3\n",
        "3 2\n1 2 0.5\n2 3 0.5\n",
        "% sym unweighted\n% 2 3 3\n1\t2 1 1200000000\n2\t3\n",
        "1 2 0,5\n2 3 1,5\n",
    ],
)
def test_ways_to_list_a_path(text):
    assert loaded(text) == contents(nx.path_graph([1, 2, 3]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("node1,node2\nnode2,node3\n", "node1-node2 node2-node3"),
        ("node1,node2\nnode3,node4\nnode4,node5\n", "node1-node2 node3-node4 node4-node5"),
        ("a,b\nc,d\nd,e\n", "a-b c-d d-e"),
        ("Ann,Bob\n", "Ann-Bob"),
        ("u,v\na,b\n", "a-b"),
        ("e,f\ng,h\ni,j\nk,l\n", "e-f g-h i-j k-l"),
        ("user,item\n1,pen\n2,ink\n", "1-pen 2-ink"),
        ("start,end\nend,middle\n", "end-middle end-start"),
        ("NA,b\nb,c\n", "NA-b b-c"),
        ("gene_a,gene_b\nTP53,MDM2\n", "MDM2-TP53"),
        ("0,1\nAnn,Bob\n", "Ann-Bob"),
        ("from,to\n#ai,#ml\n# a comment\n#ml,x\n", "#ai-#ml #ml-x"),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "(0, 0)-(0, 1) (0, 1)-(1, 1)"),
        ("Al Smith,Bo Li\nBo Li,Cy\n", "Al Smith-Bo Li Bo Li-Cy"),
        ("1 2 5\n2 3 1\n3 1 2\n", "1-2 1-3 2-3"),
        ("0 1\n1 2\n", "0-1 1-2"),
        ("<b>,=1+1\n=1+1,$x\n", "$x-=1+1 <b>-=1+1"),
    ],
)
def test_a_first_row_of_data_is_kept_and_a_header_is_not(text, expected):
    assert pairs(text) == expected


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("10 2\n2 -1\n", [-1, 2, 10]),
        ("10 007\n007 7\n", ["10", "007", "7"]),
        ("1.0 2\n2 1\n", [1, 2]),
        ("1 2\n\uff12 3\n", [1, 2, 3]),
        ("1.0 2.0\n", ["1.0", "2.0"]),
        ("+1 2\n2 -0\n", ["+1", "2", "-0"]),
        (f"{2**64} 2\n", [2, 2**64]),
        ("% sym unweighted\n% 1 4 4\n1 2\n", [1, 2, 3, 4]),
        ("# Nodes: 3 Edges: 1\n0 1\n", [0, 1, 2]),
        ("5 5 1\n1 2\n", [1, 2, 3, 4, 5]),
    ],
)
def test_node_ids(text, nodes):
    assert loaded(text)[0] == nodes


def test_bipartite_sides_are_kept_apart():
    assert pairs("% bip unweighted\n% 3 3 2\n1 1\n1 2\n2 2\n") == "1-4 1-5 2-5"
    assert pairs("% bip unweighted\n1 1\n1 2\n2 2\n") == "1-3 1-4 2-4"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1 2 1\n2 1 2\n1 2 4\n2 3 1\n", {}, "1-2:7 2-3:1"),
        ("1 2 3\n2 1 3\n2 3 1\n3 2 1\n", {}, "1-2:3 2-3:1"),
        ("1 2 0\n2 3 1\n", {}, "2-3:1"),
        ("1 2 {'weight': np.float64(0.5), 'n': 2}\n", {}, "1-2:0.5"),
        ("Who,Whom,Letters\na,b,2\n", {}, "a-b:2"),
        ("a;b;1,234\n", {}, "a-b:1.234"),
        ('a,b,"1,234"\nb,c,0.5\n', {}, "a-b:1234 b-c:0.5"),
        ("% sym posweighted\n1 2 3\n", {"directed": True}, "1>2:3 2>1:3"),
        ("% asym posweighted\n1 2 3 99\n", {"directed": True}, "1>2:3"),
        (
            "Source,Target,Type,Weight\n1,2,Directed,1\n2,3,Undirected,2\n",
            {"directed": True},
            "1>2:1 2>3:2 3>2:2",
        ),
        ("n,p,q\n5,a,b\n", {"columns": "Q, p,n", "directed": True}, "b>a:5"),
        ("5,a,b\n6,b,c\n", {"columns": "2,3,1"}, "a-b:5 b-c:6"),
    ],
)
def test_weights_and_directions(text, options, expected):
    assert pairs(text, weighted=True, **options) == expected


@pytest.mark.parametrize("weight", ["-1", "nan", "inf", "1e999", "n/a", "1_0", "", '"1,234"'])
def test_a_bad_weight_matters_only_when_used(weight):
    text = f"from,to,weight\n\n1,2,1\n2,3,{weight}\n"
    assert pairs(text) == "1-2 2-3"
    with pytest.raises(InputError, match=r"^sample, line 4: "):
        load(text, weighted=True)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("1 2\n2\n3 4\n", 2),
        (",2,5\n2,3,1\n3,4,1\n", 1),
        ("# c\r\n\r\n1 2\r\n2 3\r\n4", 5),
        ("a\na b\nb c\n", 1),
        ("1 2\n2 3 3 4\n4 5\n", 2),
        ("Rome Paris\nNew York Paris\nRome Oslo\n", 2),
        ("from,to\na,b\nSmith, Al,b\n", 3),
        ("from,to,weight\na,b,1,5\n", 2),
        ("from,to\na,b\n,b\n", 3),
        ('from,to\n"a,b\nb,c\n', 2),
        ('a b\n"b c d\n', 2),
        ("from,to,weight\na,b,1\nTotal,,1\n", 3),
        ("from,to\na,b\nb,#N/A\n", 3),
        ("1,2\n2,3\nsource,target\n3,1\n", 3),
        ("1 2\n2 3\n3 4\n4 5\n5\0 6\n", 5),
    ],
)
def test_a_broken_line_is_named(text, line):
    with pytest.raises(InputError, match=rf"^sample, line {line}: "):
        load(text)


@pytest.mark.parametrize(
    ("text", "as_header", "as_edge"),
    [
        ("Who,Whom\nAl,Bo\nBo,Cy\n", "Al-Bo Bo-Cy", "Al-Bo Bo-Cy Who-Whom"),
        ("4 3\n1 2\n2 4\n4 1\n", "1-2 1-4 2-4", "1-2 1-4 2-4 3-4"),
    ],
)
def test_header_settles_an_ambiguous_first_row(text, as_header, as_edge):
    with pytest.raises(InputError, match=r"line 1: .*header=True"):
        load(text)
    assert pairs(text, header=True) == as_header
    assert pairs(text, header=False) == as_edge


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("1 1\n1 2\n2 1\n", "Dropped 1 self-loop. Merged 1 repeated"),
        ("Giver,Taker\n", "for an edge, not a header"),
        ("1 2 3\n", "weights are ignored"),
        ("# Directed graph\n1 2\n", "directions are ignored"),
        ("Friends\nfrom,to\n1,2\n", "Skipped the title (line 1)"),
        ("1 2\n#2 3\n", "Skipped comments between the rows (line 2)"),
        ("1 2\n2 3\n3 4 5\n", "Only some edges have a third column (line 3)"),
        ("% sym unweighted\n% 9 2 2\n1 2\n", "declares 9 edges but lists 1"),
        ("1 2\n2 3\n3 l\n", "'l' is not a plain integer (line 3)"),
        ("1 2.0\n2 3.0\n", "such as '2.0' for integers"),
        ("1 02\n2 1\n", "'02' and '2' are different nodes"),
        ("NA,b\nb,c\n", "Took 'NA' for a node"),
        ("Al,Bo\nBo,AL.\n", "'Al' and 'AL.' are different nodes"),
        ("#ai,x\nx,y\n", "a leading # or % for part of a name (line 1)"),
        ("#x,y\nx,y\n", "a comment that looks like an edge (line 1)"),
        ("1,2\n2,3\nTotal,5\n", "Took 'Total' for a node (line 3)"),
        ("a,b\nb,é\n".encode("cp1252"), "Line 2 is not UTF-8"),
        ("a likes b\nb likes c\n", "`columns`"),
    ],
)
def test_what_is_assumed_is_said(text, notice):
    assert notice in notices(text)


def test_an_ordinary_file_has_no_notices():
    assert notices("Source,Target\na,b\n") == notices("# a path\n1 2\n2 3\n") == ""


def test_encoding_settles_a_code_page():
    assert pairs("from,to\nИван,Ольга\n".encode("cp1251"), encoding="cp1251") == "Иван-Ольга"


def test_sheet_settles_a_workbook():
    book = workbook(First=[["from", "to"], [1, 2]], Second=[["from", "to"], [2.0, 3], [3, None]])
    with pytest.raises(InputError, match=r"'First', 'Second'.*`sheet`"):
        load(book)
    assert loaded(book, sheet="first")[0] == [1, 2]
    with pytest.raises(InputError, match="sample, row 3: "):
        load(book, sheet="Second")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weighted": True}, "no weights were found"),
        ({"columns": "from,whom"}, "Choose from 'from', 'to'"),
        ({"columns": "from"}, "must be 'source,target'"),
        ({"columns": "1,3"}, "line 2"),
        ({"sheet": "Edges"}, "does not apply"),
        ({"encoding": "klingon"}, "no encoding"),
        ({"encoding": "hex"}, "no encoding"),
        ({"file_format": "graphm"}, "Did you mean 'graphml'"),
        ({"header": "yes"}, "true or false"),
    ],
)
def test_options_that_cannot_be_honoured(options, message):
    with pytest.raises(InputError, match=message):
        load("from,to\n1,2\n", **options)


@pytest.mark.parametrize(
    "text",
    [
        "date,lender,borrower\n2020-01-01,a,b\n2020-01-01,b,c\n2020-01-02,c,a\n",
        "time,a,b\n20,a,b\n20,b,c\n40,c,a\n",
        "a -> b\nb -> c\nc -> a\n",
        "a\tpp\tb\nb\tpd\tc\nc\tpp\ta\n",
    ],
)
def test_a_time_or_a_relation_is_no_node(text):
    assert pairs(text) == "a-b a-c b-c"


def test_pandas_header_above_numbers_never_passes_in_silence():
    assert "pandas' header" in notices("0,1\n1,2\n2,3\n")
    assert not notices("0 1\n1 2\n2 3\n")
    with pytest.raises(InputError, match="may be a header"):
        load("0,1\n5,6\n6,7\n")


def test_a_transposed_edge_list_is_refused():
    with pytest.raises(InputError, match="Transpose"):
        load("0 0 1 2 3 4\n1 2 2 3 4 5\n")


@pytest.mark.parametrize("name", [str, "p{}".format, lambda node: 10 * node + 100])
@pytest.mark.parametrize("size", [6, 60])
@pytest.mark.parametrize(
    "top",
    [
        "{n},{more}",
        "{n},{fewer}",
        "{more},{n}",
        "{n},{n},{more}",
        "from,to\nint,int",
        "from,to\n<chr>,<chr>",
        "p,q\nString,String",
        "Giver,Taker",
        "giver,taker",
    ],
)
def test_a_header_types_or_sizes_are_never_an_edge_in_silence(top, size, name):
    ring = [(name(u), name(u % size + 1)) for u in range(1, size + 1)]
    top = top.format(n=size, more=size + 1, fewer=size - 1)
    try:
        network = load(f"{top}\n{table(ring)}")
    except InputError as error:
        assert re.match("sample, line [12]: ", str(error))  # noqa: PT017
    else:
        assert repr(top.split("\n")[-1].replace(",", " ")) in " ".join(network.notices)


def test_a_row_of_types_is_skipped_and_another_row_of_words_refused():
    assert pairs("from,to,weight\nInt,Int,Float\n1,2,3\n", weighted=True) == "1-2:3"
    assert pairs("from,to\nint,float\nfloat,long\n") == "float-int float-long"
    with pytest.raises(InputError, match=r"line 2: .*second header"):
        load("from,to\nWho asks,Who answers\n1,2\n2,3\n")
