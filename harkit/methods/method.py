"""What every method offers, and the checks that methods share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import Field, dataclass, fields
from typing import Any, ClassVar, NamedTuple, TypeVar, dataclass_transform

import numpy as np

from harkit.arrays import Array, diagonal, in_batches
from harkit.estimate import Estimate, SeriesTerms
from harkit.exceptions import InputError, lists_its_options
from harkit.laws.maximum import Family
from harkit.methods.wald import Inference, plain
from harkit.notes import Note
from harkit.regression import Errors

Subclass = TypeVar("Subclass", bound="Method")
# The errors of a single fit, given its place among the parts at each depth of a combination.
ErrorSource = Callable[[tuple[int, ...]], list[Errors]]

_SWEEP_POINTS = 30


class Refit(NamedTuple):
    """The estimates that a method makes of its own, as GLS does."""

    params: Array
    residuals: Array | None = None


class Sweep(NamedTuple):
    """One method at many amounts of smoothing, or of assumed persistence."""

    setting: str
    label: str  # of the setting, for an axis
    methods: Mapping[Any, "Method"]


class Procedure(ABC):
    """The steps from an estimate to inference."""

    @abstractmethod
    def infer(self, estimate: Estimate, R: Array) -> Inference:
        """Inference about Rθ, for R (p, k) or a stack of such matrices."""

    def infer_given(self, estimate: Estimate, R: Array, errors: ErrorSource) -> Inference:
        """As `infer`, with other errors in place of the model's, if the method studies any."""
        return self.infer(estimate, R)

    def infer_each(self, estimate: Estimate, R: Array) -> list[Inference]:
        """Inference about each row of Rθ on its own."""
        return [self.infer(estimate, row) for row in in_batches(R)]

    def variance(self, estimate: Estimate, R: Array) -> Array:
        """The covariance of `infer` alone."""
        return self.infer(estimate, R).cov

    def covariance(self, estimate: Estimate) -> Array:
        """The covariance of all parameters, whose diagonal is that of their own tests."""
        return self.variance(estimate, estimate.identity)

    def refit(self, estimate: Estimate) -> Refit | None:
        """The estimates that `infer` is about, if they are not the model's."""
        return None

    def params(self, estimate: Estimate) -> Array:
        """The estimates to report."""
        return (self.refit(estimate) or estimate).params


class Method(Procedure):
    """A way to turn an estimate into standard errors, tests and intervals.

    Subclasses are `frozen_options`, whose fields are the user's options. They need `infer` and
    `describe`, and say for themselves where else they differ from the usual.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    has_pvalue: ClassVar[bool] = True  # and a covariance: whether its inference is a `Wald`

    def __repr__(self) -> str:
        options = [
            f"{field.name}={plain(getattr(self, field.name))!r}"
            for field in fields(self)
            if getattr(self, field.name) != field.default
        ]
        return f"{type(self).__name__}({', '.join(options)})"

    @abstractmethod
    def describe(self, settings: Mapping[str, Any]) -> str:
        """Say in words what was done. A number that differs between rows comes as a range.

        In a summary or a table, ``settings["unit"]`` names the data's period.
        """

    def notes(self, estimate: Estimate) -> list[Note]:
        """Reasons to doubt this method, and no other, on this estimate."""
        return []

    @property
    def models_errors(self) -> bool:
        """Whether it can give the variance of an error that the residuals do not show."""
        return False

    @property
    def needs_stationary_regressors(self) -> bool:
        """Whether its critical values would be others for a regressor that trends."""
        return False

    @property
    def detrends(self) -> bool:
        """Whether a trend's variance comes from its residuals, and not a regression's scores."""
        return False

    @property
    def unused_settings(self) -> tuple[str, ...]:
        """Those that it reports but does not rest on, which are therefore not printed."""
        return ()

    def sweep(self, estimate: Estimate, settings: Mapping[str, Any]) -> Sweep | None:
        """The method at other amounts of smoothing, for a sensitivity plot, if it has any."""
        return None

    def dependence(self, estimate: Estimate, cov: Array) -> Array:
        """A matrix with the estimates' correlations, given what it has for their covariance."""
        return cov

    def level_of_each(self, family: Family, alpha: float) -> float:
        """The level of each test in a band that misses with probability alpha."""
        return family.level_of_each(alpha)

    def can_weight(self, T: int) -> bool:
        """Whether the inverse of its long-run variance can weight the moments of GMM."""
        return False

    def series_terms(self, settings: Mapping[str, Any]) -> SeriesTerms | None:
        """The terms behind its long-run variance, if that is a series estimate."""
        return None

    def notes_as_weighting(
        self, estimate: Estimate, settings: Mapping[str, Any], center: bool
    ) -> list[Note]:
        """What to say of a GMM estimate that it weighted."""
        centring = f"The moments are {'centred' if center else 'not centred'}."
        return [Note("weighting", f"GMM weighting: {self.describe(settings)} {centring}")]

    def _with_own_variances(self, estimate: Estimate, joint: Array) -> Array:
        """Keep the correlations of `joint`, with the variance that each row's rule gives."""
        own = [row.cov[..., 0] for row in self.infer_each(estimate, estimate.identity)]
        return rescaled(joint, np.concatenate(own, axis=-1))


def rescaled(cov: Array, variances: Array) -> Array:
    """The covariance with the same correlations and these variances."""
    with np.errstate(invalid="ignore", divide="ignore"):
        scale = np.sqrt(variances / diagonal(cov))
    return cov * scale[..., None] * scale[..., None, :]


def sweep_grid(least: int, most: int) -> list[int]:
    """Whole numbers that are evenly spaced on a logarithmic axis."""
    return np.unique(np.geomspace(least, most, _SWEEP_POINTS).round().astype(int)).tolist()


@dataclass_transform(frozen_default=True)
def frozen_options(cls: type[Subclass]) -> type[Subclass]:
    """Make a method a frozen dataclass that lists its options when one is misspelt."""
    made: Any = dataclass(frozen=True, repr=False)(cls)
    made.__init__ = lists_its_options(made.__init__)
    return made


def check_method(method: object, option: str = "method") -> Method:
    """Refuse anything but a method."""
    if isinstance(method, Method):
        return method
    if isinstance(method, type) and issubclass(method, Method):
        raise InputError(f"`{option}` needs brackets: write hk.{method.__name__}().")
    raise InputError(
        f"`{option}` must be a method such as hk.Series() or hk.NeweyWest(lags=4), not {method!r}."
    )


def label_methods(methods: Any) -> dict[Any, Method]:
    """Read one method, a list of them, or a dict from labels to methods."""
    if not isinstance(methods, Mapping):
        listed = methods if isinstance(methods, list | tuple) else [methods]
        methods = {repr(method): method for method in listed}
    if not methods:
        raise InputError("`methods` is empty. Give at least one, such as [hk.Series()].")
    return {label: check_method(method, "methods") for label, method in methods.items()}
