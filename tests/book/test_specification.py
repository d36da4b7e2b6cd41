"""The default's p-values, rebuilt from the specification in its chapter, with dense algebra.

The constants are read from the page's stored table. Of harkit, only the answers are used.
"""

import ast
import json
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from numpy.testing import assert_allclose
from scipy import linalg, special, stats

import harkit as hk

PAGE = Path(__file__).parents[2] / "chapters" / "default" / "how.ipynb"
MACRO = hk.datasets.us_macro().dropna()
PRECISE = hk.Calibrated(draws=200_000)


def printed_constants():
    cells = json.loads(PAGE.read_text(encoding="utf-8"))["cells"]
    (cell,) = (cell for cell in cells if '"Every constant"' in "".join(cell["source"]))
    html = "".join(cell["outputs"][0]["data"]["text/html"])
    rows = (row.find_all(["th", "td"]) for row in BeautifulSoup(html, "html.parser").find_all("tr"))
    pairs = ((name.text, value.text) for name, value in rows if name.text.isupper())
    return SimpleNamespace(**{name: ast.literal_eval(value) for name, value in pairs})


C = printed_constants()


def cosines(T):
    phi = np.cos(np.pi * np.outer(np.arange(T), np.arange(T) + 0.5) / T)
    return phi / np.linalg.norm(phi, axis=1, keepdims=True)


def terms(T, p):
    K = min(int(0.4 * T ** (2 / 3)) + C.EXTRA_TERMS, C.MOST_TERMS) + C.TERMS_A_RESTRICTION * (p - 1)
    return min(K, T // C.PERIODS_A_TERM)


def variance(scores, K):
    T = scores.shape[-2]
    slow = cosines(T)[1 : K + 1] @ scores
    return T / K * slow.swapaxes(-1, -2) @ slow


def A(rho, omega):
    return 1 / (1 + rho**2 - 2 * rho * np.cos(omega))


def frequencies(T, q):
    edges = [*range(q + 1), *np.unique(np.geomspace(q + 1, T, C.FAST_BANDS + 1).round())]
    bands = zip(edges[:-1], np.subtract(edges[1:], 1), strict=True)
    return np.concatenate([[max(np.pi * (a + b) / 2, 1) / T] * int(b - a + 1) for a, b in bands])


def shapes(T, K, w):
    """Each shape's variances, and a table of its family, listed root and base weight."""
    a, b = C.LEAST_DECAY / T, 1 - C.LEAST_ROOT
    roots = 1 - np.geomspace(a, b, int(C.ROOT_DENSITY * np.log(b / a)))

    def features(N):
        return np.pi / T * np.geomspace(C.SLOWEST_FEATURE, N[0] * K, N[1])

    found = [("white noise", None, np.ones(T))]
    found += [("autoregression", rho, A(rho, w)) for rho in roots]
    slow = np.exp(-np.geomspace(C.LEAST_DECAY, C.SLOW_DECAYS[0] * K, C.SLOW_DECAYS[1]) / T)
    for r, f in product(slow, features(C.NOISE_CROSSINGS)):
        found.append(("slow under noise", None, A(r, w) + A(r, f)))
    reach, count = C.OVERLAP_SPANS
    for r, s in product(C.OVERLAP_ROOTS, T / K * np.geomspace(1 / reach, reach, count)):
        window = np.sin(s * w / 2) ** 2 / (s * np.sin(w / 2)) ** 2
        found.append(("overlap", None, (window + C.OVERLAP_NOISE) * A(r, w)))
    for r, f in product(np.exp(-np.array(C.CYCLE_DECAYS) / T), features(C.CYCLE_PEAKS)):
        found.append(("cycle", None, A(r, w - f) * A(r, w + f)))
    found += [("double root", rho, A(rho, w) ** 2) for rho in roots if rho > C.LEAST_DOUBLE_ROOT]
    for P, r, rho in product(C.SEASONS, C.SEASONAL_ROOTS, roots[:: C.SEASONAL_THINNING]):
        if C.SEASONAL_CYCLES[0] <= T / P <= C.SEASONAL_CYCLES[1] * K:
            found.append(("drifting seasons", rho, A(r, P * w) * A(rho, w)))
            if r != C.SEASONAL_ROOTS[0]:
                found.append(("stable seasons", rho, A(r, np.maximum(P * w, np.pi)) * A(rho, w)))
    table = pd.DataFrame([row[:2] for row in found], columns=["family", "rho"])
    share = np.sqrt((1 - table["rho"]) / (1 + table["rho"])).fillna(1)
    share /= share.groupby(table["family"]).transform("sum")
    v = np.array([row[2] for row in found])
    v /= v[:, 1 : C.STEEPNESS_TERMS + 1].mean(1, keepdims=True)
    return v, table.assign(base=share * table["family"].map(C.FAMILY_WEIGHTS))


class Evidence:
    """The shapes, fitted to residuals e on regressors X."""

    def __init__(self, X, e, K, extra=0.0):
        (T, c), self.X, self.K = X.shape, X, K
        self.phi, self.q = cosines(T), min(int(C.FITTED_TERMS * K) + c - 1, T - 1)
        self.omega, slow = frequencies(T, self.q), self.phi[1 : self.q + 1]
        self.v, self.table = shapes(T, K, self.omega)
        U, sizes, _ = np.linalg.svd(slow @ X / np.linalg.norm(X, axis=0), full_matrices=False)
        U, Y = U[:, sizes > 1e-9], slow @ e
        self.df, G = self.q - U.shape[1], 1 / self.v[:, 1 : self.q + 1]
        inner, moment = U.T * G[:, None] @ U, (G * Y @ U)[..., None]
        self.S = G @ Y**2 - (moment * np.linalg.solve(inner, moment)).sum((1, 2))
        twice = np.log(G).sum(1) - np.linalg.slogdet(inner)[1] - self.df * np.log(self.S)
        self.L = special.softmax(twice / 2)
        exponent = C.PRIOR_EXPONENTS["broad"] + extra
        self.prior = normalised(self.table["base"].to_numpy() * self.v[:, 0] ** exponent)
        self.posterior = normalised(self.prior * self.L)

    def loads(self, h):
        K, n = self.K, min(self.K, C.PROBES)
        k = np.arange(n + 1) + np.rint((K - n) * (np.arange(n + 1) / n) ** C.PROBE_SPACING)
        probes = self.phi[((k[:-1] + k[1:] + 1) // 2).astype(int)]
        M = np.eye(len(h)) - self.X @ np.linalg.pinv(self.X)
        return (self.phi @ h) ** 2, len(h) / K * np.diff(k) @ (probes * h @ M @ self.phi.T) ** 2

    def ratio(self, h, v):
        a, b = self.loads(h)
        return v @ a / (v @ b)


def normalised(weights):
    return weights / weights.sum(-1, keepdims=True)


def freedom(s, K):
    phi = cosines(len(s))[1 : K + 1]
    covariance = phi * s @ phi.T
    return max(np.trace(covariance) ** 2 / np.sum(covariance**2), 1)


def pooled(tail, W, factors, probabilities):
    logs, (count, centre, slope) = np.log(factors), C.RATIO_BINS
    z = logs - probabilities @ logs
    z /= np.sqrt(probabilities @ z**2)
    bins = np.clip(np.floor(centre + slope * np.arcsinh(z)), 0, count - 1)
    each = (np.where(bins == i, probabilities, 0) for i in range(count))
    return sum(w.sum() * tail(W / np.exp(normalised(w) @ logs)) for w in each if w.any())


def separation(series):
    steps = np.diff(series, axis=0)
    return linalg.eigh(steps.T @ steps, series.T @ series)[1].T


def one_restriction(X, h, e, d, extra=0.0):
    K = terms(len(h), 1)
    fit, V = Evidence(X, e, K, extra), variance((h * e)[:, None], K).item()
    (a, b), q = fit.loads(h), fit.q
    visible, fast = min(b.sum() / a.sum(), 1), pd.Series((fit.phi @ e)[q + 1 :] ** 2)
    fast = fast.groupby(fast.index // (1 + q // C.SMOOTHING_DIVISOR)).transform("mean")
    implied = fit.S / fit.df * (fit.v[:, : q + 1] @ a[: q + 1]) + a[q + 1 :] @ fast
    factors = visible * fit.ratio(h, fit.v) + (1 - visible) * implied / V
    slope = max(np.polyfit(h**2, e**2, 1)[0], 0) if np.ptp(h) else 0
    s = h**2 * np.maximum(np.mean(e**2) + slope * (h**2 - np.mean(h**2)), 0)
    df = 1 / (visible**2 / freedom(s, K) + (1 - visible**2) / fit.df)
    return pooled(stats.f(1, df).sf, d**2 / V, factors, fit.posterior)


def joint(X, h, e, d):
    (T, p), K = h.shape, terms(*h.shape)
    fit = Evidence(X, e, K)
    own = (fit.table["family"] == "autoregression").to_numpy()
    weights = normalised(fit.table["base"].to_numpy()[own] * fit.L[own])
    rho = 1 - np.exp(weights @ np.log(1 - fit.table["rho"][own]))
    columns, fitted = separation(h) @ h.T, A(rho, fit.omega)
    factors = sum(fit.ratio(column, fit.v) / fit.ratio(column, fitted) for column in columns) / p
    noise = np.random.default_rng(0).standard_normal((T, 50_000))
    u = np.linalg.cholesky(linalg.toeplitz(rho ** np.arange(T))) @ noise
    residuals, misses = u - X @ np.linalg.pinv(X) @ u, (u.T @ h)[..., None]
    drawn = (misses * np.linalg.solve(variance(h * residuals.T[..., None], K), misses)).sum((1, 2))
    W = d @ np.linalg.solve(variance(h * e[:, None], K), d)
    return pooled(lambda x: np.mean(drawn > x), W, factors, fit.posterior)


def several_series(e, d, are_influence=False):
    (T, p), K, B = e.shape, terms(*e.shape), separation(e)
    fits = [Evidence(np.ones((T, 1)), own, K, C.MIXED_SERIES_EXPONENT) for own in B @ e.T]
    L, posteriors = np.array([f.L for f in fits]), np.array([f.posterior for f in fits])
    for _ in range(C.POOLING_ROUNDS):
        posteriors = normalised(L * (fits[0].prior + posteriors.sum(0) - posteriors))
    ratios, rng = fits[0].ratio(np.full(T, 1 / T), fits[0].v), np.random.default_rng(0)
    r = np.array([rng.choice(ratios, 100_000, p=own) for own in posteriors])
    typical, df = stats.gmean(np.minimum(r, np.sort(r, axis=0)[-2])), K
    r = np.maximum(r, typical)
    if are_influence:
        on_noise = C.COMMON_RATIO_ON_NOISE - C.COMMON_RATIO_BIAS / p
        r *= max(stats.gmean(typical) / on_noise, 1) ** C.COMMON_RATIO_POWER
        df = max(freedom(np.linalg.norm(e @ B.T, axis=1) ** C.PRESENCE_POWER, K), p)
    s = np.linalg.solve(np.linalg.cholesky(B @ variance(e / T, K) @ B.T), B @ d)[:, None] ** 2 / K
    W, corrected = K * s.sum(), K * np.prod(1 + s / r / (1 + s.cumsum(0) - s), axis=0) - K
    law = stats.f(p, df - p + 1, scale=p * df / (df - p + 1))
    return pooled(law.sf, W, W / corrected, normalised(np.ones(len(corrected))))


def period_sums(H, e, x, directions):
    """The regressors, h and e in time, from a balanced panel's (N, T) and orthonormal (N, T, k)."""
    totals, squares = H.sum(0), (H**2).sum(0)
    links = totals[1:] * totals[:-1] + (H[:, 1:] * H[:, :-1]).sum(0)
    sign = np.append(1, np.cumprod(np.where(links < 0, -1, 1)))
    h = sign * np.sqrt(totals**2 + squares)
    X = np.column_stack([h[:, None] * directions, np.ones(len(h))])
    patterns = (sign / np.sqrt(squares))[:, None] * (H[..., None] * x).sum(0)
    U, sizes, _ = np.linalg.svd(patterns - X @ np.linalg.pinv(X) @ patterns, full_matrices=False)
    return np.column_stack([X, U[:, sizes**2 > C.FITTED_PATTERN]]), h, (H * e).sum(0) / h


def least_squares(y, X):
    G = np.linalg.pinv(X)
    return G.T, y - X @ G @ y, G @ y


def panel(apart):
    """A fit with entity effects, and by hand its weights, residuals, estimates and regressors."""
    rng, (N, T) = np.random.default_rng(0), (5, 90)
    common, own = (hk.stacked.arma(rng, (3, n, T), 0.85) for n in (1, N))
    y, a, b = common + own * np.array([1, apart, apart])[:, None, None]
    i, t = np.indices((N, T)).reshape(2, -1)
    data = pd.DataFrame({"y": y.ravel(), "a": a.ravel(), "b": b.ravel(), "i": i, "t": t})
    y, *columns = ((x - x.mean(1, keepdims=True)).ravel() for x in (y, a, b))
    H, e, beta = least_squares(y, X := np.column_stack(columns))
    fit = hk.panel("y ~ a + b", data, entity="i", time="t", method=PRECISE)
    return fit, H.reshape(N, T, 2), e.reshape(N, T), beta, np.linalg.qr(X)[0].reshape(N, T, 2)


def test_a_mean():
    y, T = MACRO["realint"].to_numpy(), len(MACRO)
    ours = one_restriction(np.ones((T, 1)), np.full(T, 1 / T), y - y.mean(), y.mean())
    assert_allclose(hk.mean(y).test().pvalue, ours, rtol=1e-6)


@pytest.mark.parametrize("column", [1, 2])
@pytest.mark.parametrize("T", [202, 600])
def test_a_slope_and_a_short_event_in_a_regression(column, T):
    y, x = hk.stacked.arma(np.random.default_rng(0), (2, T), 0.9)
    X = np.column_stack([np.ones(T), x, np.arange(T) // 4 == 20])
    h, e, beta = least_squares(y := y * np.abs(x), X)
    ours = one_restriction(X, h[:, column], e, beta[column])
    assert_allclose(hk.ols(y, X).test((np.eye(3)[column], 0)).pvalue, ours, rtol=1e-5)


def test_a_joint_test_in_a_regression():
    X = np.column_stack([np.ones(len(MACRO)), MACRO[["infl", "unemp"]]])
    h, e, beta = least_squares(MACRO["tbilrate"].to_numpy(), X)
    theirs = hk.ols("tbilrate ~ infl + unemp", MACRO, method=PRECISE).test().pvalue
    assert_allclose(theirs, joint(X, h[:, 1:], e, beta[1:]), atol=0.003)


def test_several_means_and_the_same_as_influence_series():
    y = MACRO[["realint", "infl", "unemp"]].to_numpy() - [0, 2, 5]
    d, e = y.mean(0), y - y.mean(0)
    by_scores = hk.from_scores(d, e, -np.eye(3), method=PRECISE)
    assert_allclose(hk.mean(y, method=PRECISE).test().pvalue, several_series(e, d), atol=0.002)
    assert_allclose(by_scores.test().pvalue, several_series(e, d, True), atol=0.002)


@pytest.mark.parametrize("apart", [0.1, 1])
def test_one_restriction_in_a_panel(apart):
    fit, H, e, beta, x = panel(apart)
    X, h, e = period_sums(H[..., 0], e, x, 1)
    assert_allclose(fit.test("a").pvalue, one_restriction(X, h, e, beta[0]), rtol=1e-5)


def test_a_joint_test_in_a_panel_that_is_between_its_two_laws():
    fit, H, e, beta, x = panel(1.8)
    mix = np.linalg.inv(linalg.sqrtm(np.einsum("itj,itk->jk", H, H)))
    H, d = H @ mix, mix @ (miss := 2 * fit.se.to_numpy())
    Q = np.einsum("itj,itk->tjk", H, H) + np.einsum("itj,ltk->tjk", H, H)
    values, vectors = np.linalg.eigh(Q)
    w = vectors[..., -1]
    explained = linalg.eigvalsh(w.T * values[:, -1] @ w, Q.sum(0))[0]
    share = (explained - C.SHARED_IN_PART) / (C.SHARED - C.SHARED_IN_PART)
    assert 0.1 < share < 0.9
    X, h, errors = period_sums((H * w).sum(-1), e, x, w)
    influence = (H * e[..., None]).sum(0)
    V = variance(influence, terms(*influence.shape))
    as_one = np.linalg.cholesky(variance((h * errors)[:, None] * w, terms(*influence.shape)))
    same_W = as_one @ np.linalg.solve(np.linalg.cholesky(V), d)
    ours = share * joint(X, h[:, None] * w, errors, same_W)
    ours += (1 - share) * several_series(len(h) * influence, d, True)
    assert_allclose(fit.test((np.eye(2), beta - miss)).pvalue, ours, atol=0.003)
