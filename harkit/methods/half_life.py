"""A root as the time in which a shock loses half its size, and both in words."""

import math


def half_life(rho: float) -> float:
    """The h with ρʰ = ½, in periods."""
    return math.log(0.5) / math.log(rho) if rho else 0.0


def root_with(half_life: float) -> float:
    """The reverse."""
    return 0.5 ** (1 / half_life)


def in_units(periods: float, unit: str, down: bool = False) -> str:
    """Such as "6.6 quarters", or "13.5 periods of 5 years". It may be rounded `down`."""
    digits = max(int(periods < 100), 1 - math.floor(math.log10(periods or 1)))
    number = _rounded(periods, digits, down)
    return f"{number} {name_of(unit, number != '1')}"


def name_of(unit: str, plural: bool = True) -> str:
    """Such as "quarters", or "periods of 5 years"."""
    return f"period{'s' * plural} of {unit}" if unit[0].isdigit() else unit + "s" * plural


def show_root(rho: float, down: bool = False) -> str:
    """With enough digits to tell it from one."""
    return _rounded(rho, max(3, 1 - math.floor(math.log10(1 - rho))), down)


def _rounded(value: float, digits: int, down: bool) -> str:
    return f"{(math.floor if down else round)(value * 10**digits) / 10**digits:,.15g}"
