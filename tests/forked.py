"""New processes that start at once, as forks of one that has imported the heavy libraries.

That one has not imported mesa-mg, so each of them meets it as a user's process does.
"""

import multiprocessing
import os
import runpy
import sys

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["tests.startup.libraries"])
Process = _context.Process


def run_script(path, *arguments):
    """Run `python path *arguments` in the script's folder. Returns its exit status and output."""
    log = path.with_suffix(".log")
    process = Process(target=_as_main, args=(path, list(map(str, arguments)), log))
    process.start()
    process.join()
    return process.exitcode, log.read_text(encoding="utf-8")


def _as_main(path, arguments, log):
    with log.open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    multiprocessing.set_start_method(None, force=True)  # it has inherited ours
    os.chdir(path.parent)
    sys.path.insert(0, str(path.parent))
    sys.argv[1:] = arguments
    runpy.run_path(str(path), run_name="__main__")
