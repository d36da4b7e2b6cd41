"""The fit of local projections: a response, and the regression behind each of its horizons."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from harkit.exceptions import InputError, lists_its_options
from harkit.methods.method import Method
from harkit.notes import Kind, Note, warn
from harkit.results.combined import CombinedFit
from harkit.results.fit import Fit
from harkit.results.plots import plot_response

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Response(CombinedFit):
    """The combination of an impulse's coefficients in one regression for each horizon."""

    def __init__(
        self, fits: Mapping[int, Fit], impulse: str, method: Method | None, title: str, outcome: str
    ):
        super().__init__({f"h{h}": fit for h, fit in fits.items()}, method, title, impulse)
        self._horizons, self._outcome = fits, outcome

    def horizon(self, h: int) -> Fit:
        """The whole regression at horizon h, under the same method."""
        if not isinstance(h, int | np.integer) or h not in self._horizons:
            raise InputError(f"There is no horizon {h!r}. Choose from {list(self._horizons)}.")
        return self._horizons[int(h)].using(self.method)

    def j_test(self) -> NoReturn:
        """Refused: any overidentifying restrictions belong to one horizon."""
        raise InputError("Each horizon has its own J test. Use fit.horizon(h).j_test().")

    @lists_its_options
    def plot(self, level: float = 0.95, ax: "Axes | None" = None) -> "Axes":
        """Draw the response, with its pointwise and its simultaneous band."""
        bands = {f"{100 * level:g}% pointwise": self.conf_int(level)}
        try:
            bands[f"{100 * level:g}% simultaneous"] = self.conf_int(level, simultaneous=True)
        except InputError as error:
            warn("no band", f"The simultaneous band is left out. {error}")
        horizons = list(self._horizons)
        return plot_response(horizons, self.params, bands, self._title, self._outcome, ax)

    def _remarks(self, method: Method) -> list[Note]:
        notes = [*self._notes, *self._gather(list(fit._notes) for fit in self._fits.values())]
        checks = [(h, check) for h, fit in self._horizons.items() for check in fit._diagnostics]
        if checks:
            h, worst = min(checks, key=lambda pair: pair[1].score(method))
            notes += worst.notes(method, f" at horizon {h} (the weakest)")
        return list(dict.fromkeys(notes))

    def _gather(self, notes: Iterable[list[Note]]) -> list[Note]:
        """The horizons are alike, so the first speaks for all. Later ones only add cautions."""
        said, *later = notes
        for own in later:
            codes = {note.code for note in said}
            said = said + [n for n in own if n.kind >= Kind.CAUTION and n.code not in codes]
        return said
