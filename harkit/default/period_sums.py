"""A panel's period sums, written as a time-series regression."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from harkit.arrays import Array, column_products, gram, mixed, sandwich, transpose, whitening
from harkit.default.constants import FITTED_PATTERN
from harkit.inputs.panels import Layout
from harkit.regression import Errors, Regression

_CELLS = 20_000_000  # of weights or patterns that are worked on at once


@dataclass(frozen=True, eq=False)
class PeriodSums:
    """The errors behind a panel's estimate.

    One restriction errs by Σ_t v_t, with v_t = Σ_i h_it u_it. Write v_t = h_t e_t. Here h_t² is
    Σ_i h_it² + (Σ_i h_it)², the variance of v_t if each error has a part of its own and an equal
    one that all share, and h_t changes sign where that would make v_t and v_{t−1} move apart. If
    h_it = a_i b_t, as for a policy that starts on one date, this is exactly a regression on b_t.
    If the regressors move independently in many entities, h_t is flat and v_t is taken as it is.
    """

    rows: Regression  # of the n rows, with the effects removed and the weights applied
    layout: Layout
    demeaned: bool  # whether an intercept or entity effects have taken out the mean over time

    def each(self, R: Array) -> Iterator[Errors]:
        """The errors behind each restriction on its own."""
        layout, Z = self.layout, self.rows.Z
        step = max(_CELLS // max(Z[..., 0].size, Z[..., 0, :].size * layout.T), 1)
        for some in (R[j : j + step] for j in range(0, len(R), step)):
            H = self.rows.weights(some)
            totals, squares = layout.by_period(H), layout.by_period(H * H)
            size = np.sqrt(squares + totals**2)
            sign, e, patterns = self._sums(H, size)
            for j in range(len(some)):
                yield self._on(sign[..., [j]] * size[..., [j]], e[..., [j]], patterns[..., j, :])

    def jointly(self, R: Array) -> tuple[Array, Callable[[], Errors]]:
        """The least share of any restriction that one series of errors explains, and that series.

        In each period it is the mix of the restrictions that varies most.
        """
        layout, whitener = self.layout, whitening(sandwich(R, self.rows.bread))[0]
        H = self.rows.weights(whitener @ R)
        totals = layout.by_period(H)
        variances = layout.products(H, H) + totals[..., None] * totals[..., None, :]
        values, vectors = np.linalg.eigh(variances)
        size, mix = np.sqrt(values[..., -1:].clip(0)), vectors[..., -1]
        explained = sandwich(whitening(variances.sum(-3))[0], gram(size * mix))

        def errors() -> Errors:
            leading = (H * mix[..., layout.period, :]).sum(-1, keepdims=True)
            sign, e, patterns = self._sums(leading, size)
            h = sign * size * mix @ transpose(np.linalg.inv(whitener))
            return self._on(h, e, patterns[..., 0, :])

        return np.linalg.eigvalsh(explained)[..., 0], errors

    def _sums(self, H: Array, size: Array) -> tuple[Array, Array, Array]:
        """For r columns of weights H: the sign of h_t, e_t, and the patterns (..., T, r, k).

        The patterns are what the panel's orthonormal regressors leave over time in e_t.
        """
        layout, seen = self.layout, np.flatnonzero(self.layout.counts)
        pairs = np.zeros_like(H)
        np.multiply(H[..., 1:, :], H[..., :-1, :], out=pairs[..., 1:, :])
        pairs[..., np.flatnonzero(np.diff(layout.entity)) + 1, :] = 0
        links, totals = layout.by_period(pairs), layout.by_period(H)
        links[..., seen[1:], :] += totals[..., seen[1:], :] * totals[..., seen[:-1], :]
        sign = np.where(links < 0, -1.0, 1.0).cumprod(-2)
        e = sign * _ratio(layout.by_period(H * self.rows.residuals), size)
        patterns = layout.products(H, self.rows.orthonormal[0])
        patterns *= _ratio(sign, np.sqrt(layout.by_period(H * H)))[..., None]
        return sign, e, patterns

    def _on(self, h: Array, e: Array, patterns: Array) -> Errors:
        """The regression of e whose first p coefficients have the weights h (..., T, p).

        Its other regressors are what else the fit took out of e: a constant, and any strong
        `patterns`.
        """
        basis, upper = np.linalg.qr(h + ~h.any(-2, keepdims=True))  # zero in a failed replication
        p, others = h.shape[-1], []
        if self.demeaned:
            one = (self.layout.counts > 0)[:, None] / np.sqrt(np.count_nonzero(self.layout.counts))
            one = one - basis @ gram(basis, one).round(12)  # an exact constant stays one
            length = np.linalg.norm(one, axis=-2, keepdims=True)
            others.append(_ratio(one, length * (length > 1e-5)))
        known = np.concatenate([basis, *others], axis=-1)
        patterns = patterns - known @ gram(known, patterns)
        products = gram(patterns)
        if np.abs(products).sum(-1).max() > FITTED_PATTERN:  # a bound on the eigenvalues
            values, vectors = np.linalg.eigh(products)
            lengths = np.sqrt(values * (values > FITTED_PATTERN))[..., None, :]
            others.append(_ratio(patterns @ vectors, lengths))
        rest = np.concatenate([basis[..., :0], *others], axis=-1)
        used = column_products(rest, rest) > 0
        wanted = used.any(tuple(range(used.ndim - 1)))
        # A replication that needs fewer columns than its stack gets constants with no coefficient.
        rest = np.where(used[..., None, :], rest, 1.0)[..., wanted]
        identity = np.eye(p + rest.shape[-1])
        r_inverse = identity * np.insert(used[..., wanted], [0] * p, 0, -1)[..., None]
        r_inverse[..., :p, :p] = transpose(upper)
        X = np.concatenate([mixed(basis, np.linalg.pinv(upper)), rest], axis=-1)
        return Errors(Regression(X, e, r_inverse), identity[:p], self.layout.observed)


def _ratio(top: Array, bottom: Array) -> Array:
    """top/bottom, and zero where the bottom is."""
    return top / np.where(bottom == 0, np.inf, bottom)
