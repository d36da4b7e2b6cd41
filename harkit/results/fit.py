"""The object that every model returns."""

import warnings
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from harkit.default.plot import plot_persistence, with_shapes
from harkit.exceptions import HarkitWarning, InputError, lists_its_options
from harkit.hypotheses import Restriction, all_zero, read_hypothesis
from harkit.hypotheses.restrictions import in_words
from harkit.inference.across import procedure
from harkit.inference.breakdown import Breakdown, breakdown_root, describe_claim
from harkit.inference.simultaneous import MaxTResult, max_t_test, sides
from harkit.inference.testing import interval, run_test
from harkit.inference.weighting import j_test
from harkit.laws.maximum import Family
from harkit.methods.bounded import Bounded
from harkit.methods.method import Method, check_method
from harkit.methods.wald import TestResult
from harkit.notes import Kind, issue
from harkit.options import check_flags, check_level
from harkit.results import picture
from harkit.results.compare import compare
from harkit.results.core import FitCore
from harkit.results.residuals import NotInThisFit
from harkit.results.sensitivity import plot_sensitivity
from harkit.results.sets import tabulate_sets
from harkit.results.summary import Summary, describe_method, summarise, tabulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Fit(FitCore):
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

    def __repr__(self) -> str:
        return f"<Fit: {self._title}, {self.nobs} observations, {self._method!r}>"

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

    @property
    def by_period(self) -> pd.DataFrame:
        """For `fama_macbeth`: each fitted period's coefficients, ``r_squared`` and ``nobs``.

        Examples
        --------
        >>> import harkit as hk
        >>> import numpy as np
        >>> firm, year = np.indices((50, 40)).reshape(2, -1)
        >>> x, u = np.random.default_rng(0).standard_normal((2, 2000))
        >>> firms = {"firm": firm, "year": 1981 + year, "x": x, "y": 0.5 * x + u}
        >>> fit = hk.fama_macbeth("y ~ x", firms, entity="firm", time="year")
        >>> fit.by_period.columns.tolist()
        ['Intercept', 'x', 'r_squared', 'nobs']
        """
        if self._by_period is None:
            raise NotInThisFit("Only fama_macbeth fits a regression in each period.")
        return self._by_period.copy()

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
        ends = self._intervals(self._every_row, level, simultaneous)
        return pd.DataFrame(ends, self._names, ["lower", "upper"])

    @lists_its_options
    def test(
        self, hypothesis: Any = None, alternative: str = "two-sided", simultaneous: bool = False
    ) -> TestResult:
        r"""Test a hypothesis about the parameters.

        .. math:: W = (R\hat\theta - r)'\,
                  \big[\widehat{\operatorname{Var}}\, R\hat\theta\big]^{-1} (R\hat\theta - r)

        Parameters
        ----------
        hypothesis : str, (R, r) or callable, optional
            A string such as ``"x1 = x2 = 0"`` or ``"x1 + 2*x2 = 1, x3 = 0"``, which is parsed and
            never evaluated; a pair for Rθ = r; or a function of the parameters that is zero under
            the null, tested by the delta method. By default, all but the intercept are zero.

            A string may name a group. A term means all its columns, as in ``"C(month) = 0"``. A
            name without its label means that parameter in every fit, as in ``"Intercept = 0"``. A
            label means all of that fit, so ``"on = off"`` pairs two responses by horizon.
        alternative : {"two-sided", "greater", "less"}
            How the left side differs from the right: for one restriction, or in a max-t test for
            at least one.
        simultaneous : bool
            True gives the max-t test, which rejects when the sup-t band of the restrictions misses
            one. It takes them as they are written: ``"a = b = c"`` compares a and b with c. It has
            more power than the Wald test if one restriction is far off, and less if all are a
            little. One-sided, its null is that all hold exactly, so it is cautious if some lie far
            on the other side.

        Examples
        --------
        >>> import harkit as hk
        >>> fit = hk.ols("tbilrate ~ infl", hk.datasets.us_macro())
        >>> fit.test("infl = 1", alternative="less").rejects(0.05)
        True
        >>> round(fit.test(lambda b: b["Intercept"] / (1 - b["infl"]) - 5).statistic, 1)
        1.3
        """
        check_flags(simultaneous=simultaneous)
        restriction = self._restriction(hypothesis, simultaneous)
        if simultaneous:
            result = max_t_test(self._estimate, self._method, restriction, alternative)
        else:
            result, _ = run_test(self._estimate, self._method, restriction, alternative)
            issue(self._joint_doubts(self._method, restriction.R))
        return replace(
            result,
            _unused=self._method.unused_settings,
            _estimate=partial(self._describe, restriction, result),
            _cautions=partial(self._cautions, restriction.R, simultaneous),
        )

    @lists_its_options
    def breakdown(
        self, hypothesis: Any = None, alpha: float = 0.05, alternative: str = "two-sided"
    ) -> Breakdown:
        """The most persistence under which a rejection stands.

        The result prints as a sentence. Its ``rho`` is the largest root up to which every `Bounded`
        test rejects, and its ``half_life`` is that root's, in periods. Both are NaN if the test
        does not reject even at a root of zero. If the null is true and the root is ρ, the breakdown
        exceeds ρ with probability at most `alpha`, as exactly as `Bounded` keeps its level.

        The fit's method plays no part, except that a `Bounded` with a given K keeps that K.

        Parameters
        ----------
        hypothesis, alternative
            As in `test`.
        alpha : float
            The level of the test.

        Examples
        --------
        >>> import harkit as hk
        >>> result = hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).breakdown("infl = 0")
        >>> round(result.rho, 3), int(result.half_life)
        (0.997, 233)
        """
        check_level("alpha", alpha)
        K = self._method.K if isinstance(self._method, Bounded) else None
        with warnings.catch_warnings(action="ignore", category=HarkitWarning):  # printed below
            fit = self.using(Bounded(0, K))
        restriction = fit._restriction(hypothesis)
        rho = breakdown_root(fit._estimate, restriction, alpha, alternative, K)
        claim = describe_claim(restriction.text, alpha, alternative, not np.isnan(rho))
        return Breakdown(rho, claim, self._sample.unit, fit._data_cautions(restriction.R))

    @lists_its_options
    def derive(self, quantities: Mapping[str, Any]) -> "Fit":
        r"""A fit of sums or functions of the parameters, as Stata's ``lincom`` and ``nlcom`` give.

        .. math:: f(\hat\theta) - f(\theta) \approx f'(\hat\theta)\,(\hat\theta - \theta)

        Each quantity has the test that `test` gives it, with its own critical value. The delta
        method is a poor guide to a ratio whose denominator could be zero. To test that
        a/b = c, test a − c·b = 0.

        Parameters
        ----------
        quantities : dict
            From each new name to a linear expression such as ``"x1 + x2"``, which is parsed and
            never evaluated; to weights, as a list or a dict; or to a function of the parameters.
            An expression in groups, or a function that returns a Series, gives several parameters:
            ``{"gap": "on - off"}`` makes ``gap.h0``, ``gap.h1``, …

        Examples
        --------
        >>> import harkit as hk
        >>> fit = hk.ols("tbilrate ~ lag(tbilrate) + infl", hk.datasets.us_macro())
        >>> long_run = fit.derive({"long run": lambda b: b["infl"] / (1 - b["lag(tbilrate)"])})
        >>> long_run.params.round(2).to_dict()
        {'long run': 1.01}
        """
        from harkit.results.derived import DerivedFit  # a subclass, so it cannot be imported above

        return DerivedFit(self, quantities)

    @lists_its_options
    def predict(
        self, data: Any = None, level: float = 0.95, simultaneous: bool = False
    ) -> pd.DataFrame:
        """The regression line and its interval: ``estimate``, ``lower`` and ``upper`` for each row.

        The interval is for the mean given the regressors, and not for a new observation. Each row
        has the interval that `derive` would give it. A generalised linear fit's is mapped to the
        scale of the outcome. Several outcomes come one below the other, under their labels. A row
        that `test` would refuse, as at a dummy for one date, has no interval, with a warning.

        Parameters
        ----------
        data : optional
            New regressors, in the form that the model took; for a trend, times. By default, the
            fit's own rows. Categories, transforms such as ``center(x)`` and statistics such as
            ``x.mean()`` are the fit's. Lags are read from `data`, so its first rows may be NaN.
            Code that reads other rows in another way, such as ``x.rank()``, is refused if the
            rows that it reads have changed.
        level : float
        simultaneous : bool
            True gives a band that covers the line in all these rows at once.

        Examples
        --------
        >>> import harkit as hk
        >>> fit = hk.ols("tbilrate ~ infl", hk.datasets.us_macro())
        >>> fit.predict({"infl": [0, 10]}).round(2)
           estimate  lower  upper
        0      3.20   0.59   5.81
        1      8.54   1.60  15.47
        """
        check_level("level", level)
        check_flags(simultaneous=simultaneous)
        return self._predict(data, 1 - level, simultaneous)

    @lists_its_options
    def anderson_rubin(self, level: float = 0.95) -> pd.DataFrame:
        """The confidence set of an instrumented regressor that holds however weak the instruments.

        It has each b for which, in the regression of y − b·x on all the instruments, the fit's
        method does not reject that the excluded ones have no effect. So it covers as often as that
        test keeps its level. It is for `iv`, `panel`, each horizon and state of a projection, and
        combinations of those, with one instrumented regressor in a regression or a state.

        The table has ``lower`` and ``upper``, and a row for each piece of each parameter's set. An
        unbounded piece ends at ±inf, and an empty set has no row. It prints what that means. The
        ends are found by a search, which could miss a piece far narrower than its grid.

        Examples
        --------
        >>> import harkit as hk
        >>> fit = hk.iv("tbilrate ~ [infl ~ lag(infl)]", hk.datasets.us_macro())
        >>> fit.anderson_rubin().round(2)
              lower  upper
        infl   0.18   1.64
        """
        check_level("level", level)
        if not (forms := self._reduced_forms()):
            raise InputError(
                "No parameter here is that of an instrumented regressor. anderson_rubin is for iv, "
                'panel and local_projections with a formula such as "y ~ [x ~ z]". For a derived '
                "quantity, ask the fit that it was derived from."
            )
        names, method = self._estimate.names, self._method
        sets = {names[j]: make().accepted(method, 1 - level) for j, make in forms.items()}
        heading = f"{100 * level:g}% Anderson–Rubin set{'s' * (len(sets) > 1)} under {method!r}."
        notes = self._notes_on(method, self._mask(forms))
        cautions = [n for n in notes if n.kind >= Kind.CAUTION and n.code != "weak instruments"]
        return tabulate_sets(sets, heading, cautions)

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
    def summary(
        self, level: float = 0.95, simultaneous: bool = False, alternative: str = "two-sided"
    ) -> Summary:
        """The table of estimates, with what was done and what to beware of.

        An intercept or a seasonal term raises no caution here, unless the fit has nothing else.
        Test it or derive it to see its own.

        Parameters
        ----------
        level : float
            The coverage of the intervals.
        simultaneous : bool
            True makes each row's p-value, critical value and interval allow for all the others. The
            least p-value is then that of the max-t test of all the rows.
        alternative : {"two-sided", "greater", "less"}
            A one-sided table has intervals with one end.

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
        check_flags(simultaneous=simultaneous)
        sides(alternative)
        rows, together = self._infer(self._every_row), simultaneous and len(self._every_row) > 1
        title, facts = self._title + ", refitted by feasible GLS" * self._is_refitted, self._facts
        if (share := self._r_squared) is not None:
            facts += f"; {'average ' * (self._by_period is not None)}R² = {share:.3f}"

        def table(side: str) -> pd.DataFrame:
            own = self._family(self._estimate.identity, side) if together else None
            return tabulate(self._names, self._params, rows, self._method, level, side, own)

        notes = self._report(self._every_row)
        heading = title, facts, describe_method(self._method, rows, self._sample.unit)
        return summarise(table, notes, heading, self._method, rows, level, alternative, together)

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
            By default the fit's own and the usual ones. The keys of a dict label the rows. List
            `Bounded` tests to see how a p-value grows with the root allowed.

        Examples
        --------
        >>> import harkit as hk
        >>> table = hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).compare("infl = 1")
        >>> table.loc[["Calibrated()", "NeweyWest()"], "critical"].round(1).tolist()
        [3.9, 2.0]
        """
        restriction = self._restriction(hypothesis)
        notes = partial(self._model_cautions, restriction.R)
        return compare(self._estimate_under, self._method, restriction, alternative, methods, notes)

    @lists_its_options
    def plot(
        self,
        level: float | Sequence[float] = 0.95,
        ax: "Axes | None" = None,
        label: str | None = None,
        color: Any = None,
        params: str | Sequence[str] | None = None,
    ) -> "Axes":
        """Draw each estimate with its interval, a response in its bands, or a trend with its data.

        Parameters
        ----------
        level : float or list of float
            A response gets a pointwise band, and one that is simultaneous over all that is drawn.
            A list gives a pointwise band for each level, and no other.
        ax : matplotlib axes, optional
            Fits on the same axes get a colour each, and share a legend.
        label : str, optional
            The fit's name in that legend.
        color : optional
            A matplotlib colour, or a list with one for each state.
        params : str or list, optional
            The parameters or groups to draw. Name a trend's slope to draw that and not the data.

        Examples
        --------
        >>> import harkit as hk
        >>> hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).plot().get_xlabel()
        'Estimate and 95% interval'
        """
        return picture.plot(self, level, ax, label, color, params)

    @lists_its_options
    def plot_sensitivity(self, name: str, level: float = 0.95, ax: "Axes | None" = None) -> "Axes":
        """Draw one parameter's interval against the amount of smoothing, or of persistence.

        A kernel method is run over bandwidths, `Bounded` over half-lives, and any other as `Series`
        over K. The fit's own interval is marked, and so is the `breakdown` of a bounded test.

        Examples
        --------
        >>> import harkit as hk
        >>> ax = hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).plot_sensitivity("infl")
        >>> ax.get_ylabel()
        'infl'
        """
        check_level("level", level)
        row, unit = self._row(name), self._sample.unit
        breakdown = partial(self.breakdown, (row, 0), 1 - level)
        return plot_sensitivity(self._estimate, row, name, self._method, level, ax, breakdown, unit)

    @lists_its_options
    def plot_persistence(self, name: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the residuals' slow cosines, and the spectrum that the default infers from them.

        A standard error averages the slowest few. The more the spectrum climbs towards zero, the
        more that average understates what moves a mean, and the larger the critical value. The
        title names the kind of persistence that fits best.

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
        row, method, estimate = self._row(name), with_shapes(self._method), self._estimate
        test = procedure(method, estimate).infer(estimate, row).test(np.zeros(1), "two-sided", "")
        return plot_persistence(estimate.about(row)[0], test, name, method, ax)

    def _restriction(self, hypothesis: Any, separately: bool = False) -> Restriction:
        if hypothesis is None:
            return all_zero(self._estimate.names, self._constants)
        return read_hypothesis(hypothesis, self._estimate.known_as, self._params, separately)

    def _describe(self, restriction: Restriction, result: TestResult) -> dict[str, str]:
        """For a printed test: what one restriction estimates, or which of several says most."""
        (count, _), names = restriction.R.shape, self._estimate.names
        if count > 1 and not isinstance(result, MaxTResult):
            return {}
        j = result._leader if isinstance(result, MaxTResult) else 0
        row, function = restriction.R[j], restriction.function
        value = row @ self._params - (restriction.r[j] if function else 0)
        name = function + f"[{j}]" * (count > 1) if function else in_words(row, names)
        if count > 1:
            return {"Strongest": f"{name} = {value:.4g}"}
        inference = self._procedure.infer(self._estimate, row[None])
        ends = interval(inference, value, 0.05, result.alternative)
        return {
            "Estimate": f"{name} = {value:.4g}",
            "95% interval": "[{:.4g}, {:.4g}]".format(*ends),
        }

    def _predict(self, data: Any, alpha: float, simultaneous: bool) -> pd.DataFrame:
        if (line := self._line) is None:
            raise InputError(
                "predict is for ols, iv, the trend of one series, and statsmodels' fits. For a sum "
                "or a function of this fit's parameters, use derive."
            )
        estimate, method, rows = self._estimate, self._method, line.rows(data, self._sample)
        _ = self._covariance  # refuses a fit that has no test
        if simultaneous and len(R := rows.X[rows.uncertain]) > 1:
            alpha = method.level_of_each(Family(line.covariance(estimate, method), R), alpha)
        return line.band(estimate, method, rows, alpha)
