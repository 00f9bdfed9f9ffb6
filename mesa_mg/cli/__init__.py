"""The `mesa-mg` command. Each subcommand is a module here, and a shell over a public function."""

import importlib
from typing import Any

import click

from mesa_mg import __version__
from mesa_mg.cli.output import messages_on_stderr
from mesa_mg.errors import InputError, suggestion

COMMANDS = ("run", "theory", "sweep", "reproduce", "design", "network", "app")


class _Mistake(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise _Mistake(f"There is no command '{cmd_name}'. {suggestion(cmd_name, COMMANDS)}")
        return importlib.import_module(f"mesa_mg.cli.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with messages_on_stderr():
                return super().invoke(ctx)
        except InputError as error:
            raise _Mistake(str(error)) from None
        except click.UsageError as error:
            raise _Mistake(error.format_message()) from None
        except MemoryError:
            raise _Mistake("The memory ran out. Lower n, the degree or --jobs.") from None
        except KeyboardInterrupt as interrupt:
            click.echo(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", [])]), err=True)
            raise SystemExit(130) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="mesa-mg")
def main() -> None:
    """Study and control herding in minority games on networks."""
