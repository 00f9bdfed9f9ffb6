"""An edit to a helper module takes effect, however quick it is."""

import os
import py_compile
import sys
from pathlib import Path

import pytest

from mesa_mg.user_code.loading import load_function


def test_an_edit_of_the_same_length_and_second_is_seen_and_the_bytecode_stays(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # so that nothing else puts it back
    helper = tmp_path / "quick_helper.py"
    (tmp_path / "mine.py").write_text("import quick_helper\ndef value(): return quick_helper.X")

    def value_after(text):
        helper.write_text(text)
        os.utime(helper, (10**9, 10**9))
        return load_function(f"{tmp_path}/mine.py:value")()

    assert value_after("X = 1") == 1
    bytecode = Path(py_compile.compile(helper))
    assert value_after("X = 2") == 2
    for _ in range(2):
        with pytest.raises(SyntaxError):
            value_after("X = (")
    assert value_after("X = 3") == 3
    assert bytecode.exists()
