"""One hypothesis under several methods."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from harkit.errors import InputError
from harkit.estimate import Estimate
from harkit.inputs import Restriction
from harkit.methods.calibrated import Calibrated
from harkit.methods.comparators import Classical
from harkit.methods.kernel import Kernel, NeweyWest
from harkit.methods.method import Method, label_methods
from harkit.methods.series import Series
from harkit.methods.testing import check_alternative, run_test

USUAL = (Calibrated(), Series(), Kernel(), Kernel(b=1), NeweyWest(), Classical())


def compare(
    estimate: Estimate, own: Method, restriction: Restriction, alternative: str, methods: Any
) -> pd.DataFrame:
    """A row for each method, with ``note`` if it is needed.

    One restriction has its ``se``. Several have their ``law``, which sets the statistic's scale.
    """
    check_alternative(alternative, restriction)
    chosen = label_methods([own, *USUAL] if methods is None else methods)
    rows = [_row(estimate, method, restriction, alternative) for method in chosen.values()]
    columns = ["se", "statistic", "critical", "law", "pvalue", "smoothing", "note"]
    table = pd.DataFrame(rows, pd.Index(list(chosen), name="method"), columns)

    unused = ["se" if len(restriction.R) > 1 else "law"] + ["note"] * (not table["note"].any())
    return table.drop(columns=unused)


def _row(
    estimate: Estimate, method: Method, restriction: Restriction, alternative: str
) -> dict[str, Any]:
    try:
        result, cov = run_test(estimate, method, restriction, alternative)
    except InputError as error:
        return {"law": "", "smoothing": "", "note": str(error)}
    return {
        "se": np.sqrt(cov[0, 0]),
        "statistic": result.statistic,
        "critical": result.critical_value(0.05),
        "law": result.reference,
        "pvalue": result.pvalue,
        "smoothing": _smoothing(result.settings),
        "note": " ".join(method.caveats(estimate)),
    }


def _smoothing(settings: Mapping[str, Any]) -> str:
    letters = {"K": "K", "bandwidth": "M", "rho": "ρ"}
    return ", ".join(f"{letters[key]} = {settings[key]:.4g}" for key in letters if key in settings)
