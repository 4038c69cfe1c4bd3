"""The `vagal` command: its sub-commands, and how any of them ends."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable

from cyclopts import App, CycloptsError, Parameter

from vagal.stream.cli.agree import agree
from vagal.stream.cli.analyze import analyze
from vagal.stream.cli.compare import compare
from vagal.stream.cli.export import export
from vagal.stream.cli.features import features
from vagal.stream.cli.history import history
from vagal.stream.cli.monitor import demo, monitor
from vagal.stream.cli.people import people
from vagal.stream.cli.printing import say
from vagal.stream.cli.scan import scan
from vagal.stream.cli.screen import screen
from vagal.stream.cli.simulate import simulate
from vagal.stream.cli.station import station
from vagal.stream.cli.train import train
from vagal.stream.errors import USER_ERRORS


def _version() -> str:
    from importlib.metadata import version

    return version("vagal")


app = App(
    name="vagal",
    help="A real-time heart monitor that screens for cardiac autonomic neuropathy.\n\n"
    "A research and screening aid, not a certified medical device.",
    version=_version,
    default_parameter=Parameter(negative=()),
    help_format="plaintext",
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
COMMANDS: tuple[Callable[..., None], ...] = (
    demo,
    monitor,
    station,
    analyze,
    screen,
    scan,
    simulate,
    people,
    history,
    export,
    features,
    compare,
    agree,
    train,
)
for position, command in enumerate(COMMANDS):
    app.command(command)
    app[command.name[0] if isinstance(command, App) else command.__name__].sort_key = position


def main() -> int:
    _prepare_process()
    try:
        app(sys.argv[1:], print_error=False, exit_on_error=False)
        sys.stdout.flush()
    except CycloptsError as error:
        return _fail(f"{error} See --help.", status=2)
    except USER_ERRORS as error:
        return _fail(str(error), status=1)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(f"{error.filename or 'The system says'}: {error.strerror or error}.", status=1)
    return 0


def _prepare_process() -> None:
    # Our arrays are small, so more BLAS threads only spin: twice the processor time, or worse.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack µ or ²
    # Loading libraries and running a ward make many objects and few cycles.
    gc.set_threshold(20_000)
    # Or Python ends by collecting every library's objects, which takes a tenth of an analysis.
    atexit.register(gc.freeze)


def _fail(message: str, status: int) -> int:
    say(f"vagal: {message}")
    return status
