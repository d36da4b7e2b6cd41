"""Checks of the numbers and switches that users pass as options."""

import inspect
import math
import sys
from collections.abc import KeysView, Mapping
from typing import Any

import numpy as np

from harkit.exceptions import InputError

_FLAGS = (int, np.integer, np.bool_)
_NUMBERS = (float, np.integer, np.floating)


def listed(value: Any) -> list[Any]:
    """An option that is one value or several. An empty list is one value, for a check to refuse."""
    several = isinstance(value, list | tuple | Mapping | KeysView) or getattr(value, "ndim", 0) == 1
    return list(value) if several and len(value) else [value]


def check_level(option: str, value: Any) -> None:
    """Refuse a level that is not a probability."""
    if not (isinstance(value, float | np.floating) and 0 < value < 1):
        raise InputError(f"`{option}` must lie between 0 and 1, as 0.05 or 0.95 do, not {value!r}.")


def check_whole(option: str, value: Any, least: float, most: float = math.inf) -> None:
    """Refuse anything but a whole number from `least` to `most`."""
    if not (_is_number(value) and value >= least and value == int(value)):
        bound = f", {least} or more" * math.isfinite(least)
        raise InputError(f"`{option}` must be a whole number{bound}, not {value!r}.")
    if value > most:
        raise InputError(f"`{option}` is {value:,}, past the limit of {most:,}. Use fewer.")


def check_between(option: str, value: Any, low: float, high: float, closed: bool = False) -> None:
    """Refuse anything but a number above `low` and below `high`, or equal to it if `closed`."""
    if not (_is_number(value) and (low < value < high or (closed and value == high))):
        limit = "" if high == np.inf else f" and {'at most' if closed else 'below'} {high}"
        raise InputError(f"`{option}` must be a number above {low}{limit}, not {value!r}.")


def check_root(option: str, value: Any) -> None:
    """Refuse anything but an AR(1) root from 0 up to, but not including, 1."""
    if not (_is_number(value) and 0 <= value < 1):
        raise InputError(
            f"`{option}` must be a root in [0, 1), such as 0.9, not {value!r}. For a half-life of "
            "h periods, pass 0.5 ** (1 / h). At a root of 1 no interval is finite, so take "
            "differences."
        )


def check_flags(**flags: Any) -> None:
    """Refuse a switch that is neither True nor False, such as the text "False"."""
    for option, value in flags.items():
        if not isinstance(value, _FLAGS) or value not in (0, 1):
            raise InputError(f"`{option}` must be True or False, not {value!r}.")


def check_function(option: str, value: Any, *arguments: str) -> None:
    """Refuse anything that cannot be called with these arguments."""
    try:
        inspect.signature(value, follow_wrapped=False).bind(*arguments)
    except ValueError:  # compiled functions may have no signature
        pass
    except TypeError:
        raise InputError(f"`{option}` must be a function of ({', '.join(arguments)}).") from None


def _is_number(value: Any) -> bool:
    if isinstance(value, int):
        return not isinstance(value, bool) and abs(value) <= sys.float_info.max
    return isinstance(value, _NUMBERS) and math.isfinite(value)
