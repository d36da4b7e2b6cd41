"""The one exception and the one warning that harkit raises."""

import inspect
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import wraps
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

    def __init__(self, *args: object, code: str = "refused"):
        super().__init__(*args)
        self.code = code  # the cause, for harkit's own code, which never reads a message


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


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not among the choices, and suggest the nearest."""
    if isinstance(value, str) and value in choices:
        return
    nearest = get_close_matches(str(value).lower(), list(choices), n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(f"Unknown {option} {value!r:.60}.{hint} Choose from {quoted(choices)}.")


class _WrongCall(InputError, TypeError):
    """Python raises TypeError for arguments that do not fit, so this is one too."""


def lists_its_options(function: Callable[Options, Result]) -> Callable[Options, Result]:
    """Make a function answer a keyword that does not exist with a list of those that do.

    It answers too many arguments without names with the right call.
    """
    owner = function.__qualname__.removesuffix(".__init__")
    parameters = inspect.signature(function).parameters
    known = [name for name in parameters if name != "self"]
    unnamed = [name for name in known if parameters[name].kind < inspect.Parameter.KEYWORD_ONLY]
    most = len(unnamed) + ("self" in parameters)
    call = ", ".join(name if name in unnamed else f"{name}=" for name in known)
    choices = f"Its options are {quoted(known)}." if known else "It takes none."
    if "method" in known:
        choices += " Smoothing is set in the method, as in method=hk.NeweyWest(lags=4)."

    @wraps(function)
    def checked(*args: Options.args, **options: Options.kwargs) -> Result:
        if unknown := [name for name in options if name not in known]:
            raise _WrongCall(f"{owner} has no option {quoted(unknown)}. {choices}")
        if len(args) > most:
            raise _WrongCall(f"Too many arguments without names. The call is {owner}({call}).")
        return function(*args, **options)

    return checked


def quoted(names: Collection[object]) -> str:
    """List names for a message: 'a', 'b', 'c'."""
    return ", ".join(repr(name) for name in names)
