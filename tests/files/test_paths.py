"""Every path is an ordinary local one, with ~ expanded."""

import pytest

from mesa_mg import write_pins
from mesa_mg.files.pins import read_pins
from mesa_mg.files.writing import make_folder


@pytest.mark.parametrize("name", ["~/out", "run:1", "n=41", "~no such user"])
def test_what_is_written_to_a_path_is_read_from_it(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    folder = tmp_path / name.replace("~/", "home/")
    assert make_folder(name).resolve() == folder.resolve()
    write_pins({"a": 1}, f"{name}/pins.csv")
    assert (folder / "pins.csv").exists()
    assert read_pins(f"{name}/pins.csv", "ab") == {"a": 1}
