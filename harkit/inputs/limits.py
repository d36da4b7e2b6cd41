"""The largest problems that harkit accepts."""

from harkit.errors import InputError

MAX_OBSERVATIONS = 10**8
MAX_PARAMETERS = 1000
MAX_CELLS = 10**9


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
