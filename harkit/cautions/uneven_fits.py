"""A joint test across fits whose influence series are far from stationary on their calendar."""

from collections.abc import Iterator

from harkit.arrays import Array
from harkit.estimate import Estimate
from harkit.methods.method import Method
from harkit.notes import Kind, Note

TEXT = (
    "One of these fits covers under half of the periods, or is a trend that the others do not "
    "share. This method's joint critical values do not allow for that, and can be too small. Use "
    "Calibrated(), or conf_int(simultaneous=True)."
)


def uneven_fits(estimate: Estimate, method: Method, R: Array) -> Iterator[Note]:
    fits = [part.estimate for part in estimate.involved(R)]
    uneven = any(2 * fit.nobs < estimate.T or fit.detrended > estimate.detrended for fit in fits)
    if len(fits) > 1 and uneven and method.needs_stationary_regressors:
        yield Note("uneven fits", TEXT, Kind.WARNING)
