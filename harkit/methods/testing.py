"""From an estimate and a restriction to a test or an interval."""

from harkit.arrays import Array
from harkit.errors import InputError, check_choice
from harkit.estimate import Estimate
from harkit.inputs import Restriction
from harkit.methods.inference import ALTERNATIVES, Inference, TestResult


def check_alternative(alternative: str, restriction: Restriction) -> None:
    """Refuse an unknown alternative, and a one-sided joint test."""
    check_choice("alternative", alternative, ALTERNATIVES)
    if alternative != "two-sided" and len(restriction.R) > 1:
        raise InputError(
            f"A one-sided test takes one restriction, and {restriction.text!r} has "
            f"{len(restriction.R)}. Test them one at a time, or two-sided."
        )


def run_test(
    inference: Inference,
    estimate: Estimate,
    restriction: Restriction,
    alternative: str,
    shift: Array | float = 0.0,
) -> TestResult:
    """Test Rθ = r, as if Rθ̂ were greater by `shift`."""
    check_alternative(alternative, restriction)
    gap = estimate.params @ restriction.R.T - restriction.r + shift
    return inference.test(gap, alternative, restriction.text)


def interval(inference: Inference, value: float, alpha: float) -> tuple[float, float]:
    """The values of one restriction, estimated at `value`, that its test does not reject."""
    least, greatest = inference.accepted_gaps(alpha)
    return value - greatest, value - least
