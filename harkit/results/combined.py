"""Several fits as one."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.exceptions import InputError, lists_its_options, quoted
from harkit.inputs.alignment import Alignment, align_samples
from harkit.inputs.limits import check_size
from harkit.inputs.names import check_distinct
from harkit.methods.method import Method
from harkit.methods.wald import TestResult
from harkit.notes import Note, merged
from harkit.results.fit import Fit
from harkit.results.residuals import NoResiduals
from harkit.structures.combined import join


@lists_its_options
def combine(fits: Mapping[Any, Fit], method: Method | None = None) -> Fit:
    r"""Join fits, so as to test and draw bands across them, as Stata's ``suest`` does.

    .. math:: \hat\theta_i - \theta_i \approx \sum_t v_{it}, \qquad
              v_{it} = 0 \text{ outside the sample of fit } i

    The parameters are named ``label.name``. Each row, and any hypothesis about one fit, is that
    fit's own. The correlations between fits are those of their influence series v, aligned by time.
    One restriction across fits has the variance that `Fit.cov` implies, and its law is a mixture of
    the fits' own laws, in proportion to the variances that they add.

    Parameters
    ----------
    fits : dict of Fit
        From any models, on any samples. Without dates they are aligned by the labels of their rows,
        and arrays, which have none, must be of one length.
    method : method, optional
        By default the fits' own, which must then be the same for all.

    Examples
    --------
    Did the interest rate follow inflation more closely from 1980 on?

    >>> import harkit as hk
    >>> macro = hk.datasets.us_macro()
    >>> eras = {"early": macro[:"1979"], "late": macro["1980":]}
    >>> both = hk.combine({era: hk.ols("tbilrate ~ infl", rows) for era, rows in eras.items()})
    >>> both.params.round(2).to_dict()
    {'early.Intercept': 2.75, 'early.infl': 0.5, 'late.Intercept': 3.24, 'late.infl': 0.65}
    >>> both.test("early.infl = late.infl").rejects(0.05)
    False
    """
    if not (isinstance(fits, Mapping) and fits):
        raise InputError(
            '`fits` must be a dict from labels to fits, such as {"a": fit, "b": other}.'
        )
    for label, fit in fits.items():
        if not isinstance(fit, Fit):
            raise InputError(
                f"{label!r} is a {type(fit).__name__}, not a harkit fit. Pass a result of "
                "statsmodels through hk.from_statsmodels first."
            )
    if len(labelled := {str(label): fit for label, fit in fits.items()}) < len(fits):
        raise InputError(f"Two of the labels {quoted(fits)} read the same. Rename one.")
    if method is None:
        method, *others = dict.fromkeys(fit.method for fit in fits.values())
        if others:
            raise InputError(
                f"The fits have different methods, {method!r} and {others[0]!r}. Pass method= to "
                "choose one for all."
            )
    title = f"Combination of {len(fits)} fit{'s' * (len(fits) > 1)}"
    return CombinedFit(labelled, method, title)


class CombinedFit(Fit):
    """All the parameters of some fits, or `only` one of each, which then takes its label."""

    def __init__(
        self, fits: Mapping[str, Fit], method: Method | None, title: str, only: str | None = None
    ):
        names, constants = list(fits) if only else [], list[int]()
        for label, fit in () if only else fits.items():
            constants += [len(names) + j for j in fit._constants if len(fit._estimate.names) > 1]
            names += [f"{label}.{name}" for name in fit._estimate.names]
        check_distinct(names)
        self._fits = fits
        self._aligned: Alignment = align_samples({n: fit._sample for n, fit in fits.items()})
        sample, periods = self._aligned.sample, self._aligned.periods
        check_size(T := len(sample.periods.index), len(names), "Combine fewer fits.")
        estimate = join(names, [fit._estimate for fit in fits.values()], periods, T, only)
        super().__init__(estimate, method, title=title, sample=sample)
        self._constants = tuple(constants)

    def j_test(self) -> TestResult:
        """That of the only fit. Several are refused, since each has its own."""
        fit, *others = self._fits.values()
        if others:
            raise InputError("Each of the fits has its own J test. Ask it for j_test().")
        return fit.using(self.method).j_test()

    def _split(self, method: Method) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A column for each fit, or for each of its series."""
        if self._aligned.rows is None:
            raise NoResiduals("A panel and a series have different rows. Ask each fit for its own.")
        sample, fitted, residuals = self._sample, dict[str, Any](), dict[str, Any]()
        for (label, fit), rows in zip(self._fits.items(), self._aligned.rows, strict=True):
            for columns, own in zip((fitted, residuals), fit._split(method), strict=True):
                for name, series in own.items() if own.ndim > 1 else [(None, own)]:
                    column = np.full(sample.nobs, np.nan)
                    column[rows] = series
                    columns[label if name is None else f"{label}.{name}"] = column
        index = sample.index if sample.observed is None else sample.index[sample.observed]
        return pd.DataFrame(fitted, index.copy()), pd.DataFrame(residuals, index.copy())

    def _doubts(self, method: Method) -> list[Note]:
        return self._gather(fit._doubts(method) for fit in self._fits.values())

    def _remarks(self, method: Method) -> list[Note]:
        own = ([Note("model", fit._heading), *fit._remarks(method)] for fit in self._fits.values())
        return self._gather(own)

    def _model_cautions(self, R: Array, method: Method) -> list[Note]:
        parts, involved = self._estimate.structure.parts, self._estimate.involved(R)
        others = {
            label for label, part in zip(self._fits, parts, strict=True) if part not in involved
        }
        return [n for n in super()._model_cautions(R, method) if not n.rows or set(n.rows) - others]

    def _gather(self, notes: Iterable[list[Note]]) -> list[Note]:
        """The notes of each fit, which name it unless all have them."""
        labelled = (
            note.about(*([f"{label}.{row}" for row in note.rows] or [label]))
            for label, own in zip(self._fits, notes, strict=True)
            for note in own
        )
        return merged(labelled, self._fits.keys())
