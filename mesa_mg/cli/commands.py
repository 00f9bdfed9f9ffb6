"""The group of subcommands, which turns a mistake into one line and exit status 2."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from mesa_mg import __version__
from mesa_mg.cli.output import messages_on_stderr, use_plain_names
from mesa_mg.errors import InputError, suggestion

COMMANDS = ("run", "theory", "sweep", "reproduce", "design", "network", "app")


class _Mistake(click.ClickException):
    """A user's mistake, which click prints as one line."""

    exit_code = 2


class _Commands(click.Group):
    """Imports a subcommand only when it is asked for, and reports its errors."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        use_plain_names()
        return super().main(*arguments, **options)

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        with _instead_of_aborting():  # --help imports every subcommand
            return super().make_context(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise _Mistake(f"There is no command '{cmd_name}'. {suggestion(cmd_name, COMMANDS)}")
        return importlib.import_module(f"mesa_mg.cli.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _instead_of_aborting(), messages_on_stderr():
                return super().invoke(ctx)
        except InputError as error:
            raise _Mistake(str(error)) from None
        except click.UsageError as error:
            raise _Mistake(error.format_message()) from None
        except MemoryError:
            raise _Mistake("The memory ran out. Lower n, the degree or --jobs.") from None


@contextmanager
def _instead_of_aborting() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        click.echo(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", [])]), err=True)
        raise SystemExit(130) from None
    except EOFError as error:  # which click would take for Ctrl-D, and call "Aborted!"
        raise RuntimeError("A file or a stream ended too soon.") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="mesa-mg")
def main() -> None:
    """Study and control herding in minority games on networks."""
