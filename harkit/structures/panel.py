"""A regression on a panel's rows, whose scores are summed within each period."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from harkit.arrays import Array, gram, sandwich
from harkit.default.period_sums import PeriodSums
from harkit.default.separation import shared_weight
from harkit.estimate import Classical, Estimate, Structure
from harkit.inputs.panels import Layout
from harkit.laws.standard import ScaledF
from harkit.regression import Errors, Regression
from harkit.structures.linear import regression_of, rounding


@dataclass(frozen=True, eq=False)
class Panel(Structure):
    """The rows are sorted by entity and then by period."""

    rows: Regression  # with the effects removed and the weights applied
    layout: Layout
    demeaned: bool  # whether an intercept or entity effects have taken out the mean over time
    df: int  # rows less coefficients and effects

    def summing(self, rows: Estimate) -> Estimate:
        """An estimate from rows that are laid out like these, with its scores summed by period."""
        layout, extra = self.layout, rows.structure.overidentification
        if extra is not None:  # the moments are now means over periods
            each = len(layout.period) / np.count_nonzero(layout.counts)
            extra = replace(extra, mean=extra.mean * each, jacobian=extra.jacobian * each)
        structure = replace(self, rows=regression_of(rows), overidentification=extra)
        scores = layout.by_period(rows.scores)
        return replace(rows, scores=scores, structure=structure, observed=layout.observed)

    def about(self, estimate: Estimate, R: Array) -> list[Errors]:
        """One series of errors, unless the restrictions compare the entities in different ways."""
        sums = PeriodSums(self.rows, self.layout, self.demeaned)
        if R.shape[-2] == 1:
            key = "period sums", R.shape, R.tobytes()
            return estimate.remember(key, lambda: next(sums.each(R)))
        (influence,) = super().about(estimate, R)
        if R.shape[-2] > self.layout.T:
            return [influence]
        explained, make = sums.jointly(R)
        if not np.any(share := shared_weight(explained)):
            return [influence]
        views = [errors._replace(share=share * errors.share) for errors in make()]
        place = len(views) if shared_weight(np.median(explained)) == 1 else 0
        views.insert(place, influence._replace(share=1 - share))
        return views

    def about_each(self, estimate: Estimate, R: Array) -> Iterator[Errors]:
        return (views[0] for views in PeriodSums(self.rows, self.layout, self.demeaned).each(R))

    def classical(self, estimate: Estimate, R: Array) -> Classical:
        variance = gram(self.rows.residuals) / self.df
        return variance * sandwich(R, self.rows.bread), partial(ScaledF, R.shape[-2], self.df)

    def rounding(self, estimate: Estimate) -> Array | float:
        return rounding(self.rows, estimate.params)
