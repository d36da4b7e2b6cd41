"""The largest problems that harkit accepts."""

import math
from collections.abc import Sequence

from harkit.exceptions import InputError

MAX_OBSERVATIONS = 10**8
MAX_PARAMETERS = 1000
MAX_CELLS = 10**9
MAX_FILLED = 10**6  # empty periods, or 100 for each observation
MAX_EXPONENT = 140  # squares of 1e±140 can still be summed in double precision


def check_size(rows: int, columns: int, cure: str = "") -> None:
    """Refuse a rows × columns problem that is past the limits. Call it before allocating."""
    if rows > MAX_OBSERVATIONS:
        problem = f"{rows:,} observations are more than the limit of {MAX_OBSERVATIONS:,}."
        raise InputError(f"{problem} {cure or 'Use a shorter sample or a lower frequency.'}")
    if columns > MAX_PARAMETERS:
        problem = f"{columns:,} columns are more than the limit of {MAX_PARAMETERS:,}."
        raise InputError(f"{problem} {cure or 'Use fewer, and check that time runs down rows.'}")
    if rows * columns > MAX_CELLS:
        problem = f"{rows:,} rows × {columns:,} columns are more than the limit of {MAX_CELLS:,}."
        raise InputError(f"{problem} {cure or 'Use fewer rows or fewer columns.'}")


def check_filled(rows: int, length: int, columns: int, cure: str) -> None:
    """Refuse to spread some rows over a calendar that would be long and nearly empty."""
    check_size(length, columns, cure)
    if (empty := length - rows) > (limit := max(MAX_FILLED, 100 * rows)):
        raise InputError(f"{empty:,} empty periods are more than the limit of {limit:,}. {cure}")


def check_magnitudes(sizes: Sequence[float], names: Sequence[str], factors: int = 1) -> None:
    """Refuse columns whose squares would overflow or underflow, given each one's largest value.

    `factors` is the number of columns that are multiplied together to make a score.
    """
    exponents = [abs(math.log10(size)) if size else 0.0 for size in sizes]
    if sum(sorted(exponents)[-factors:]) > MAX_EXPONENT:
        j = exponents.index(max(exponents))
        raise InputError(
            f"The values of {names[j]!r} are too {'large' if sizes[j] > 1 else 'small'} to "
            f"compute a variance from: they reach {sizes[j]:.3g}. Change their units, and check "
            "that none of them is a code for a missing value."
        )
