"""An estimate known by its scores and its information matrix."""

from dataclasses import dataclass
from functools import partial

from harkit.arrays import Array, sandwich
from harkit.estimate import Classical, Estimate, Structure
from harkit.laws.standard import ChiSquare


@dataclass(frozen=True, eq=False)
class Likelihood(Structure):
    """Maximum likelihood."""

    inverse_information: Array

    def classical(self, estimate: Estimate, R: Array) -> Classical:
        return sandwich(R, self.inverse_information), partial(ChiSquare, R.shape[-2])
