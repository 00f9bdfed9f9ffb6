"""The kernel cache gives today's code, and is never a reason to fail."""

import errno
import importlib
import os
import pkgutil
import signal
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

import mesa_mg
from mesa_mg.jit.background_compile import compiling_in_background
from mesa_mg.jit.cache import KernelCache
from mesa_mg.jit.generated import load_generated
from mesa_mg.jit.kernels import collector_paused, kernel, subroutine
from mesa_mg.jit.linking import in_one_piece

FILES = {
    "kc_constants": "import numpy as np\nSHIFT = 1\nTABLE = np.array([10, 20])\nUNREAD = 0\n",
    "kc_pair": "from typing import NamedTuple\nclass Pair(NamedTuple):\n a: int\n b: int\n",
    "kc_intrinsic": """
from numba import types
from numba.extending import intrinsic
@intrinsic
def hundred(typing_context):
    return types.int64(), lambda context, *_: context.get_constant(types.int64, 100)
""",
    "kc_stub": "def thousand(): ...\n",
    "kc_overload": """
from numba.extending import overload
from kc_stub import thousand
overload(thousand)(lambda: lambda: 1000)
""",
    "kc_inner": """
from mesa_mg.jit.kernels import inlined
from kc_constants import SHIFT
@inlined
def shifted(x):
    return x + SHIFT
""",
    "kc_outer": """
from mesa_mg.jit.kernels import subroutine
from kc_inner import shifted
@subroutine
def doubled(x):
    return 2 * shifted(x)
""",
    "kc_unrelated": "from mesa_mg.jit.kernels import kernel\n@kernel\ndef other():\n return 5\n",
    "kc_main": """
import kc_constants, kc_outer, kc_overload, kc_unrelated
from kc_intrinsic import hundred
from kc_stub import thousand
from mesa_mg.jit.kernels import kernel
@kernel
def total(pair):
    return kc_outer.doubled(pair.a) + kc_constants.TABLE[0] + hundred() + thousand()
""",
}
TOTAL = 2 * (3 + 1) + 10 + 100 + 1000
SMALL = "from mesa_mg.jit.kernels import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"


def forget_modules():
    for name in list(sys.modules):
        if name.startswith("kc_") or ("_generated_" in name and "twice" in vars(sys.modules[name])):
            del sys.modules[name]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    for name, source in FILES.items():
        (tmp_path / f"{name}.py").write_text(source)
    yield tmp_path
    forget_modules()


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def fresh_total():
    forget_modules()
    importlib.invalidate_caches()
    total = importlib.import_module("kc_main").total
    return total(importlib.import_module("kc_pair").Pair(3, 4)), bool(total.stats.cache_hits)


def fresh_twice():
    """Its result, and whether it came from the cache."""
    forget_modules()
    twice = load_generated(SMALL).twice
    return twice(21), bool(twice.stats.cache_hits)


def test_a_kernel_is_compiled_anew_for_what_it_reads_and_for_nothing_else(folder):
    assert fresh_total() == (TOTAL, False)
    edit(folder / "kc_unrelated.py", "5", "6")
    edit(folder / "kc_constants.py", "UNREAD = 0", "UNREAD = 1")
    assert fresh_total() == (TOTAL, True)
    expected = TOTAL
    for name, old, new, gain in [
        ("inner", "x + SHIFT", "x + 2 * SHIFT", 2),
        ("constants", "SHIFT = 1", "SHIFT = 2", 4),
        ("constants", "[10,", "[11,", 1),
        ("intrinsic", "100", "200", 100),
        ("overload", "1000", "2000", 1000),
        ("pair", "a: int\n b", "b: int\n a", 2),
    ]:
        edit(folder / f"kc_{name}.py", old, new)
        expected += gain
        assert fresh_total() == (expected, False), name
    assert len(list(folder.rglob("*.nbc"))) == 1


def test_code_that_was_loaded_before_an_edit_is_not_stored_as_the_new_code(folder):
    total = importlib.import_module("kc_main").total
    edit(folder / "kc_inner.py", "x + SHIFT", "x - SHIFT")
    assert total(importlib.import_module("kc_pair").Pair(3, 4)) == TOTAL
    assert fresh_total() == (TOTAL - 4, False)


def test_a_damaged_cache_mends_itself(folder):
    assert fresh_twice() == (42, False)
    (compiled,), (source,) = folder.rglob("*.nbc"), folder.rglob("generated/*.py")
    whole = compiled.read_bytes()
    for damaged in b"", whole[:500], whole[:900] + bytes([whole[900] ^ 1]) + whole[901:]:
        compiled.write_bytes(damaged)
        source.write_bytes(b"")
        assert [fresh_twice(), fresh_twice()] == [(42, False), (42, True)]
        assert source.read_text() == SMALL


def test_a_full_disk_costs_only_the_caching(folder, monkeypatch):
    def write_a_little(path, content):
        path.write_text("cut")
        raise OSError(errno.ENOSPC, "No space left on device")

    load_generated(SMALL)
    monkeypatch.setattr(Path, "write_bytes", write_a_little)
    assert [fresh_twice(), fresh_twice()] == [(42, False)] * 2
    assert [path.suffix for path in folder.glob("cache/**/*.*")] == [".py"]


def test_generated_code_runs_where_nothing_can_be_written(folder, monkeypatch):
    for name in ("XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(name, str(folder / "kc_main.py"))  # a file, so it takes no folder
    assert [fresh_twice(), fresh_twice()] == [(42, False)] * 2


def test_threads_share_a_generated_module_and_a_faulty_one_is_not_kept():
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(load_generated, [SMALL] * 8))) == 1
    for _ in range(2):
        with pytest.raises(ZeroDivisionError):
            load_generated("1 / 0")


def test_processes_share_generated_kernels_and_agree_on_every_key(folder, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(folder / "named"))
    assert fresh_twice() == (42, False)
    names = [
        each.name
        for each in pkgutil.walk_packages(mesa_mg.__path__, "mesa_mg.")
        if "kernel\ndef" in Path(each.module_finder.find_spec(each.name).origin).read_text("utf-8")
    ]
    keys = (
        "[digest(value).hex() for name in names for value in vars(import_module(name)).values() "
        "if isinstance(getattr(value, '_cache', None), KernelCache)]"
    )
    imports = (
        "from importlib import import_module; from mesa_mg.jit.dependencies import digest; "
        f"from mesa_mg.jit.cache import KernelCache; names = {names}"
    )
    script = (
        f"{imports}; from mesa_mg.jit.generated import load_generated; "
        f"twice = load_generated({SMALL!r}).twice; "
        f"print(twice(21), len(twice.stats.cache_hits), *{keys})"
    )
    settings = os.environ | {"NUMBA_CACHE_DIR": str(folder / "named"), "PYTHONHASHSEED": "7"}
    done = subprocess.run([sys.executable, "-c", script], env=settings, capture_output=True)
    here = {"KernelCache": KernelCache}
    exec(imports, here)
    assert done.stdout.decode().split() == ["42", "1", *eval(keys, here)], done.stderr
    assert len(done.stdout.split()) > 15
    assert not (folder / "cache").exists()


@pytest.mark.parametrize("game", ["", "free_agent='models.inertia:Hesitant', engine='compiled'"])
def test_a_cached_run_does_not_set_numba_up_for_compiling(game):
    code = f"import mesa_mg; mesa_mg.run(n=50, pinning_fraction=0.3, seed=1, {game})"
    # Not in this process, which stores nothing if an earlier test has loaded the same translation.
    subprocess.run([sys.executable, "-c", code], check=True)
    check = "import sys; sys.exit('numba.np.linalg' in sys.modules)"
    subprocess.run([sys.executable, "-c", f"{code}; {check}"], check=True)


def test_only_the_whole_kernel_gets_machine_code_and_numba_is_left_as_it_was():
    helper = subroutine(lambda x: 2 * x)
    whole = numba.njit(lambda x: helper(x) + 1)
    with in_one_piece(whole.targetctx):
        assert whole(3) == 7
    own = numba.njit(lambda x: helper(x) + other(x))
    other = subroutine(lambda x: 3 * x)
    assert own(3) == 15

    def has_machine_code(function):
        return function.overloads[function.signatures[0]].library._compiled

    assert [has_machine_code(each) for each in (helper, whole, other)] == [False, True, True]


def test_with_numba_switched_off_the_command_says_so():
    command = [sys.executable, "-m", "mesa_mg.cli", "run"]
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=settings, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, "NUMBA_DISABLE_JIT is set" in line) == (2, True)


def test_a_wait_for_the_compiler_ends_at_an_interrupt_in_every_thread(folder, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(folder))  # so that it must compile
    began, may_end = threading.Event(), threading.Event()

    def slowly(): ...

    numba.extending.overload(slowly)(lambda: (began.set(), may_end.wait(60)) and (lambda: 1))
    slow = kernel(lambda: slowly())
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with ThreadPoolExecutor(1) as pool, compiling_in_background():
            waiting = pool.submit(slow)
            began.wait(60)
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
            assert isinstance(waiting.exception(30), KeyboardInterrupt)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        may_end.set()
        signal.signal(signal.SIGINT, handler)
    assert slow() == 1


def test_loading_a_kernel_does_not_keep_its_callers_arrays_alive():
    assert fresh_total() == (TOTAL, False)
    forget_modules()

    def call():
        large = np.zeros(3)
        importlib.import_module("kc_main").total(importlib.import_module("kc_pair").Pair(3, 4))
        return weakref.ref(large)

    importlib.import_module("kc_main")
    with collector_paused():
        assert call()() is None
