"""Turn what a user gives as a path into an ordinary local path."""

import os
from pathlib import Path


def local_path(path: str | os.PathLike[str]) -> Path:
    """Return `path` as a path on this machine, with a leading `~` expanded.

    Nothing is taken for a URI, so `run:1` is a file or folder of that name. A relative path
    stays relative: make it absolute before handing it to a library that does parse URIs.
    """
    # `Path.expanduser` raises for a name such as `~draft.csv`, which is nobody's home.
    return Path(os.path.expanduser(path))
