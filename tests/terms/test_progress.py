"""The bar outside a notebook. tests/test_notebook.py has it inside one."""

import os
import re
import signal
import threading
from types import SimpleNamespace

import pytest
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from mesa_mg import InputError, run, sweep
from mesa_mg.jit.background_compile import compiling_in_background
from mesa_mg.jit.kernels import kernel
from mesa_mg.terms import progress

GAME = {"n": 20, "pinning_fraction": 0.5}
CALLS = {
    "Realizations .* 3 of 3": lambda **more: run(**GAME, realizations=3, seed=1, **more),
    "Runs .* 3 of 3": lambda **more: sweep({"model": GAME}, realizations=3, seed=1, **more),
}


@pytest.mark.parametrize("line", CALLS)
def test_true_shows_a_bar_and_nothing_else_does(line, capsys):
    for quiet in (None, False):
        CALLS[line](progress=quiet)
    assert capsys.readouterr() == ("", "")
    CALLS[line](progress=True)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert re.match(line, printed.err)
    with pytest.raises(InputError, match="True, False or a function"):
        CALLS[line](progress="yes")


def test_the_time_left_goes_by_the_work_of_this_call(monkeypatch):
    now = [0]
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: now[0]))
    status = progress.Status("Runs", counts=True)
    status.report(1000, 2000)  # found in the folder
    now[0] = 30
    status.report(1100, 2000)
    assert status.text() == "1,100 of 2,000, 30 s, about 4 min left"


def test_an_interrupt_leaves_a_compilation_to_finish(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path))  # so that it must compile
    go_on = threading.Event()
    double = kernel(lambda number: 2 * number)

    class Slow(event.Listener):
        def on_start(self, event):
            if not go_on.is_set():
                os.kill(os.getpid(), signal.SIGINT)
                go_on.wait(60)

        def on_end(self, event):
            pass

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with event.install_listener("numba:compile", Slow()):
            with pytest.raises(KeyboardInterrupt), compiling_in_background():
                double(1)
            assert not double.signatures
            go_on.set()
    finally:
        signal.signal(signal.SIGINT, before)
    with global_compiler_lock:
        assert len(double.signatures) == 1
