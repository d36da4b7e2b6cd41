"""What a user's program can see of harkit: its signatures, and the numbers of everyday calls.

Run against a release, this prints the record that `test_release.py` holds later versions to:

    git worktree add ../release a552f91
    PYTHONPATH=../release python tests/release/calls.py > tests/release/a552f91.json
"""

import inspect
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import harkit as hk

MACRO = hk.datasets.us_macro()
PAIR = MACRO[["tbilrate", "infl"]].dropna()
HOLED = MACRO.assign(infl=MACRO["infl"].mask(np.arange(len(MACRO)) % 50 == 20))
IV = "tbilrate ~ unemp + [infl ~ lag(infl) + lag(infl, 2)]"
NOISE = hk.stacked.arma(np.random.default_rng(0), (14, 48), 0.8)
FIRMS = pd.read_csv(Path(__file__).parents[1] / "peers" / "panel_a.csv")
FIRMS["policy"] = (FIRMS["entity"] <= 4) * (FIRMS["time"] > 30) * 1.0
FIRMS[["m1", "m2"]] = FIRMS.groupby("time")[["x1", "x2"]].transform("mean")
UNBALANCED = FIRMS.query("keep == 1")
KEYS = {"entity": "entity", "time": "time"}
IS_FIRST = hk.__version__ == "0.1.0"  # it had no panels, and its default is now prior="ar1"
FIRST_DEFAULT = hk.Calibrated() if IS_FIRST else hk.Calibrated(prior="ar1")


def moments(theta, x):
    return np.column_stack([x - theta[0], (x - theta[0]) ** 2 - theta[1], (x - theta[0]) ** 3])


def forecasts(**options):
    d = hk.datasets.boe_forecasts().query("variable == 'inflation' and horizon == 4")
    errors = d["outturn"] - d["mpr"], d["outturn"] - d["ar"]
    return hk.compare_forecasts(*errors, time=d["target"], **options)


def response(formula="unemp ~ tbilrate", **options):
    return hk.local_projections(formula, MACRO, horizons=[1, 4, 12], **options)


MODELS = {
    "ols": lambda: hk.ols("tbilrate ~ infl + np.log(unemp)", MACRO),
    "wls": lambda: hk.ols("tbilrate ~ lag(infl)", MACRO, weights="pop"),
    "wide": lambda: hk.ols(NOISE[0], NOISE[1:].T),
    "gaps kept": lambda: hk.ols("tbilrate ~ infl", HOLED, missing="zero"),
    "gaps closed": lambda: hk.ols("tbilrate ~ infl", HOLED, missing="drop"),
    "mean": lambda: hk.mean(MACRO["realint"]),
    "means": lambda: hk.mean(PAIR),
    "trend": lambda: hk.trend(MACRO["unemp"]),
    "trends": lambda: hk.trend(PAIR),
    "2sls": lambda: hk.iv(IV, MACRO),
    "two-step": lambda: hk.iv(IV, MACRO, "two-step"),
    "gmm": lambda: hk.gmm(moments, [5, 2], MACRO["unemp"].to_numpy()),
    "forecasts": forecasts,
    "logit": lambda: hk.from_statsmodels(
        smf.logit("high ~ infl", PAIR.assign(high=1 * (PAIR["tbilrate"] > 5))).fit(disp=False)
    ),
    "scores": lambda: hk.from_scores(PAIR.mean(), PAIR - PAIR.mean(), -np.eye(2)),
}
if not IS_FIRST:
    MODELS |= {
        "short mean": lambda: hk.mean(NOISE[0]),
        "many means": lambda: hk.mean(NOISE[:6].T),
        "long": lambda: hk.ols("y ~ x1 + x2", FIRMS[["y", "x1", "x2"]]),
        "step": lambda: hk.ols("infl ~ unemp + late", MACRO.assign(late=MACRO.index.year > 2004)),
        "seasons": lambda: hk.ols("infl ~ unemp + C(q)", MACRO.assign(q=MACRO.index.quarter)),
        "nested forecasts": lambda: forecasts(nested=True),
        "panel": lambda: hk.panel("y ~ x1 + x2", FIRMS, **KEYS),
        "pooled panel": lambda: hk.panel("y ~ x1 + lag(x2)", UNBALANCED, **KEYS, effects="none"),
        "weighted panel": lambda: hk.panel(
            "y ~ x1 + policy", UNBALANCED, **KEYS, effects="two-way", weights="weight"
        ),
        "shared regressors": lambda: hk.panel("y ~ m1 + m2", FIRMS, **KEYS),
        "panel 2sls": lambda: hk.panel("y ~ x2 + [x1 ~ lag(x1)]", FIRMS, **KEYS),
        "fama-macbeth": lambda: hk.fama_macbeth("y ~ x1 + x2", UNBALANCED, **KEYS),
        "projection": response,
        "projection with lags": lambda: response(lags=4, sample="common"),
        "summed projection": lambda: response("infl ~ tbilrate", outcome="sum"),
        "differenced projection": lambda: response(outcome="difference", lags=1),
        "multiplier": lambda: response("infl ~ [tbilrate ~ unemp]", outcome="multiplier"),
        "panel projection": lambda: hk.local_projections("y ~ x1", FIRMS, horizons=2, **KEYS),
    }
# Where the default's p-values are frozen: for one restriction, and in some models for several too.
FROZEN_JOINTLY = [
    *("ols", "wls", "wide", "long", "step", "seasons", "means", "many means", "fama-macbeth"),
    "shared regressors",
]
FROZEN = [
    *FROZEN_JOINTLY,
    *("mean", "short mean", "trend", "trends", "forecasts", "nested forecasts"),
    *("gmm", "logit", "scores", "panel", "pooled panel", "weighted panel", "panel projection"),
    *("projection", "projection with lags", "summed projection", "differenced projection"),
]
METHODS = {
    "calibrated": FIRST_DEFAULT,
    "series": hk.Series(),
    "series cpe": hk.Series("cpe", None, "F", 0.1),
    "series testing": hk.Series("testing"),
    "kernel": hk.Kernel("bartlett", "llsw", None, False, False, "F*"),
    "kernel andrews": hk.Kernel("qs", "andrews", None, True, True, "chi2", 0.97),
    "newey-west": hk.NeweyWest(),
    "ar1": hk.AR1("ls", True),
    "varhac": hk.VARHAC(2),
    "diebold-mariano": hk.DieboldMariano(4),
    "classical": hk.Classical(),
}


def numbers(model):
    """The labels and table of each method that suits a model, and its joint test."""
    with warnings.catch_warnings(action="ignore"):
        fit = MODELS[model]()
        seen = {
            "labels": [*fit.params.index, fit.nobs],
            "default": [*fit.params, *fit.se, fit.test().statistic, *_smoothing(fit.test())],
        }
        for name, method in METHODS.items():
            try:
                other = fit.using(method)
                table, joint = other.summary().table.iloc[-2:, :7], other.test()
            except hk.InputError:
                continue
            seen[name] = [*table.to_numpy().ravel(), joint.statistic, joint.pvalue]
        if model in FROZEN and not IS_FIRST:
            for prior in "broad", "cautious":
                other = fit.using(hk.Calibrated(prior=prior))
                seen[prior] = _pvalues(other, jointly=model in FROZEN_JOINTLY)
    return seen


def _pvalues(fit, jointly):
    """From the summary and from tests, some of nulls near the estimate, where p is not tiny."""
    rows = fit.summary().table[["pvalue", "lower", "upper"]].iloc[-3:]
    R, near = np.eye(len(fit.params)), (fit.params - 2 * fit.se).to_numpy()
    tests = [fit.test((R[-1:], near[-1:]), alternative=side) for side in ("two-sided", "greater")]
    if jointly:
        tests += [fit.test(), fit.test((R[-2:], near[-2:])), fit.test((R[-1:] - R[:1], [0]))]
    return [*rows.to_numpy().ravel(), *(test.pvalue for test in tests)]


def _smoothing(result):
    return result.settings["K"], result.settings["rho"]


def signatures():
    """The name, kind and default of each parameter of everything public."""
    public = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (hk, hk.stacked, hk.datasets)
        for name in module.__all__
    }
    results = {name: public.pop(f"harkit.{name}") for name in ("Fit", "Summary", "TestResult")}
    if not IS_FIRST:
        results |= {"response": type(fit := response()), "table": type(hk.table(fit))}
    for result, kind in results.items():  # users read these, and never make them
        members = inspect.getmembers(kind)
        public |= {f"{result}.{name}": member for name, member in members if name[0] != "_"}
    return {name: _parameters(thing) for name, thing in public.items()}


def _parameters(thing):
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    parameters = inspect.signature(thing).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


if __name__ == "__main__":
    record = {"signatures": signatures(), **{model: numbers(model) for model in MODELS}}
    parts = (
        f'"{part}": {{\n' + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in rows.items()) + "\n}"
        for part, rows in record.items()
    )
    print("{" + ",\n".join(parts) + "}")
