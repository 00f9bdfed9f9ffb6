"""Whole `mesa-mg` processes, of this checkout or of the first release built beside it from git."""

import io
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.table import mesa_mg

RELEASE = "8257240"
EARLIER = "MESA_MG_EARLIER"  # the environment variable in which --against leaves its folder
CHECKOUT = Path(__file__).resolve().parents[1]


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float  # user and system, which other work on the machine disturbs far less
    stdout: str

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s ({self.cpu_seconds:.3g} s of CPU)"


def timed(*arguments: object, source: Path = CHECKOUT, **variables: str) -> Timing:
    """One command of the mesa-mg in `source`, with these further environment variables."""
    environment = os.environ | {"PYTHONPATH": str(source)} | variables
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = [*mesa_mg, *map(str, arguments)]
    start, used = time.perf_counter(), _cpu_of_children()
    done = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    return Timing(time.perf_counter() - start, _cpu_of_children() - used, done.stdout)


@contextmanager
def release() -> Iterator[Path | None]:
    """Its source. None, with a note, where git or that commit is absent."""
    try:
        command = ["git", "archive", "--format=zip", RELEASE, "mesa_mg"]
        archive = subprocess.run(command, cwd=CHECKOUT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print(f"git has no commit {RELEASE} here, so its rows are left out.", file=sys.stderr)
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        yield Path(folder)


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
