"""The flags of the commands that work on a folder of tables.

A flag is declared once, with its help text and with the place in the `Request` that its value
goes to. `takes` then gives a command its flags, so none can be accepted and left unread.
"""

from collections.abc import Callable
from dataclasses import dataclass
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from pickwise.pipelines.cli.request import DEFAULT_OUT, Request

Command = Callable[[Request], None]

NOT_GIVEN: tuple[object, ...] = (None, [])


@dataclass(frozen=True)
class Flag:
    """A flag that fills the request's field of the same name."""

    name: str
    annotation: Any  # the type and the help text, as Typer reads them
    default: Any = None

    @property
    def parameter(self) -> Parameter:
        """The flag as a parameter of a function."""
        kind = Parameter.KEYWORD_ONLY
        return Parameter(self.name, kind, default=self.default, annotation=self.annotation)

    def store(self, value: Any, request: Request, command: str) -> None:
        """Put a value that was given into the request."""
        setattr(request, self.name, value)


class FileFlag(Flag):
    """A flag that names an input file."""

    def store(self, value: Any, request: Request, command: str) -> None:
        request.files[self.name] = value


class SettingFlag(Flag):
    """A flag that stands for the setting of its name, in the command's own section."""

    def store(self, value: Any, request: Request, command: str) -> None:
        request.settings[f"{command}.{self.name}"] = value


class ChangeFlag(Flag):
    """A flag that says how the case of `what-if` differs from the site."""

    def store(self, value: Any, request: Request, command: str) -> None:
        request.changes[self.name] = value


def change(name: str, kind: Any, text: str) -> Flag:
    """A flag for one figure of such a case."""
    return ChangeFlag(name, Annotated[kind | None, Option(help=text)])


def setting(
    name: str, kind: Any, text: str, *, metavar: str | None = None, spelling: str | None = None
) -> Flag:
    """A flag for a setting. It is spelled like the setting unless a `spelling` is given."""
    spellings = [spelling] if spelling else []
    option = Option(*spellings, metavar=metavar, help=text)
    return SettingFlag(name, Annotated[kind | None, option])


def input_file(name: str, text: str, *, metavar: str = "FILE", spelling: str | None = None) -> Flag:
    """A flag that names an input."""
    spellings = [spelling] if spelling else []
    return FileFlag(name, Annotated[Path | None, Option(*spellings, metavar=metavar, help=text)])


def method(text: str) -> Flag:
    """--method, for a command with its own list of methods."""
    return setting("method", str, text)


def iterations(text: str) -> Flag:
    """--iterations, for a command with its own meaning of an iteration."""
    return setting("iterations", int, text)


def out(text: str) -> Flag:
    """--out, for a command that says what goes there."""
    return Flag("out", Annotated[Path, Option(metavar="DIR", help=text)], DEFAULT_OUT)


def history(text: str) -> Flag:
    """--history, for a command that says what it does with the training history."""
    return Flag("history", Annotated[Path | None, Option(metavar="DIR", help=text)])


def _in_place_of(name: str, content: str) -> Flag:
    return input_file(name, f"Take {content} from this file.")


_DATA = Argument(metavar="DATA", help="A folder of tables.")
_PARAMS = Option(metavar="FILE", help="Settings, in place of DATA/params.yaml.")
_SET = Option("--set", metavar="KEY=VALUE", help="One setting, as in plan.max_orders=4.")

DATA = Flag("data", Annotated[Path, _DATA], Parameter.empty)
OUT = out("Where the results go.")
PARAMS = Flag("params", Annotated[Path | None, _PARAMS])
SET = Flag("assignments", Annotated[list[str] | None, _SET])
SEED = setting("seed", int, "The same seed and iterations give the same files.")
TIME_LIMIT = setting("time_limit", float, "For the solve, compilation aside.", metavar="SECONDS")

LAYOUT = _in_place_of("layout", "the layout")
WALKWAYS = _in_place_of("walkways", "the walkways")
LOCATIONS = _in_place_of("locations", "the locations")
ARTICLES = _in_place_of("articles", "the articles")
PICK_LOG = _in_place_of("pick_log", "the pick log")
BATCH_TIMES = _in_place_of("batch_times", "the batches' starts and ends")
ORDERS = _in_place_of("orders", "the orders")
STOCK = _in_place_of("stock", "the stock")
PACKS = _in_place_of("packs", "the sizes of cartons and pallets")
PICKERS = _in_place_of("pickers", "the roster")
MODEL = _in_place_of("model", "the picker model")
DEVICES = _in_place_of("devices", "the devices")
DEMAND = _in_place_of("demand", "the demand")
HANDLING = _in_place_of("handling", "the handling times")
CURRENT = _in_place_of("current", "today's slots, such as an earlier assignment.csv,")
TRUCKS = _in_place_of("trucks", "the trucks")
ORDER_HISTORY = _in_place_of("order_history", "the past orders")
CALENDAR = _in_place_of("calendar", "the calendar")
ORDER_SETS = _in_place_of("order_sets", "the order sets")

FLOOR_FILES = (LAYOUT, WALKWAYS, LOCATIONS, ARTICLES)
LOG_FILES = (PICK_LOG, BATCH_TIMES)
ORDER_FILES = (ORDERS, STOCK, PACKS)
DEVICE_FILES = (DEVICES, DEMAND, HANDLING)
TRUCK_FILES = (TRUCKS, ORDER_SETS)
HISTORY_FILES = (ORDER_HISTORY, CALENDAR)


def takes(*flags: Flag) -> Callable[[Command], Callable[..., None]]:
    """Make a function of a `Request` into one that Typer can call with these flags.

    The help lists them in this order.
    """

    def decorate(command: Command) -> Callable[..., None]:
        def call(**values: Any) -> None:
            request = Request(command.__name__)
            for flag in flags:
                if values[flag.name] not in NOT_GIVEN:
                    flag.store(values[flag.name], request, command.__name__)
            command(request)

        call.__name__ = command.__name__
        call.__doc__ = command.__doc__
        call.__signature__ = _signature(flags)  # type: ignore[attr-defined]
        return call

    return decorate


def _signature(flags: tuple[Flag, ...]) -> Signature:
    """Typer learns a command's flags from the signature of its function."""
    return Signature([flag.parameter for flag in flags])
