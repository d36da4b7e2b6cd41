"""The object that every model returns."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from harkit import cautions
from harkit.arrays import Array
from harkit.default.calibrated import Calibrated
from harkit.default.plot import plot_persistence
from harkit.estimate import Estimate
from harkit.exceptions import check_choice, lists_its_options
from harkit.hypotheses import Restriction, all_zero, read_hypothesis
from harkit.inference.across import procedure
from harkit.inference.testing import check_variation, interval, run_test
from harkit.inference.weighting import j_test
from harkit.inputs import Sample
from harkit.methods.method import Method, check_method
from harkit.methods.wald import Inference, TestResult
from harkit.notes import Kind, Note, heard, issue, merged
from harkit.options import check_flags, check_level
from harkit.results.compare import compare
from harkit.results.plots import plot_estimates
from harkit.results.residuals import Dependent, NoResiduals
from harkit.results.sensitivity import plot_sensitivity
from harkit.results.summary import Summary, j_note, summarise, tabulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_index = lru_cache(maxsize=64)(pd.Index)  # making one takes a sixth of the time of a small fit


class Diagnostic(ABC):
    """A model's check of itself, whose outcome depends on the method."""

    @abstractmethod
    def notes(self, method: Method, where: str = "") -> list[Note]:
        """What it finds. `where` tells the fit from others, as " at horizon 8" does."""

    @abstractmethod
    def score(self, method: Method) -> float:
        """A number that is least for the fit that fares worst."""


class Fit:
    """Estimates, and inference about them by one method.

    Models make it; do not call the class yourself. Its table, standard errors, intervals and
    tests all come from the same method, so they never disagree.

    Examples
    --------
    >>> import harkit as hk
    >>> fit = hk.ols("tbilrate ~ infl", hk.datasets.us_macro())
    >>> fit.nobs, fit.method
    (202, Calibrated())
    >>> fit.se.round(3).to_dict()["infl"]
    0.111
    """

    def __init__(
        self,
        estimate: Estimate,
        method: Method | None,
        *,
        title: str,
        sample: Sample,
        diagnostics: tuple[Diagnostic, ...] = (),
        dependent: Dependent | None = None,
        constant: int | None = None,  # the parameter that test() leaves out by default
    ):
        self._estimate, self._title, self._sample = estimate, title, sample
        self._notes, self._diagnostics, self._dependent = heard(), diagnostics, dependent
        self._constants: tuple[int, ...] = () if constant is None else (constant,)
        self._adopt(method)

    def _adopt(self, method: Method | None) -> None:
        vars(self).pop("_covariance", None)
        self._method = Calibrated() if method is None else check_method(method)
        self._procedure = procedure(self._method, self._estimate)
        self._inferences: dict[tuple[int, ...], list[Inference]] = {}
        if method is not None:
            _ = self._covariance  # a setting that does not suit the data fails here, not later
        issue(self._doubts(self._method))

    def __repr__(self) -> str:
        return f"<Fit: {self._title}, {self.nobs} observations, {self._method!r}>"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_inferences": {}}

    @property
    def method(self) -> Method:
        """The method behind every standard error, interval and test of this fit."""
        return self._method

    @property
    def nobs(self) -> int:
        """The number of observations used. In a panel these are rows, not periods."""
        return self._sample.nobs

    @property
    def params(self) -> pd.Series:
        """The estimates."""
        return pd.Series(self._params, self._names, name="estimate", copy=True)

    @property
    def se(self) -> pd.Series:
        """The standard errors. Their critical values, in `summary`, may be far from 1.96."""
        return pd.Series(np.sqrt(np.diag(self._covariance)), self._names, name="se")

    @property
    def resid(self) -> Any:
        """The residuals y − ŷ, unweighted and labelled by time. Several series have a column each.

        Fits from `gmm` and `from_scores` have none.

        Examples
        --------
        >>> import harkit as hk
        >>> fit = hk.ols("tbilrate ~ infl", hk.datasets.us_macro())
        >>> str(fit.resid.idxmax())
        '1982Q1'
        """
        return self._split(self._method)[1]

    @property
    def fitted(self) -> Any:
        """The fitted values ŷ, labelled as `resid` is."""
        return self._split(self._method)[0]

    def cov(self) -> pd.DataFrame:
        """The covariance matrix of the estimates, with ``se ** 2`` on its diagonal.

        Where the smoothing depends on the hypothesis, as the default's does, a joint test has a
        covariance of its own: use `test`. If it also differs between parameters, the correlations
        here are those under the ``"llsw"`` rule.
        """
        names = self._names
        return pd.DataFrame(self._covariance.copy(), names, names.view(), copy=False)

    @lists_its_options
    def conf_int(self, level: float = 0.95, simultaneous: bool = False) -> pd.DataFrame:
        """For each parameter, the values that its two-sided test does not reject.

        With ``simultaneous=True`` it is a sup-t band, which covers all the parameters at once with
        probability `level`. Each row keeps its own law, and all are tested at the one level at
        which normal estimates with the correlations of `cov` would hold together. That level comes
        from draws with a fixed seed, and lies between Bonferroni's and the pointwise one.

        Examples
        --------
        >>> import harkit as hk
        >>> hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).conf_int().round(2)
                   lower  upper
        Intercept   0.59   5.81
        infl        0.10   0.97
        """
        check_level("level", level)
        check_flags(simultaneous=simultaneous)
        alpha = 1 - level
        if simultaneous and len(self._covariance) > 1:
            alpha = self._method.level_of_each(self._estimate, self._covariance, alpha)
        rows = zip(self._infer(self._every_row), self._params, strict=True)
        ends = [interval(row, value, alpha) for row, value in rows]
        return pd.DataFrame(ends, self._names, ["lower", "upper"])

    @lists_its_options
    def test(self, hypothesis: Any = None, alternative: str = "two-sided") -> TestResult:
        r"""Test a hypothesis about the parameters.

        .. math:: W = (R\hat\theta - r)'\,
                  \big[\widehat{\operatorname{Var}}\, R\hat\theta\big]^{-1} (R\hat\theta - r)

        Parameters
        ----------
        hypothesis : str, (R, r) or callable, optional
            A string such as ``"x1 = x2 = 0"`` or ``"x1 + 2*x2 = 1, x3 = 0"``, which is parsed and
            never evaluated; a pair for Rθ = r; or a function of the parameters that is zero under
            the null, tested by the delta method. By default, all but the intercept are zero.
        alternative : {"two-sided", "greater", "less"}
            For one restriction, how its left side differs from its right.

        Examples
        --------
        >>> import harkit as hk
        >>> fit = hk.ols("tbilrate ~ infl", hk.datasets.us_macro())
        >>> fit.test("infl = 1", alternative="less").rejects(0.05)
        True
        >>> round(fit.test(lambda b: b["Intercept"] / (1 - b["infl"]) - 5).statistic, 1)
        1.3
        """
        restriction = self._restriction(hypothesis)
        result, _ = run_test(self._estimate, self._method, restriction, alternative)
        issue(self._joint_doubts(self._method, restriction.R))
        return replace(result, _cautions=partial(self._cautions, restriction.R))

    def j_test(self) -> TestResult:
        r"""Test the overidentifying restrictions of `iv` or `gmm`.

        .. math:: J = T\, \bar g' \hat\Omega^{-1} \bar g

        The weight is the one that produced the estimate. The law is χ²(q) for a kernel weighting.
        For a series weighting, J (K − q + 1)/(Kq) follows F(q, K − q + 1). Neither is calibrated
        for persistence. After 2SLS or one step, J is that of one more, efficient, linear step.

        Examples
        --------
        >>> import harkit as hk
        >>> formula = "tbilrate ~ [infl ~ lag(infl) + lag(infl, 2)]"
        >>> hk.iv(formula, hk.datasets.us_macro()).j_test().hypothesis
        'the overidentifying restriction holds'
        """
        return j_test(self._estimate, self._method)

    @lists_its_options
    def summary(self, level: float = 0.95) -> Summary:
        """The table of estimates, with what was done and what to beware of.

        Examples
        --------
        >>> import harkit as hk
        >>> fit = hk.ols("tbilrate ~ infl", hk.datasets.us_macro())
        >>> fit.summary().table.round(2)
                   estimate    se     t  critical  pvalue  lower  upper
        Intercept      3.20  0.52  6.18      5.04    0.03   0.59   5.81
        infl           0.53  0.11  4.83      3.94    0.02   0.10   0.97
        """
        check_level("level", level)
        table, notes = self._report(level, self._every_row)
        facts = self._facts + ("" if self._r_squared is None else f"; R² = {self._r_squared:.3f}")
        title = self._title + ", refitted by feasible GLS" * self._is_refitted
        own_samples = bool(self._estimate.structure.parts)
        rows = self._infer(self._every_row)
        return summarise(table, notes, (title, facts), self._method, rows, level, own_samples)

    def using(self, method: Method) -> Self:
        """The same model under another method. Only ``AR1(gls=True)`` changes the estimates.

        Examples
        --------
        >>> import harkit as hk
        >>> fit = hk.ols("tbilrate ~ infl", hk.datasets.us_macro())
        >>> fit.using(hk.NeweyWest(lags=4)).method
        NeweyWest(lags=4)
        """
        fit = copy(self)
        fit._adopt(check_method(method))
        return fit

    @lists_its_options
    def compare(
        self, hypothesis: Any = None, alternative: str = "two-sided", methods: Any = None
    ) -> pd.DataFrame:
        """Test one hypothesis by several methods, with a row for each.

        A method that does not apply gets a row of NaN, and the reason in ``note``. Choose your
        method before you look: the smallest of these p-values is not a valid one.

        Parameters
        ----------
        hypothesis, alternative
            As in `test`.
        methods : list or dict of methods, optional
            By default the fit's own and the usual ones. The keys of a dict label the rows.

        Examples
        --------
        >>> import harkit as hk
        >>> table = hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).compare("infl = 1")
        >>> table.loc[["Calibrated()", "NeweyWest()"], "critical"].round(1).tolist()
        [3.9, 2.0]
        """
        restriction = self._restriction(hypothesis)
        notes = partial(self._model_cautions, restriction.R)
        return compare(self._estimate, self._method, restriction, alternative, methods, notes)

    @lists_its_options
    def plot(self, level: float = 0.95, ax: "Axes | None" = None) -> "Axes":
        """Draw each estimate with its interval, or a response with both kinds of band.

        Examples
        --------
        >>> import harkit as hk
        >>> hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).plot().get_xlabel()
        'Estimate and 95% interval'
        """
        return plot_estimates(self.params, self.conf_int(level), self._title, level, ax)

    @lists_its_options
    def plot_sensitivity(self, name: str, level: float = 0.95, ax: "Axes | None" = None) -> "Axes":
        """Draw one parameter's interval against the amount of smoothing.

        A kernel method is run over bandwidths, and any other as `Series` over K. The fit's own
        interval is marked.

        Examples
        --------
        >>> import harkit as hk
        >>> ax = hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).plot_sensitivity("infl")
        >>> ax.get_ylabel()
        'infl'
        """
        check_level("level", level)
        return plot_sensitivity(*self._own(name), name, self._method, level, ax)

    @lists_its_options
    def plot_persistence(self, name: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the residuals' slow cosines, and the spectrum that the default infers from them.

        A standard error averages the slowest few. The more the spectrum climbs towards zero, the
        more that average understates what moves a mean, and the larger the critical value.

        Parameters
        ----------
        name : str, optional
            The parameter whose errors and critical value are shown. By default the last.
        ax : matplotlib axes, optional

        Examples
        --------
        >>> import harkit as hk
        >>> hk.mean(hk.datasets.us_macro()["realint"]).plot_persistence().get_ylabel()
        'Relative variance'
        """
        name = self._estimate.names[-1] if name is None else name
        return plot_persistence(*self._own(name), name, self._method, ax)

    @property
    def _names(self) -> pd.Index:
        return _index(self._estimate.names).view()  # a view, which the user may rename

    @property
    def _every_row(self) -> range:
        return range(len(self._estimate.names))

    @property
    def _params(self) -> Array:
        return self._procedure.params(self._estimate)

    @property
    def _is_refitted(self) -> bool:
        return self._procedure.refit(self._estimate) is not None

    @property
    def _r_squared(self) -> float | None:
        return None if self._is_refitted else self._estimate.structure.r_squared(self._estimate)

    @property
    def _facts(self) -> str:
        return f"{self.nobs:,} observations" + (f", {span}" if (span := self._sample.span) else "")

    @property
    def _heading(self) -> str:
        return self._title + (f", {span}." if (span := self._sample.span) else ".")

    @cached_property
    def _covariance(self) -> Array:
        cov = self._procedure.covariance(self._estimate)
        check_variation(self._estimate, self._method, cov, self._estimate.names)
        return cov

    def _own(self, name: str) -> tuple[Estimate, Array]:
        check_choice("parameter", name, self._estimate.names)
        _ = self._covariance  # refuses a fit that has no test
        return self._estimate.own(self._estimate.identity[[self._estimate.names.index(name)]])

    def _infer(self, rows: Sequence[int]) -> list[Inference]:
        """Inference about the parameters at these places, in rising order, each on its own."""
        if (key := tuple(rows)) not in self._inferences:
            _, R = self._covariance, self._estimate.identity[list(rows)]
            self._inferences[key] = self._procedure.infer_each(self._estimate, R)
        return self._inferences[key]

    def _report(self, level: float, rows: Sequence[int]) -> tuple[pd.DataFrame, list[Note]]:
        """The table of some parameters, and all the notes that go with it. No other is computed."""
        estimate, inferences, rows = self._estimate, self._infer(rows), list(rows)
        names = [estimate.names[j] for j in rows]
        named = zip(names, inferences, strict=True)
        found = [note.about(name) for name, row in named for note in row.notes()]
        left = names
        for errors in estimate.about_each(estimate.identity[rows]):
            own, left = left[: errors.p], left[errors.p :]
            found += [note for check in cautions.OF_ERRORS for note in check(errors, own)]
        notes = [*self._remarks(self._method), *self._doubts(self._method)]
        notes += merged(found, estimate.names)
        table = tabulate(names, self._params[rows], inferences, level)
        return table, sorted(notes, key=lambda note: min(note.kind, Kind.CAUTION))

    def _remarks(self, method: Method) -> list[Note]:
        """What the model has to say."""
        later = [note for diagnostic in self._diagnostics for note in diagnostic.notes(method)]
        return [*j_note(self._estimate, method), *self._notes, *later]

    def _doubts(self, method: Method) -> list[Note]:
        """What is to be said of a method on this model."""
        shared = [note for check in cautions.OF_A_FIT for note in check(self._estimate, method)]
        return method.notes(self._estimate) + shared

    def _joint_doubts(self, method: Method, R: Array) -> list[Note]:
        checks = cautions.OF_A_JOINT_TEST if len(R) > 1 else ()
        return [note for check in checks for note in check(*self._estimate.own(R), method)]

    def _cautions(self, R: Array) -> list[Note]:
        """All that bear on a test."""
        method, inference = self._method, self._procedure.infer(self._estimate, R)
        errors = self._estimate.about(R)[0]
        notes = [*self._model_cautions(R, method), *inference.warnings, *inference.notes()]
        notes += [note for check in cautions.OF_ERRORS for note in check(errors, ())]
        return [note for note in notes if note.kind >= Kind.CAUTION]

    def _model_cautions(self, R: Array, method: Method) -> list[Note]:
        """Those that need no look at the errors."""
        notes = [*self._remarks(method), *self._doubts(method), *self._joint_doubts(method, R)]
        return [note for note in notes if note.kind >= Kind.CAUTION]

    def _split(self, method: Method) -> tuple[Any, Any]:
        if self._dependent is None:
            raise NoResiduals(
                "This model is defined by its moments or scores, and has no residuals or fitted "
                "values. Compute them from `params`."
            )
        return self._dependent.split(self._estimate, method.refit(self._estimate), self._sample)

    def _restriction(self, hypothesis: Any) -> Restriction:
        if hypothesis is None:
            return all_zero(self._estimate.names, self._constants)
        return read_hypothesis(hypothesis, self._estimate.names, self._params)
