"""files/ is a library that knows nothing of the game, and its tables know no format."""

from mesa_mg.files.reading import OPTIONS
from mesa_mg.terms.parameters import FILE_OPTIONS
from tests.test_package import ROOT, imports_of

GENERAL = (
    "files",
    "errors",
    "networks.adjacency",
    "terms.checks",
    "terms.results",
    "terms.feedback_pin",
)


def imported(pattern):
    names = {name for path in ROOT.glob(f"mesa_mg/{pattern}") for name in imports_of(path)}
    return {name.removeprefix("mesa_mg.") for name in names if name.startswith("mesa_mg.")}


def test_files_know_nothing_of_the_game():
    used = imported("files/**/*.py")
    assert "terms.checks" in used
    assert [name for name in used if not name.startswith(GENERAL)] == []


def test_tables_know_no_format():
    used = imported("files/tables/*.py")
    assert "files.reading.Fault" in used
    assert [name for name in used if name.startswith("files.formats")] == []


def test_the_game_offers_each_option_of_the_reader():
    assert FILE_OPTIONS == OPTIONS
