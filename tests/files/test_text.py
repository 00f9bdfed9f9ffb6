import pytest

from mesa_mg import InputError, plan_sweep
from mesa_mg.files.text import read_text

SCENARIO = 'title = "Café – “naïve”"\nseed = 1\n\n[model]\nn = [11, 21]\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_scenario_saved_again(tmp_path, caplog, encoding, line_end):
    path = tmp_path / "scenario.toml"
    path.write_bytes(SCENARIO.replace("\n", line_end).encode(encoding))
    assert read_text(path) == SCENARIO
    assert ("cp1252 was assumed" in caplog.text) == (encoding == "cp1252")
    assert plan_sweep(path).points == 2


def test_an_encoding_that_is_given_is_held_to(tmp_path):
    path = tmp_path / "text"
    path.write_bytes("a\n北京".encode("gbk"))
    assert read_text(path, "gbk") == "a\n北京"
    with pytest.raises(InputError, match="line 2: The text is not valid utf-8"):
        read_text(path, "utf-8")
