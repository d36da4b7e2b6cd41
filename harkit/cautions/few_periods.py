"""A sample too short to show its persistence."""

from collections.abc import Iterator

from harkit.estimate import Estimate
from harkit.methods.method import Method
from harkit.notes import Kind, Note

FEW_PERIODS = 30


def few_periods(estimate: Estimate, method: Method) -> Iterator[Note]:
    if estimate.nobs < FEW_PERIODS:
        text = (
            f"{estimate.nobs} periods are too few to tell how persistent the errors are, so any "
            "robust test is only a rough guide. Use a longer sample if you can."
        )
        yield Note("few periods", text, Kind.CAUTION)
