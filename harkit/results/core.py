"""What every fit holds, and how its numbers and notes are gathered. `Fit` shows them to users."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd

from harkit import cautions
from harkit.arrays import Array, used_columns
from harkit.default.calibrated import Calibrated
from harkit.estimate import Estimate
from harkit.exceptions import InputError, check_choice
from harkit.hypotheses.groups import Member
from harkit.hypotheses.restrictions import in_words
from harkit.inference.across import procedure
from harkit.inference.anderson_rubin import ReducedForm
from harkit.inference.simultaneous import sides
from harkit.inference.testing import check_variation, interval
from harkit.inputs import Sample
from harkit.laws.maximum import Family
from harkit.methods.method import Method, check_method
from harkit.methods.wald import Inference
from harkit.notes import Kind, Note, heard, issue, merged
from harkit.results.plots import ResponseLabels
from harkit.results.prediction import Line
from harkit.results.residuals import Dependent, NotInThisFit
from harkit.results.seasons import repeats
from harkit.results.summary import j_note

_index = lru_cache(maxsize=64)(pd.Index)  # making one takes a sixth of the time of a small fit

Asked = Array | None  # a boolean for each parameter, or None for all


class Diagnostic(ABC):
    """A model's check of itself, whose outcome depends on the method."""

    @abstractmethod
    def notes(self, method: Method, where: str = "") -> list[Note]:
        """What it finds. `where` tells the fit from others, as " at horizon 8" does."""

    @abstractmethod
    def score(self, method: Method) -> float:
        """A number that is least for the fit that fares worst."""

    @abstractmethod
    def reduced_forms(self) -> dict[int, Callable[[], ReducedForm]]:
        """What makes that of each instrumented parameter, by its place."""


class FitCore:
    """An estimate under a method."""

    _response: ResponseLabels | None = None  # if its parameters are horizons

    def __init__(
        self,
        estimate: Estimate,
        method: Method | None,
        *,
        title: str,
        sample: Sample,
        diagnostics: tuple[Diagnostic, ...] = (),
        dependent: Dependent | None = None,
        constant: int | None = None,  # the parameter that test() leaves out by default
        line: Line | None = None,
        by_period: pd.DataFrame | None = None,
    ):
        self._as_made, self._title, self._sample = estimate, title, sample
        self._notes, self._diagnostics, self._dependent = heard(), diagnostics, dependent
        self._line, self._by_period = line, by_period
        self._constants: tuple[int, ...] = () if constant is None else (constant,)
        self._adopt(method)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_inferences": {}}

    def __copy__(self) -> Self:
        """With all that a pickle would leave out."""
        fit = object.__new__(type(self))
        vars(fit).update(vars(self))
        return fit

    def _adopt(self, method: Method | None) -> None:
        vars(self).pop("_covariance", None)
        self._method = Calibrated() if method is None else check_method(method)
        self._estimate = self._estimate_under(self._method)
        self._procedure = procedure(self._method, self._estimate)
        self._inferences: dict[tuple[int, ...], list[Inference]] = {}
        if method is not None:
            _ = self._covariance  # a setting that does not suit the data fails here, not later
        if any(note.kind is Kind.WARNING for note in self._doubts(self._method)):
            issue(self._doubts(self._method, self._of_interest(self._every_row)))

    def _estimate_under(self, method: Method) -> Estimate:
        """The same for all, unless a function was linearised at a method's own estimates."""
        return self._as_made

    # The numbers

    @property
    def _names(self) -> pd.Index:
        return _index(self._estimate.names).view()  # a view, which the user may rename

    @property
    def _every_row(self) -> range:
        return range(len(self._estimate.names))

    @property
    def _params(self) -> Array:
        return self._procedure.params(self._estimate)

    @property
    def _is_refitted(self) -> bool:
        return self._procedure.refit(self._estimate) is not None

    @property
    def _r_squared(self) -> float | None:
        if self._by_period is not None:
            return float(self._by_period.iloc[:, -2].mean())
        return None if self._is_refitted else self._estimate.structure.r_squared(self._estimate)

    @cached_property
    def _covariance(self) -> Array:
        cov = self._procedure.covariance(self._estimate)
        check_variation(self._estimate, self._method, cov, self._estimate.names)
        return cov

    def _infer(self, rows: Sequence[int]) -> list[Inference]:
        """Inference about the parameters at these places, each on its own."""
        if (key := tuple(rows)) not in self._inferences:
            _, R = self._covariance, self._estimate.identity[list(rows)]
            self._inferences[key] = self._procedure.infer_each(self._estimate, R)
        return self._inferences[key]

    def _family(self, R: Array, alternative: str = "two-sided") -> Family:
        cov = self._method.dependence(self._estimate, self._covariance)
        return Family(cov, R, sides(alternative))

    def _intervals(self, rows: Sequence[int], level: float, simultaneous: bool = False) -> Array:
        alpha, rows = 1 - level, list(rows)
        if simultaneous and len(rows) > 1:
            alpha = self._method.level_of_each(self._family(self._estimate.identity[rows]), alpha)
        each = zip(self._infer(rows), self._params[rows], strict=True)
        return np.array([interval(inference, value, alpha) for inference, value in each])

    def _members(self, name: Any) -> dict[Member, int]:
        """The places of the parameters that a name or a group stands for."""
        known = self._estimate.known_as
        if not (isinstance(name, str) and known.members(name)):
            check_choice("parameter", name, known.exact)
        return dict(known.members(name))

    def _row(self, name: str) -> Array:
        """The restriction that picks out one parameter."""
        first, *others = self._members(name).values()
        if others:
            example = self._estimate.names[first]
            raise InputError(f"{name!r} stands for several parameters. Name one, as {example!r}.")
        _ = self._covariance  # refuses a fit that has no test
        return self._estimate.identity[[first]]

    def _split(self, method: Method) -> tuple[Any, Any]:
        if self._dependent is None:
            raise NotInThisFit(
                "This model is defined by its moments or scores, and has no residuals or fitted "
                "values. Compute them from `params`."
            )
        return self._dependent.split(self._estimate, method.refit(self._estimate), self._sample)

    def _reduced_forms(self) -> dict[int, Callable[[], ReducedForm]]:
        """As in `Diagnostic`."""
        return {j: make for d in self._diagnostics for j, make in d.reduced_forms().items()}

    # The words

    @property
    def _facts(self) -> str:
        span = self._sample.span
        return f"{self._sample.nobs:,} observations" + (span and f", {span}")

    @property
    def _heading(self) -> str:
        return self._title + (f", {span}." if (span := self._sample.span) else ".")

    def _counts(self, asked: Asked) -> list[int]:
        """The number of observations in each sample that lies behind some parameters."""
        return [self._sample.nobs]

    def _mask(self, rows: Iterable[int]) -> Array:
        mask = np.zeros(len(self._every_row), bool)
        mask[list(rows)] = True
        return mask

    @cached_property
    def _incidental(self) -> Array:
        """The intercept and any seasonal terms, unless the fit has nothing else."""
        marks = self._mask(self._constants)
        if self._line is not None and not self._line.is_drawn:
            marks |= repeats(self._line.X)
        return marks & ~marks.all()

    def _of_interest(self, rows: Sequence[int]) -> Array:
        """Those of some rows that a reader who named none of them is taken to ask about."""
        shown = self._mask(rows)
        return asked if (asked := shown & ~self._incidental).any() else shown

    def _report(self, rows: Sequence[int], named: bool = False) -> list[Note]:
        """The notes that go with some rows. No other row is computed."""
        estimate, method, asked = self._estimate, self._method, self._mask(rows)
        names = left = [estimate.names[j] for j in rows]
        each = zip(names, self._infer(rows), strict=True)
        found = [note.about(name) for name, inference in each for note in inference.notes()]
        for errors in estimate.about_each(estimate.identity[list(rows)]):
            own, left = left[: errors.p], left[errors.p :]
            found += [note for check in cautions.OF_ERRORS for note in check(errors, own)]
        found, general = merged(found, names), self._notes_on(method, asked)
        if not named and any(note.rows or note.concerns for note in [*found, *general]):
            asked = self._of_interest(rows)
            general, kept = self._notes_on(method, asked), {*self._names[asked]}
            found = [
                note.about(*filter(kept.__contains__, note.rows))
                for note in found
                if not note.rows or kept.intersection(note.rows)
            ]
        notes = _advised([*general, *(note.abridged(estimate.names) for note in found)])
        return sorted(notes, key=lambda note: min(note.kind, Kind.CAUTION))

    def _notes_on(self, method: Method, asked: Asked) -> list[Note]:
        """Those that need no look at the errors."""
        return [*self._remarks(method, asked), *self._doubts(method, asked)]

    def _remarks(self, method: Method, asked: Asked = None) -> list[Note]:
        """What the model has to say."""
        later = [note for diagnostic in self._diagnostics for note in diagnostic.notes(method)]
        return self._relevant([*j_note(self._estimate, method), *self._notes, *later], asked)

    def _doubts(self, method: Method, asked: Asked = None) -> list[Note]:
        """What is to be said of a method on this model."""
        shared = [note for check in cautions.OF_A_FIT for note in check(self._estimate, method)]
        return self._relevant(method.notes(self._estimate) + shared, asked)

    def _relevant(self, notes: list[Note], asked: Asked) -> list[Note]:
        """Without those that concern only parameters that were not asked about."""
        if asked is None or not any(note.concerns for note in notes):
            return notes
        others = set(self._names[~asked])
        return [note for note in notes if not note.concerns or set(note.concerns) - others]

    def _joint_doubts(self, method: Method, R: Array) -> list[Note]:
        checks = cautions.OF_A_JOINT_TEST if len(R) > 1 else ()
        return [note for check in checks for note in check(*self._estimate.own(R), method)]

    def _model_cautions(self, R: Array, method: Method) -> list[Note]:
        """Those that bear on a test, and need no look at the errors."""
        notes = [*self._notes_on(method, used_columns(R)), *self._joint_doubts(method, R)]
        return [note for note in notes if note.kind >= Kind.CAUTION]

    def _data_cautions(self, R: Array) -> list[Note]:
        """Those on the model and its errors, without what the method's own test adds."""
        notes = [*self._notes_on(self._method, used_columns(R)), *self._checks(R)]
        return _cautions_among(notes)

    def _checks(self, R: Array) -> list[Note]:
        errors, names = self._estimate.about(R)[0], [in_words(r, self._estimate.names) for r in R]
        found = [note for check in cautions.OF_ERRORS for note in check(errors, names)]
        found = [note if note.names_all else note.about() for note in found]
        return [*self._joint_doubts(self._method, R), *found]

    def _cautions(self, R: Array, separately: bool) -> list[Note]:
        """All that bear on a test of some restrictions, together or each on its own."""
        notes = self._notes_on(self._method, used_columns(R))
        for rows in R[:, None] if separately else [R]:
            inference = self._procedure.infer(self._estimate, rows)
            notes += [*inference.warnings, *inference.notes(), *self._checks(rows)]
        return _cautions_among(notes)


def _cautions_among(notes: list[Note]) -> list[Note]:
    notes = [note for note in dict.fromkeys(_advised(notes)) if note.kind >= Kind.CAUTION]
    named = merged((note for note in notes if note.names_all), ())
    return [*(note for note in notes if not note.names_all), *(n.abridged(()) for n in named)]


def _advised(notes: list[Note]) -> list[Note]:
    """Give cautions the cures that the model advises. If fits advise differently, give none."""
    cures = {n.code: "" if n.rows else n.text for n in notes if n.kind is Kind.ADVICE}
    return [replace(n, cure=cures.get(n.code, n.cure)) for n in notes if n.kind is not Kind.ADVICE]
