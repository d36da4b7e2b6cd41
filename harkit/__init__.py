"""Inference that is robust to heteroskedasticity and autocorrelation."""

from harkit import datasets, stacked
from harkit.default.calibrated import Calibrated
from harkit.exceptions import HarkitWarning, InputError
from harkit.methods.ar1 import AR1
from harkit.methods.bounded import Bounded
from harkit.methods.comparators import VARHAC, Classical, DieboldMariano
from harkit.methods.kernel import Kernel, NeweyWest
from harkit.methods.mueller import MuellerS
from harkit.methods.series import Series
from harkit.methods.wald import TestResult
from harkit.models.fama_macbeth import fama_macbeth
from harkit.models.forecasts import compare_forecasts
from harkit.models.gmm import gmm
from harkit.models.iv import iv
from harkit.models.mean import long_run_variance, mean
from harkit.models.ols import ols
from harkit.models.panel import panel
from harkit.models.projections import local_projections
from harkit.models.scores import from_scores
from harkit.models.statsmodels import from_statsmodels
from harkit.models.trend import trend
from harkit.results.combined import combine
from harkit.results.fit import Fit
from harkit.results.summary import Summary
from harkit.results.table import table
from harkit.simulation.study import simulate

__version__ = "0.3.0"

__all__ = [
    "AR1",
    "VARHAC",
    "Bounded",
    "Calibrated",
    "Classical",
    "DieboldMariano",
    "Fit",
    "HarkitWarning",
    "InputError",
    "Kernel",
    "MuellerS",
    "NeweyWest",
    "Series",
    "Summary",
    "TestResult",
    "combine",
    "compare_forecasts",
    "datasets",
    "fama_macbeth",
    "from_scores",
    "from_statsmodels",
    "gmm",
    "iv",
    "local_projections",
    "long_run_variance",
    "mean",
    "ols",
    "panel",
    "simulate",
    "stacked",
    "table",
    "trend",
]
