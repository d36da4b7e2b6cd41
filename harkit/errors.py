"""The one exception and the one warning that harkit raises."""

import warnings
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from sys import _getframe


class InputError(ValueError):
    """The data, an option or a hypothesis cannot give a sound answer.

    The message names the cause and the cure.
    """


class HarkitWarning(UserWarning):
    """There is an answer, but something about the input makes it doubtful."""


def warn(message: str) -> None:
    """Issue a `HarkitWarning` that points at the user's line, not at harkit's."""
    package, frame, level = Path(__file__).parent, _getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, HarkitWarning, stacklevel=level)


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not among the choices, and suggest the nearest."""
    if isinstance(value, str) and value in choices:
        return
    nearest = get_close_matches(str(value).lower(), list(choices), n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(f"Unknown {option} {value!r}.{hint} Choose from {quoted(choices)}.")


def quoted(names: Collection[object]) -> str:
    """List names for a message: 'a', 'b', 'c'."""
    return ", ".join(repr(name) for name in names)
