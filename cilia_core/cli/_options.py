"""Options that several commands share."""

import argparse
from typing import TYPE_CHECKING

from .._support.errors import InputError, require_choice

if TYPE_CHECKING:
    from ..model.parameters import Parameters


def add_model(parser: argparse.ArgumentParser) -> None:
    model = parser.add_argument_group("model")
    model.add_argument("--preset", required=True, help="cass2023, fit2d or fit3d")
    model.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE",
        help="change mu_a, mu, eta, zeta, beta, f_star or tau_ms; may be repeated",
    )  # fmt: skip
    model.add_argument(
        "--motors", metavar="N", help="motors at fixed mu_a (17000), or inf for no noise"
    )
    model.add_argument(
        "--remaining", type=float, default=1.0, metavar="FRACTION",
        help="extract motors: scales N and mu_a together",
    )  # fmt: skip
    model.add_argument("--noise", default="jumps", help="jumps (default), white or constant")


def add_statistics(parser: argparse.ArgumentParser, realizations: int) -> None:
    group = parser.add_argument_group("statistics")
    group.add_argument(
        "--duration", type=float, default=500.0, metavar="T",
        help="time kept after the transient, in tau (500)",
    )  # fmt: skip
    group.add_argument(
        "--realizations", type=int, default=realizations, metavar="R",
        help=f"independent runs ({realizations})",
    )  # fmt: skip
    group.add_argument("--seed", type=int, default=0, metavar="S", help="of the noise (0)")
    group.add_argument("--threads", type=int, metavar="K", help="default: every core")


def number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name} needs a number, such as 0.5 or 1e4; got {text!r}") from None


def assignment(flag: str, text: str, names: tuple[str, ...]) -> tuple[str, str]:
    """The two sides of NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{flag} takes NAME=VALUE, such as mu_a=100; got {text!r}")
    require_choice("parameter", name.strip(), names)
    return name.strip(), value


def unextracted_model(options: argparse.Namespace) -> "Parameters":
    """The model before `--remaining`."""
    from ..model.parameters import MODEL_NAMES, preset

    pairs = [assignment("--set", text, (*MODEL_NAMES, "motors")) for text in options.set]
    if options.motors is not None:
        pairs.append(("motors", options.motors))
    changes = {name: number(name, value) for name, value in pairs}
    return preset(options.preset, noise=options.noise, **changes)


def model(options: argparse.Namespace) -> "Parameters":
    return unextracted_model(options).extract(options.remaining)
