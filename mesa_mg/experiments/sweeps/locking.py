"""Keep a second sweep out of a result folder, with a lock that a killed sweep does not keep."""

import errno
import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from mesa_mg.errors import InputError
from mesa_mg.files.writing import make_folder

LOCK_FILES = ".mesa-mg.l*"  # matches the lock, the lease, and a lease that is being taken over
_LEASE_SECONDS = 15.0
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and hold its lock, or raise an InputError if a running sweep has that."""
    folder = make_folder(folder)
    with ExitStack() as stack:
        try:
            if not _take_flock(folder / ".mesa-mg.lock", stack):
                _take_lease(folder / ".mesa-mg.lease", stack)
        except (BlockingIOError, TimeoutError):
            raise InputError(
                f"A sweep is running in {folder} now. Wait for it, or use another folder."
            ) from None
        except OSError as error:
            raise InputError(
                f"Cannot lock {folder}: {error.strerror}. Use another folder."
            ) from None
        yield


def _take_flock(path: Path, stack: ExitStack) -> bool:
    """The system frees this lock when its holder dies. False if the file system has none."""
    if sys.platform == "win32":
        return False
    import fcntl

    file = stack.enter_context(path.open("ab"))
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in _NO_FLOCK:
            return False
        raise
    stack.callback(fcntl.flock, file, fcntl.LOCK_UN)  # a forked worker may have the file open
    return True


def _take_lease(path: Path, stack: ExitStack) -> None:
    """A file that its holder keeps renewing. One that has stood still long enough is taken over."""
    from filelock import SoftFileLease, Timeout  # it takes 0.1 s to import

    lease = SoftFileLease(path, lease_duration=_LEASE_SECONDS)
    try:
        lease.acquire(timeout=0.2)
    except Timeout:
        logging.getLogger("mesa_mg").warning(
            "Another sweep has locked %s. Waiting up to %.0f s to see whether it is still running.",
            path.parent,
            1.5 * _LEASE_SECONDS,
        )
        lease.acquire(timeout=1.5 * _LEASE_SECONDS)
    stack.callback(lease.release)
