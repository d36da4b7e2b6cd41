"""The object that every model returns."""

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.errors import check_choice, lists_its_options, warn
from harkit.estimate import Estimate
from harkit.inputs import Restriction, Sample, read_hypothesis
from harkit.inputs.hypotheses import all_zero
from harkit.inputs.options import check_level
from harkit.methods.calibrated import Calibrated
from harkit.methods.inference import Inference, TestResult
from harkit.methods.method import Method, check_method
from harkit.methods.testing import check_variation, interval, run_test
from harkit.methods.weighting import j_test
from harkit.results.compare import compare
from harkit.results.sensitivity import plot_sensitivity
from harkit.results.summary import Summary, summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_index = lru_cache(maxsize=64)(pd.Index)  # making one takes a sixth of the time of a small fit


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
        notes: tuple[str, ...] = (),
    ):
        self._estimate, self._title, self._sample = estimate, title, sample
        self._notes = notes
        self._method = Calibrated() if method is None else check_method(method)
        if method is not None:
            _ = self._covariance  # a setting that does not suit the data fails here, not later
        self._caveats = self._method.caveats(estimate)
        for caveat in self._caveats:
            warn(caveat)

    def __repr__(self) -> str:
        return f"<Fit: {self._title}, {self.nobs} observations, {self._method!r}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_rows"}

    @property
    def method(self) -> Method:
        """The method behind every standard error, interval and test of this fit."""
        return self._method

    @property
    def nobs(self) -> int:
        """The number of observations used."""
        return self._estimate.nobs

    @property
    def params(self) -> pd.Series:
        """The estimates."""
        return pd.Series(self._estimate.params, self._names, name="estimate", copy=True)

    @property
    def se(self) -> pd.Series:
        """The standard errors. Their critical values, in `summary`, may be far from 1.96."""
        return pd.Series(np.sqrt(np.diag(self._covariance)), self._names, name="se")

    def cov(self) -> pd.DataFrame:
        """The covariance matrix of the estimates, with ``se ** 2`` on its diagonal.

        Where the smoothing depends on the hypothesis, as the default's does, a joint test has a
        covariance of its own: use `test`. If it also differs between parameters, the correlations
        here are those under the ``"llsw"`` rule.
        """
        names = self._names
        return pd.DataFrame(self._covariance.copy(), names, names.view(), copy=False)

    @lists_its_options
    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """For each parameter, the values that its two-sided test does not reject.

        Examples
        --------
        >>> import harkit as hk
        >>> hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).conf_int().round(2)
                   lower  upper
        Intercept   0.91   5.48
        infl        0.07   0.99
        """
        check_level("level", level)
        rows = zip(self._rows, self._estimate.params, strict=True)
        ends = [interval(row, value, 1 - level) for row, value in rows]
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
        return run_test(self._estimate, self._method, restriction, alternative)[0]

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
        Intercept      3.20  0.52  6.18      4.41    0.01   0.91   5.48
        infl           0.53  0.11  4.83      4.16    0.02   0.07   0.99
        """
        check_level("level", level)
        facts = f"{self.nobs:,} observations" + (f", {span}" if (span := self._sample.span) else "")
        notes = [*self._notes, *self._sample.notes, *self._caveats]
        return summarise(self._estimate, self._method, self._rows, level, self._title, facts, notes)

    def using(self, method: Method) -> "Fit":
        """The same estimates under another method.

        Examples
        --------
        >>> import harkit as hk
        >>> fit = hk.ols("tbilrate ~ infl", hk.datasets.us_macro())
        >>> fit.using(hk.NeweyWest(lags=4)).method
        NeweyWest(lags=4)
        """
        return Fit(
            self._estimate,
            check_method(method),
            title=self._title,
            sample=self._sample,
            notes=self._notes,
        )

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
        [4.2, 2.0]
        """
        restriction = self._restriction(hypothesis)
        return compare(self._estimate, self._method, restriction, alternative, methods)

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
        check_choice("parameter", name, self._estimate.names)
        check_level("level", level)
        position = self._estimate.names.index(name)
        _ = self._covariance  # refuses a fit that has no interval
        return plot_sensitivity(self._estimate, self._method, position, level, ax)

    @property
    def _names(self) -> pd.Index:
        return _index(self._estimate.names).view()  # a view, which the user may rename

    @cached_property
    def _covariance(self) -> Array:
        cov = self._method.covariance(self._estimate)
        check_variation(self._estimate, self._method, cov, self._estimate.names)
        return cov

    @cached_property
    def _rows(self) -> list[Inference]:
        _ = self._covariance
        return [self._method.infer(self._estimate, row[None]) for row in self._estimate.identity]

    def _restriction(self, hypothesis: Any) -> Restriction:
        estimate = self._estimate
        if hypothesis is None and estimate.is_least_squares:
            return all_zero(estimate.names, estimate.constant)  # whatever the constant is called
        return read_hypothesis(hypothesis, estimate.names, estimate.params)
