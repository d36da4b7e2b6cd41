"""Several fits as one."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from harkit.arrays import Array
from harkit.estimate import Estimate
from harkit.exceptions import InputError, lists_its_options, quoted
from harkit.hypotheses import Path
from harkit.inference.anderson_rubin import ReducedForm
from harkit.inputs.alignment import align_samples
from harkit.inputs.limits import check_size
from harkit.inputs.names import check_distinct
from harkit.methods.method import Method
from harkit.methods.wald import TestResult
from harkit.notes import Note, merged
from harkit.results.core import Asked
from harkit.results.fit import Fit
from harkit.results.plots import ResponseLabels
from harkit.results.residuals import NotInThisFit
from harkit.structures.combined import join, pick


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
    """All the parameters of some fits, or those that are `kept`, under new names."""

    def __init__(
        self,
        fits: Mapping[str, Fit],
        method: Method | None,
        title: str,
        kept: Sequence[Mapping[Path, str]] | None = None,
        alike: bool = False,  # whether the title describes every fit
    ):
        self._fits, self._is_whole, self._alike = fits, kept is None, alike
        if kept is None:
            known = {label: fit._estimate.known_as for label, fit in fits.items()}
            kept = [{(at, *p): ".".join(p) for p in own.paths} for at, own in known.items()]
        self._paths = [path for own in kept for path in own]
        check_distinct([".".join(path) for path in self._paths])
        self._aligned = align_samples({label: fit._sample for label, fit in fits.items()})
        check_size(len(self._aligned.sample.periods.index), len(self._paths), "Combine fewer fits.")
        self._joined = [fit._estimate for fit in fits.values()]
        self._loadings = [
            pick(e, list(own.values())) for e, own in zip(self._joined, kept, strict=True)
        ]
        super().__init__(self._join(self._joined), method, title=title, sample=self._aligned.sample)
        if self._is_whole:
            marks = [fit._mask(fit._constants) & (len(fit._names) > 1) for fit in fits.values()]
            self._constants = tuple(np.flatnonzero(np.concatenate(marks)).tolist())
            if all(responses := {fit._response for fit in fits.values()}):
                several = ResponseLabels("", "Responses", "Response")
                self._response = several if len(responses) > 1 else responses.pop()

    def j_test(self) -> TestResult:
        """That of the only fit. Several are refused, since each has its own."""
        fit, *others = self._fits.values()
        if others:
            raise InputError("Each of the fits has its own J test. Ask it for j_test().")
        return fit.using(self.method).j_test()

    def _join(self, estimates: list[Estimate]) -> Estimate:
        T = len(self._aligned.sample.periods.index)
        return join(self._paths, estimates, self._loadings, self._aligned.periods, T)

    def _estimate_under(self, method: Method) -> Estimate:
        estimates = [fit._estimate_under(method) for fit in self._fits.values()]
        return self._as_made if estimates == self._joined else self._join(estimates)

    def _split(self, method: Method) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A column for each fit, or for each of its series."""
        if self._aligned.rows is None:
            raise NotInThisFit(
                "A panel and a series have different rows. Ask each fit for its own."
            )
        sample, fitted, residuals = self._sample, dict[str, Any](), dict[str, Any]()
        for (label, fit), rows in zip(self._fits.items(), self._aligned.rows, strict=True):
            for columns, own in zip((fitted, residuals), fit._split(method), strict=True):
                for name, series in own.items() if own.ndim > 1 else [(None, own)]:
                    column = np.full(sample.nobs, np.nan)
                    column[rows] = series
                    columns[label if name is None else f"{label}.{name}"] = column
        index = sample.index if sample.observed is None else sample.index[sample.observed]
        return pd.DataFrame(fitted, index.copy()), pd.DataFrame(residuals, index.copy())

    def _predict(self, data: Any, alpha: float, simultaneous: bool) -> pd.DataFrame:
        """Each fit's line, under its label."""
        lines = [fit._line for fit in self._fits.values() if fit._line is not None]
        if not self._is_whole or len(lines) < len(self._fits):
            return super()._predict(data, alpha, simultaneous)
        each = list(zip(lines, self._fits.values(), strict=True))
        rows = [line.rows(data, fit._sample) for line, fit in each]
        if simultaneous:
            R = block_diag(*(own.X[own.uncertain] for own in rows))
            if R.shape[1] != len(self._paths):
                raise InputError("A trend's band is its own. For one across fits, use ols on time.")
            alpha = self._method.level_of_each(self._family(R), alpha) if len(R) > 1 else alpha
        bands = (
            line.band(fit._estimate, self._method, own, alpha)
            for (line, fit), own in zip(each, rows, strict=True)
        )
        return pd.concat(dict(zip(self._fits, bands, strict=True)))

    def _reduced_forms(self) -> dict[int, Callable[[], ReducedForm]]:
        each = zip(self._fits.values(), self._loadings, strict=True)
        forms = [fit._reduced_forms().get(j) for fit, kept in each for j in kept.argmax(1).tolist()]
        return {j: make for j, make in enumerate(forms) if make}

    def _behind(self, asked: Asked) -> dict[str, tuple[Fit, Array]]:
        """The fits behind some parameters, each with what is asked of it."""
        asked, found = self._mask(self._every_row) if asked is None else asked, {}
        for (label, fit), loading in zip(self._fits.items(), self._loadings, strict=True):
            own, asked = asked[: len(loading)], asked[len(loading) :]
            if own.any():
                found[label] = fit, own @ loading
        return found

    def _counts(self, asked: Asked) -> list[int]:
        return [count for fit, own in self._behind(asked).values() for count in fit._counts(own)]

    @cached_property
    def _incidental(self) -> Array:
        if not self._is_whole:
            return self._mask(())
        return np.concatenate([fit._incidental for fit in self._fits.values()])

    def _doubts(self, method: Method, asked: Asked = None) -> list[Note]:
        behind = self._behind(asked).items()
        return self._gather({label: fit._doubts(method, own) for label, (fit, own) in behind})

    def _remarks(self, method: Method, asked: Asked = None) -> list[Note]:
        behind = self._behind(asked)
        notes = self._gather({at: fit._remarks(method, own) for at, (fit, own) in behind.items()})
        # Each fit's span says what was trimmed from it.
        notes = [note for note in notes if not (note.code == "trimmed" and note.rows)]
        words = {at: f._facts + "." if self._alike else f._heading for at, (f, _) in behind.items()}
        if self._alike and set(words.values()) == {self._facts + "."}:
            return notes
        models = merged((Note("model", text).about(at) for at, text in words.items()), self._fits)
        return [*(note.abridged(list(self._fits)) for note in models), *notes]

    def _gather(self, notes: Mapping[str, list[Note]]) -> list[Note]:
        """The notes of each fit, which name it unless all have them."""
        labelled = (
            note.about(*([f"{label}.{row}" for row in note.rows] or [label]))
            for label, own in notes.items()
            for note in own
        )
        return [note.abridged(list(self._fits)) for note in merged(labelled, notes.keys())]
