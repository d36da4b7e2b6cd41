"""Whether code stays within each entity, and off the holes in its calendar.

No list of unsafe operations is ever complete, so code is refused unless it is shown to be safe.
Arithmetic and the formula's own functions are safe by construction. Anything else is run again,
and must give the same values in one of two trials:

- With the rows in other orders. It then reads single rows, statistics of a column, or periods.
- For each entity alone, with blank rows in its holes.
"""

import ast
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from harkit.exceptions import InputError
from harkit.inputs.formulas.code import Step
from harkit.inputs.formulas.columns import Column, along, by_label, with_missing
from harkit.inputs.formulas.functions import Categories, own_functions
from harkit.inputs.time import APART, Axis, Integers

Operands = Mapping[Any, Any]  # by name, values that have a row for each row of the axis
BUNDLES = 256  # code that groups the rows itself is tried on at most this many sets of entities


@dataclass(eq=False)
class Reach:
    """Follows the steps of one term, and keeps those that have not been shown to be safe.

    A later step may yet make good use of one, so it is tried together with them.
    """

    axis: Axis
    is_rows: Callable[[Any], bool]
    doubtful: dict[str, tuple[Step, dict[str, Any]]] = field(default_factory=dict)

    def follow(self, key: str, step: Step, names: dict[str, Any], value: Any, last: bool) -> None:
        """Take in a step, the values behind its names and its result. The last must be safe."""
        if self.doubtful.keys().isdisjoint(names) and _is_known_safe(step, names):
            return
        self.doubtful[key] = step, names
        labelled = isinstance(value, pd.Series | pd.DataFrame)
        in_place = by_label(value) is value if labelled else type(value) is np.ndarray
        settles = last or np.isscalar(value) or (in_place and self.is_rows(value))
        if settles and self._passes(key):
            del self.doubtful[key]
        elif last:
            raise _refusal(step.text, self.axis)

    def _passes(self, key: str) -> bool:
        keys = {key}
        for later in reversed(self.doubtful):
            if later in keys:
                keys.update(self.doubtful[later][1])
        chain = {k: run for k, run in self.doubtful.items() if k in keys}
        given = {n: v for _, names in chain.values() for n, v in names.items() if n not in chain}

        def replay(operands: Operands) -> Any:
            values = given | dict(operands)
            for k, (step, _) in chain.items():
                values[k] = eval(step.code, dict(values))
            return values[key]

        grouped = any("groupby" in step.words for step, _ in chain.values())
        operands = {name: value for name, value in given.items() if self.is_rows(value)}
        return stays_within(replay, operands, self.axis, grouped)


def stays_within(
    compute: Callable[[Operands], Any], operands: Operands, axis: Axis, grouped: bool = False
) -> bool:
    """Whether a function of some operands passes either trial. The axis has holes or entities."""
    assert axis.positions is not None
    entity, every = axis.positions // APART * axis.is_panel, np.arange(len(axis.index))
    codes = {name: _codes(x) for name, x in operands.items()}

    def run(rows: Integers, positions: Integers, fill: Any = None, blanks: Any = None) -> Any:
        """The result on some rows. `blanks` marks the cells of an operand that get the `fill`."""
        try:
            layout = Axis(axis.index[rows], positions=positions)
            with along(layout), warnings.catch_warnings(action="ignore"):
                moved = {
                    n: _take(x, rows, (blanks or {}).get(n), fill) for n, x in operands.items()
                }
                return _as_array(compute(moved))
        except Exception:  # code that cannot be run on these rows has not passed
            return np.array([])

    def agrees(found: Any, rows: Integers, real: Any = slice(None)) -> bool:
        if not expected.ndim:
            return _equal(found, expected)
        return found.shape[:1] == rows.shape and _equal(found[real], expected[rows[real]])

    def passes_alone(rows: Integers, positions: Integers, real: np.ndarray) -> bool:
        if real.all() or not varying:
            return agrees(run(rows, positions), rows, real)
        for name, columns in varying.items():  # one at a time, as another may be a key to group by
            blanks = {name: np.outer(~real, columns)}
            found = run(rows, positions, None, blanks)
            if found.shape[:1] == rows.shape and pd.isna(found[real.argmin() :]).all():
                found = run(rows, positions, 0, blanks)  # numpy's running sums cannot skip a blank
            if not agrees(found, rows, real):
                return False
        return True

    expected = run(every, axis.positions)
    if expected.ndim and len(expected) != len(every):
        return False
    turned = axis.positions - 2 * APART * entity  # the last entity comes first
    if all(agrees(run(rows, turned[rows]), rows) for rows in _other_orders(codes, len(every))):
        return True
    # What never changes within an entity, such as its name, is known in its holes too.
    changes = {name: np.diff(c)[:, np.diff(entity) == 0].any(axis=1) for name, c in codes.items()}
    varying = {name: columns for name, columns in changes.items() if np.any(columns)}
    return all(passes_alone(*own) for own in _calendars(axis.positions, entity, grouped))


def _is_known_safe(step: Step, names: Mapping[str, Any]) -> bool:
    if step.hides_code:
        return False
    others = dict(names)
    if step.calls:
        name, method = step.calls
        owner = others.pop(name, None)
        function = getattr(owner, method, None) if method else owner
        if name == "Q()" or any(function is own for own in own_functions().values()):
            return True
        if isinstance(owner, Column) and method in ("shift", "diff", "pct_change"):
            return True
        if not isinstance(function, np.ufunc) or function.signature:
            return False
    elif step.node not in (ast.BinOp, ast.Compare, ast.Name, ast.UnaryOp):
        return False
    return all(np.isscalar(v) or type(v) in (Column, np.ndarray) for v in others.values())


def _codes(x: Any) -> Integers:
    """Each column's values, (columns, n), numbered in increasing order with −1 for missing."""
    table = pd.DataFrame(np.reshape(x, (len(x), -1)) if np.ndim(x) > 2 else x)
    columns = (c.astype(str) if c.dtype == object else c for _, c in table.items())
    return np.array([pd.factorize(column, sort=True)[0] for column in columns])


def _other_orders(codes: Operands, n: int) -> Iterator[Integers]:
    """A shuffle, and the order of each series' values, since ties can hide a shuffle's effect."""
    shuffle = np.random.default_rng(0).permutation(n)
    yield shuffle
    yield shuffle[::-1]
    for (series,) in (own for own in codes.values() if len(own) == 1):
        yield (order := shuffle[series[shuffle].argsort(kind="stable")])
        yield order[::-1]


def _calendars(
    positions: Integers, entity: Integers, grouped: bool
) -> Iterator[tuple[Integers, Integers, np.ndarray]]:
    """Each entity's rows with copies in its holes, their periods, and which are not copies."""
    absent = np.append((np.diff(positions) - 1) * (np.diff(entity) == 0), 0)
    longest = len(positions) // max(int(np.count_nonzero(absent)), 1)  # so the rows at most double
    counts = 1 + absent.clip(max=longest)
    rows = np.repeat(np.arange(len(positions)), counts)
    late = np.arange(len(rows)) - rows.searchsorted(rows)
    bundle = entity[rows] % BUNDLES if grouped else entity[rows]
    for part in pd.Series(rows).groupby(bundle).indices.values():
        yield rows[part], positions[rows[part]] + late[part], late[part] == 0


def _take(x: Any, rows: Integers, blank: np.ndarray | None, fill: Any) -> Any:
    labelled = isinstance(x, pd.Series | pd.DataFrame)
    x = x.iloc[rows].copy() if labelled else np.asarray(x)[rows]
    if blank is None:
        return x
    blank = blank.reshape(x.shape)
    if not labelled:
        return np.where(blank, np.nan if fill is None else fill, x)
    return with_missing(x, blank) if x.ndim == 1 and fill is None else x.mask(blank, fill)


def _as_array(value: Any) -> np.ndarray:
    """Any result as floats, or else as objects."""
    value = value.labels if isinstance(value, Categories) else value
    value = pd.DataFrame(dict(value)) if isinstance(value, dict) else value
    value = by_label(value)
    labelled = isinstance(value, pd.Series | pd.DataFrame)
    try:
        return np.asarray(value.astype(float) if labelled else value, dtype=float)
    except (TypeError, ValueError):
        return np.where(pd.isna(value), "", np.asarray(value, dtype=object))


def _equal(found: np.ndarray, expected: np.ndarray) -> bool:
    if found.shape != expected.shape:
        return False
    if not found.dtype == expected.dtype == float:
        return np.array_equal(found, expected)
    rounding = 1e-8 * np.abs(expected[np.isfinite(expected)]).max(initial=0)
    return np.allclose(found, expected, rtol=0, atol=rounding, equal_nan=True)


def _refusal(text: str, axis: Axis) -> InputError:
    where = "from one entity into the next, or " * axis.is_panel
    how = ", within data.sort_values(time).groupby(entity)" * axis.is_panel
    return InputError(
        f"{text!r} changes with the order of the rows, so it may run on {where}across a hole in "
        "the calendar. Write it with lag(), lead(), .diff() or .rolling(), which count periods. "
        f"Or add a row for every period, and compute it beforehand as a column{how}."
    )
