"""The one exception and the one warning that harkit raises."""

import inspect
import warnings
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import wraps
from pathlib import Path
from sys import _getframe
from typing import ParamSpec, TypeVar

Options = ParamSpec("Options")
Result = TypeVar("Result")


class InputError(ValueError):
    """The data, an option or a hypothesis cannot give a sound answer.

    It is a `ValueError`. The message names the cause and the cure.

    Examples
    --------
    >>> import harkit as hk
    >>> try:
    ...     hk.mean([1, 3, 2, 5], method=hk.NeweyWest(lags=4))
    ... except hk.InputError as error:
    ...     print(error)
    4 lags are too many for 4 observations. Use at most 3.
    """


class HarkitWarning(UserWarning):
    """There is an answer, but something about the input makes it doubtful.

    Examples
    --------
    >>> import harkit as hk
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     fit = hk.mean([1, 3, 2, 5, 4], time=[2001, 2002, 2003, 2005, 2006])
    >>> caught[0].category is hk.HarkitWarning, str(caught[0].message)[:40]
    (True, 'The calendar has a hole: no row for 2004')
    """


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


def check_options(owner: str, given: Collection[str], known: Collection[str]) -> None:
    """Refuse a keyword argument that does not exist, and list those that do."""
    if unknown := [name for name in given if name not in known]:
        raise _UnknownOption(
            f"{owner} has no option {quoted(unknown)}. "
            + (f"Its options are {quoted(known)}." if known else "It takes none.")
            + (
                " Smoothing is set in the method: method=hk.NeweyWest(lags=4)."
                * ("method" in known)
            )
        )


class _UnknownOption(InputError, TypeError):
    """Python raises TypeError for an unknown keyword, so this is one too."""


def lists_its_options(function: Callable[Options, Result]) -> Callable[Options, Result]:
    """Make a public function answer a misspelt keyword as `check_options` does."""
    known = tuple(inspect.signature(function).parameters)

    @wraps(function)
    def checked(*args: Options.args, **options: Options.kwargs) -> Result:
        check_options(function.__name__, options, known)
        return function(*args, **options)

    return checked


def quoted(names: Collection[object]) -> str:
    """List names for a message: 'a', 'b', 'c'."""
    return ", ".join(repr(name) for name in names)
