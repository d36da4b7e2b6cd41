"""How strong the instruments are, and the regressions that do not depend on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from harkit.arrays import Array, gram, least_squares, whitening
from harkit.default.calibrated import Calibrated
from harkit.estimate import Estimate
from harkit.exceptions import InputError, quoted
from harkit.inference.anderson_rubin import ReducedForm
from harkit.methods.method import Method
from harkit.models.linear import redundant
from harkit.models.ols import estimate_ols
from harkit.notes import Kind, Note, record
from harkit.regression import Memo
from harkit.results.core import Diagnostic
from harkit.structures.panel import Panel

# Montiel Olea and Pflueger's bar for one instrument, and an upper bound on theirs for several:
# the 95% point of a χ²(1) with noncentrality 10, for a bias of a tenth of the worst case.
STRONG = 23.1


@dataclass(frozen=True, eq=False)
class FirstStage(Diagnostic, Memo):
    """Each instrumented regressor's F.

    With one instrumented regressor, F is the Wald statistic of the q excluded instruments over q.
    With several it is Sanderson and Windmeijer's conditional F, which asks what the instruments
    explain of one regressor beyond what they explain of the others. Montiel Olea and Pflueger's
    effective F, π̂'π̂/tr V for orthonormal instruments, decides the caution. They agree if q = 1.
    """

    y: Array  # (n,), with any weights applied and effects removed
    X: Array  # (n, k), likewise
    Z: Array  # (n, m), likewise, with the exogenous regressors among its columns
    names: tuple[str, ...]
    instruments: tuple[str, ...]
    observed: Array | None = None  # (T,)
    panel: Panel | None = None  # whose rows these are

    def announce(self) -> "FirstStage":
        """Record a note that lists the excluded instruments."""
        excluded = ", ".join(name for name in self.instruments if name not in self.names)
        record("instruments", f"Excluded instruments: {excluded or 'none'}.")
        return self

    @property
    def instrumented(self) -> dict[int, str]:
        """The names of the instrumented regressors, by their places."""
        return {j: name for j, name in enumerate(self.names) if name not in self.instruments}

    def notes(self, method: Method, where: str = "") -> list[Note]:
        said, weak = [], []
        for j, name in self.instrumented.items():
            wald, effective = self.statistics(j, method)
            text = f"{effective:.2f} (effective F)" if np.isnan(wald) else f"{wald:.2f}"
            if abs(wald - effective) > 1e-6 * effective:
                text += f" (effective F {effective:.2f})"
            given = ", given the others" * (len(self.instrumented) > 1)
            said.append(f"Robust first-stage F for {name}{where}{given}: {text}.")
            if (least := self.strength(j, method)) < STRONG:
                weak.append(name)
                if effective >= STRONG:
                    said.append(f"With the default's variance, its effective F is {least:.2f}.")
        caution = (
            f"The instruments for {', '.join(weak)} may be weak (effective F below {STRONG}), the "
            "estimates biased and the intervals too narrow. Use anderson_rubin()."
        )
        notes = [Note("first stage", text) for text in said]
        return notes + [Note("weak instruments", caution, Kind.CAUTION)] * bool(weak)

    def score(self, method: Method) -> float:
        return min(self.strength(j, method) for j in self.instrumented)

    def strength(self, j: int, method: Method) -> float:
        """The effective F, by the default if that is less: a wide kernel's variance runs low."""
        return min(self.statistics(j, each)[1] for each in {method, Calibrated()})

    def statistics(self, j: int, method: Method) -> tuple[float, float]:
        """The Wald F of regressor j, which is NaN if its variance is singular, and effective F."""
        return self.remember((j, method), lambda: self._statistics(j, method))

    def reduced_forms(self) -> dict[int, Callable[[], ReducedForm]]:
        return {j: partial(self._reduced_form, j) for j in self.instrumented}

    def _reduced_form(self, j: int) -> ReducedForm:
        y, x, Z, names, observed = self.y, self.X[:, j], self.Z, self.instruments, self.observed
        if len(self.instrumented) > 1:
            rows, kept = self._own_state(j)
            span = slice(rows.argmax(), len(rows) - rows[::-1].argmax())
            y, x, Z = (y * rows)[span], (x * rows)[span], (Z[:, kept] * rows[:, None])[span]
            names, observed = tuple(compress(names, kept)), None if rows[span].all() else rows[span]

        def regress(series: Array) -> Estimate:
            if (panel := self.panel) is None:
                return estimate_ols(series, Z, names, observed=observed)
            spent = len(names) - len(self.names)
            return replace(panel, df=panel.df - spent).summing(estimate_ols(series, Z, names))

        return ReducedForm(y, x, Z, np.array([name not in self.names for name in names]), regress)

    def _own_state(self, j: int) -> tuple[Array, Array]:
        """The rows and instruments of regressor j, if the fit falls apart into one for each."""
        controls = self.Z[:, np.isin(self.instruments, self.names)]
        left = least_squares(controls, self.X).residuals if controls.size else self.X
        own = (np.abs(left) > 1e-9 * np.abs(left).max(0))[:, list(self.instrumented)]
        rows = own[:, list(self.instrumented).index(j)]
        kept, others = (_independent(self.Z * some[:, None]) for some in (rows, ~rows))
        if self.panel or own.sum(1).max() > 1 or kept.sum() + others.sum() > len(kept):
            raise InputError(
                "An Anderson–Rubin set is for one instrumented regressor, or for one in each state "
                f"of a time series, and this fit has {quoted(self.instrumented.values())}. To test "
                "values for all at once, regress y less their effects on the instruments."
            )
        return rows, kept

    def _statistics(self, j: int, method: Method) -> tuple[float, float]:
        basis = np.linalg.qr(self.Z / np.linalg.norm(self.Z, axis=0))[0]
        X = self.X / np.linalg.norm(self.X, axis=0)
        fitted = gram(basis, X)
        others = np.delete(fitted, j, axis=1)
        # The directions of the instruments that the other regressors do not use up.
        spare = np.linalg.qr(others, mode="complete")[0][:, others.shape[1] :]
        v = X[:, j]
        if others.size:
            v = v - np.delete(X, j, axis=1) @ least_squares(others, fitted[:, [j]])[0][:, 0]
        pi, residuals = spare.T @ fitted[:, j], v - basis @ (v @ basis)
        if np.linalg.norm(residuals) < 1e-12:
            return np.inf, np.inf
        scores = basis @ spare * residuals[:, None]
        if self.panel is not None:
            scores = self.panel.layout.by_period(scores)
        names = tuple(f"z{i}" for i in range(len(pi)))
        V = _robust(Estimate(names, pi, scores, np.eye(len(pi)), observed=self.observed), method)
        whitener, singular = whitening(V)
        return np.nan if singular else ((whitener @ pi) ** 2).mean(), pi @ pi / np.trace(V)


def _independent(Z: Array) -> Array:
    """The columns that add something to earlier ones."""
    kept = np.asarray(Z.any(0))
    kept[kept] = ~redundant(Z[:, kept]) if kept.any() else False
    return kept


def _robust(estimate: Estimate, method: Method) -> Array:
    """The covariance by the fit's own method or, if that has no robust one, by the default."""
    try:
        V = method.covariance(estimate)
    except InputError:
        return Calibrated().covariance(estimate)
    return V if (np.diag(V) > 0).all() else Calibrated().covariance(estimate)
