"""The command as a process, which Ctrl-C ends at any moment without a traceback.

The process is ours, so this module alone sets its signal handlers and its garbage collector.
"""

import gc
import sys


def launch() -> None:
    """Run `mesa-mg` with the arguments of this process, and exit."""
    # Searching the libraries' objects for garbage, as they load and at exit, would be a tenth of a
    # short command's time.
    gc.set_threshold(300_000, 2, 2)
    interrupts: list[int] = []
    try:
        try:
            _note_ctrl_c(interrupts)
            from mesa_mg.cli.commands import main

            main(prog_name="mesa-mg")
        finally:
            _let_ctrl_c_kill()
            gc.freeze()
    except SystemExit:
        raise
    except BaseException as error:
        # An import that is interrupted can fail with an error of its own.
        if not interrupts and not isinstance(error, KeyboardInterrupt):
            raise
        print("Interrupted.", file=sys.stderr)
        raise SystemExit(130) from None


def _note_ctrl_c(interrupts: list[int]) -> None:
    import signal  # not at the top, where a Ctrl-C during the import would not be caught
    import threading

    def interrupt(number: int, frame: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    def interrupt_again(unraisable: "sys.UnraisableHookArgs") -> None:
        """Python prints and drops what a finalizer or a callback from C raises."""
        if not isinstance(unraisable.exc_value, KeyboardInterrupt):
            return sys.__unraisablehook__(unraisable)
        timer = threading.Timer(0.02, signal.raise_signal, [signal.SIGINT])
        timer.daemon = True
        return timer.start()

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a shell may ignore it
        signal.signal(signal.SIGINT, interrupt)
        sys.unraisablehook = interrupt_again


def _let_ctrl_c_kill() -> None:
    """The work is over, and Python's own tidying up would print a traceback."""
    import signal

    if callable(signal.getsignal(signal.SIGINT)):
        signal.signal(signal.SIGINT, signal.SIG_DFL)


if __name__ == "__main__":
    launch()
