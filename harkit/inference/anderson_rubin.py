"""Anderson and Rubin's set: each b for which the instruments explain nothing of y − b·x."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from harkit.arrays import Array, gram, least_squares
from harkit.estimate import Estimate
from harkit.exceptions import InputError
from harkit.hypotheses import Restriction
from harkit.inference.testing import run_test
from harkit.methods.method import Method

ANGLES = 16  # that are tried on each of two scales, before any crossing or peak is followed up
REJECTED = -40.0  # the margin of a p-value of zero

Piece = tuple[float, float]


@dataclass(frozen=True, eq=False)
class ReducedForm:
    """The regressions of y − b·x on all the instruments Z."""

    y: Array
    x: Array
    Z: Array
    excluded: Array  # a boolean for each column of Z
    regress: Callable[[Array], Estimate]  # any series on Z

    def accepted(self, method: Method, alpha: float) -> list[Piece]:
        """The intervals of b in which the test of the excluded instruments does not reject.

        With b = centre + scale · tan(angle), the line closes into a circle. Its point at infinity
        is the test of the first stage, so the set is unbounded just when that does not reject.
        """
        R, (centre, scale, angles) = np.eye(len(self.excluded))[self.excluded], self._grid()
        restriction = Restriction(R, np.zeros(len(R)), "the instruments")
        about_centre = self.y - centre * self.x

        @cache
        def margin(angle: float) -> float:
            """Positive where the test accepts, and nearly straight where it changes sign."""
            series = np.cos(angle) * about_centre - np.sin(angle) * scale * self.x
            try:
                result = run_test(self.regress(series), method, restriction, "two-sided")[0]
            except InputError as error:
                if error.code != "perfect_fit":
                    raise
                return REJECTED
            if not method.has_pvalue:
                return result.critical_value(alpha) - result.statistic
            return float(np.clip(ndtri(result.pvalue), REJECTED, -REJECTED) - ndtri(alpha))

        def on_circle(angle: float) -> float:
            return margin((angle + np.pi / 2) % np.pi - np.pi / 2)

        crossings = centre + scale * np.tan(_zeros(on_circle, angles))
        ends = [-np.inf, *np.sort(crossings).tolist(), np.inf]
        return list(pairwise(ends))[int(on_circle(np.pi / 2) < 0) :: 2]

    def _grid(self) -> tuple[float, float, list[float]]:
        """The 2SLS estimate, a scale for b, and angles from −π/2 up to π/2.

        Half of them are spread over the estimate's standard error, and half over the far wider
        range in which the residuals change their character, if the instruments are strong.
        """
        both = np.column_stack([self.y, self.x])
        left = least_squares(self.Z, both).residuals
        controls = self.Z[:, ~self.excluded]
        partialled = least_squares(controls, both).residuals if controls.size else both
        y, x = (partialled - left).T
        centre = x @ y / (x @ x)
        errors = np.linalg.norm(partialled @ [1, -centre])
        scale = 3 * errors / np.sqrt(len(x) * (x @ x))
        even = np.pi * (np.arange(ANGLES) / ANGLES - 0.5)
        (_, cross), (_, square) = gram(left) + 1e-20 * gram(partialled)
        spread = np.linalg.norm(left @ [1, -cross / square]) / np.sqrt(square)
        wide = np.arctan((cross / square + spread * np.tan(even[1:]) - centre) / scale)
        return centre, scale, np.unique(np.append(even, wide)).tolist()


def _zeros(f: Callable[[float], float], angles: list[float]) -> list[float]:
    """Those of a function with period π. A peak may hide two, if it comes near enough to zero."""
    from scipy.optimize import brentq, minimize_scalar  # slow to import

    around, found = [angles[-1] - np.pi, *angles, angles[0] + np.pi], []
    for before, at, after in zip(around, around[1:], around[2:], strict=False):
        sign = -1 if f(at) < 0 else 1
        first, middle, last = (sign * f(angle) for angle in (before, at, after))
        if (f(after) < 0) != (f(at) < 0):
            found.append(brentq(f, at, after, xtol=1e-11))
        elif first > middle and middle <= last and middle < max(first, last) - middle + 0.3:
            peak = minimize_scalar(
                lambda angle, sign=sign: sign * f(angle),
                bounds=(before, after),
                options={"xatol": 1e-3 * (after - before)},
            )
            if peak.fun < 0:
                found += [brentq(f, peak.x, end, xtol=1e-11) for end in (before, after)]
    return found
