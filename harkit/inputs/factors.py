"""The variables of a formula, evaluated on data in time order, and the matrices they make."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.errors import InputError
from harkit.inputs.calendars import Integers, calendar_labels
from harkit.inputs.formulas import Terms
from harkit.inputs.limits import check_size
from harkit.inputs.names import INTERCEPT, check_distinct, unknown_column
from harkit.inputs.numbers import as_numbers, holds_categories
from harkit.inputs.scope import Scope

_CATEGORY = re.compile(r"C\((`.*`|[^(]*)(,.*)?\)")
# Code that may rightly give a true or false answer on a row where its column is missing.
_HANDLES_MISSING = re.compile(r"isna|isnull|notna|notnull|isfinite|fill|lag|shift")


@dataclass(frozen=True, eq=False)
class Variable:
    """One factor of a formula, with a row for each row of the data in time order."""

    name: str
    values: Array  # (T, columns); category codes if there are levels; NaN where missing
    levels: pd.Index | None = None
    keys: tuple[Any, ...] | None = None  # the columns' names, for poly(), bs() and the like
    metadata: Any = None  # formulaic's instructions for encoding it


def evaluate(factor: Any, scope: Scope) -> Variable:
    """Evaluate a factor. Lags and differences do not reach across a hole in the calendar."""
    variable, periods = _evaluate(factor, scope), scope.timeline.periods
    if periods is None or factor.eval_method.value != "python":
        return variable
    # Evaluate it again with an empty row at each hole. A lag shows itself by changing which rows
    # are missing; code that fails on empty rows, or gives nothing, is not a lag.
    dated = len(periods)
    with suppress(InputError):
        check_size(int(periods[-1]) + 1, variable.values.shape[1])
        calendar = calendar_labels(scope.index[:dated], periods, np.arange(periods[-1] + 1))
        spaced = _evaluate(factor, replace(scope, calendar=calendar))
        values = np.full((len(scope.index), spaced.values.shape[1]), np.nan)
        values[:dated] = spaced.values[periods]
        absent = np.isnan(values[:dated])
        if not absent.all() and not np.array_equal(absent, np.isnan(variable.values[:dated])):
            return replace(spaced, values=values)
    return variable


def design_matrix(
    terms: Terms, variables: Mapping[str, Variable], rows: Integers
) -> tuple[Array, tuple[str, ...]]:
    """The columns that the terms make on the given rows, and their names."""
    used = [[variables[f.expr] for f in term.factors if f.expr in variables] for term in terms]
    scaled = any(0 < term.degree < len(term.factors) for term in terms)
    if scaled or any(v.levels is not None or v.keys for factors in used for v in factors):
        return _encode(terms, used, rows)
    check_size(len(rows), len(terms))
    matrix = np.ones((len(rows), len(terms)), order="F")
    for j, factors in enumerate(used):
        for variable in factors:
            matrix[:, j] *= variable.values[:, 0].take(rows)
    names = tuple(":".join(v.name for v in factors) or INTERCEPT for factors in used)
    check_distinct(names)
    return matrix, names


def _evaluate(factor: Any, scope: Scope) -> Variable:
    from formulaic.utils.stateful_transforms import stateful_eval

    name, is_code = factor.expr, factor.eval_method.value == "python"
    scope = replace(scope, raw=is_code and bool(_CATEGORY.fullmatch(name)), served=[])
    columns = list(scope)
    try:
        if not is_code and name not in scope:
            raise unknown_column(name, columns)
        with np.errstate(all="ignore"):
            value = stateful_eval(name, scope, None, {}, None) if is_code else scope[name]
        if not is_code and (callable(value) or np.ndim(value) == 0):
            raise unknown_column(name, columns)
        variable = _as_variable(name, value, scope.index)
    except InputError:
        raise
    except NameError as error:
        raise unknown_column(error.name or name, columns) from error
    except Exception as error:
        raise InputError(
            f"Cannot evaluate {name!r} in the formula ({type(error).__name__}: {error})."
        ) from error
    if is_code and getattr(value, "dtype", None) == np.bool_ and not _HANDLES_MISSING.search(name):
        for column in scope.served:  # NaN > 0 is False, but it should be missing
            variable.values[column.isna().to_numpy()] = np.nan
    return variable


def _as_variable(name: str, value: Any, index: pd.Index) -> Variable:
    from formulaic.utils.cast import as_columns

    metadata = getattr(value, "__formulaic_metadata__", None)
    declared = metadata is not None and metadata.kind.value == "categorical"
    value = value if declared else as_columns(value)
    value = getattr(value, "__wrapped__", value)
    if isinstance(value, dict):
        keys = tuple(key for key in value if not str(key).startswith("__"))
        check_size(len(index), len(keys))
        columns = [as_numbers(_as_column(name, value[key], index), name) for key in keys]
        return Variable(name, np.column_stack(columns), None, keys, metadata)
    column = _as_column(name, value, index)
    if not (declared or holds_categories(column)):
        return Variable(name, as_numbers(column, name)[:, None])
    if not isinstance(column.dtype, pd.CategoricalDtype):
        column = column.map(lambda cell: cell.strip() or None if isinstance(cell, str) else cell)
    labels = pd.Categorical(column)
    count = len(labels.remove_unused_categories().categories)
    if not declared and count > max(column.count() / 2, 2):
        raise InputError(
            f"{name!r} holds labels such as {str(column.dropna().iloc[0])!r}, with {count:,} "
            f"different values in {column.count():,} rows. If they are numbers, convert them; if "
            "dates, pass them as time=; if they really are categories, wrap the name in C()."
        )
    codes = np.where(labels.codes < 0, np.nan, labels.codes)
    return Variable(name, codes[:, None], labels.categories, None, metadata)


def _as_column(name: str, value: Any, index: pd.Index) -> pd.Series:
    if np.shape(value) != (len(index),):
        raise InputError(
            f"{name!r} must give one value for each of the {len(index):,} rows, but its shape is "
            f"{np.shape(value)}. For lags and differences write lag(x) and x.diff()."
        )
    if not isinstance(value, pd.Series):
        return pd.Series(value)
    moved = not value.index.equals(index) and index.is_unique and index.isin(value.index).all()
    return value.reindex(index) if moved else value  # as after x[::-1].rolling(4).sum()


def _encode(
    terms: Terms, used: list[list[Variable]], rows: Integers
) -> tuple[Array, tuple[str, ...]]:
    """Let formulaic code the categories, with only the levels that occur on these rows."""
    from formulaic import FactorValues, SimpleFormula
    from formulaic.parser.types import Factor, Term

    context, widths = {}, {}
    for variable in {v.name: v for factors in used for v in factors}.values():
        name, values = variable.name, variable.values[rows]
        value: Any = values[:, 0]
        widths[name] = values.shape[1]
        if variable.levels is not None:
            labels = pd.Categorical.from_codes(value.astype(int), variable.levels)
            value = pd.Series(labels.remove_unused_categories())
            widths[name] = len(value.cat.categories) - 1
            if not widths[name]:
                raise InputError(f"{name!r} has no variation: it is {value[0]!r} on every row.")
        elif variable.keys:
            value = dict(zip(variable.keys, values.T, strict=True))
        context[name] = (
            FactorValues(value, metadata=variable.metadata) if variable.metadata else value
        )
    width = sum(prod(widths[v.name] for v in factors) for factors in used)
    check_size(len(rows), width, "Use fewer categories, or check that they are not numbers.")

    lookups = [
        Term([Factor(f.expr, eval_method="lookup") if f.expr in context else f for f in t.factors])
        for t in terms
    ]
    try:
        matrix = SimpleFormula(lookups, _ordering="none").get_model_matrix(
            pd.DataFrame(index=range(len(rows))), context, output="numpy", na_action="ignore"
        )
    except Exception as error:
        raise InputError(f"Cannot code the formula's categories: {error}") from error
    check_size(*matrix.shape)
    return np.array(matrix, dtype=float, order="F"), tuple(matrix.model_spec.column_names)
