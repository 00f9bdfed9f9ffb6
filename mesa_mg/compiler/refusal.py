"""Why a class cannot be compiled."""

from dataclasses import dataclass

from mesa_mg.errors import InputError

ELSEWISE = "Write it with what the manual's page on custom agents lists under What compiles"


@dataclass(frozen=True)
class Site:
    """A line of a user's code, as it is reached from one class."""

    owner: str
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class NotCompiled(InputError):
    """Only Python can play this class. The message says where, why, and what to change."""

    point: int | None = None  # of a sweep, if the cause showed while that was played

    @classmethod
    def at(cls, site: Site, cause: str) -> "NotCompiled":
        return cls(f"{site.owner} cannot be compiled ({site}): {cause}.")


class Unsupported(Exception):
    """The cause and the remedy, from code that does not know the line."""


class Unreachable(Exception):
    """No value has been seen to get here. If one does, Python raises an error."""
