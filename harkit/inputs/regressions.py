"""The data of a regression, from a formula or from arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from harkit.arrays import Array, constant_column
from harkit.errors import InputError
from harkit.inputs.arrange import arrange, take_column
from harkit.inputs.containers import Block, as_block, one_column, stack
from harkit.inputs.factors import design_matrix, evaluate
from harkit.inputs.formulas import Terms, parse_iv, parse_regression
from harkit.inputs.limits import check_size
from harkit.inputs.names import INTERCEPT, check_distinct, fill_names
from harkit.inputs.sample import Sample, choose_sample
from harkit.inputs.scope import Scope
from harkit.inputs.timeline import format_label

Context = Mapping[str, Any] | None


@dataclass(frozen=True, eq=False)
class RegressionData:
    """y is (T,) and X is (T, k), column-major. The weights are not yet applied."""

    y: Array
    X: Array
    names: tuple[str, ...]
    response: str
    weights: Array | None
    sample: Sample


@dataclass(frozen=True, eq=False)
class IVData:
    """y is (T,), X is (T, k) and Z is (T, m). Both start with the exogenous regressors."""

    y: Array
    X: Array
    Z: Array
    names: tuple[str, ...]
    instruments: tuple[str, ...]
    response: str
    sample: Sample


def read_regression(
    y: Any,
    X: Any = None,
    *,
    weights: Any = None,
    intercept: bool = True,
    time: Any = None,
    missing: str = "raise",
    context: Context = None,
) -> RegressionData:
    """Read (formula, data) or (y, X). `context` holds the other names that a formula may use."""
    if not isinstance(intercept, bool | np.bool_):
        raise InputError(f"intercept must be True or False, not {intercept!r}.")
    if not isinstance(y, str):
        return _from_arrays(y, X, weights, intercept, time, missing)
    data = _formula_data(X)
    options = [option for option in (time, weights) if isinstance(option, str)]
    response, terms = parse_regression(y, [c for c in data.names if c and c not in options])
    terms = tuple(term for term in terms if intercept or term.degree)
    return _from_terms(response, [terms], data, weights, time, missing, context)[0]


def read_iv(
    formula: str, data: Any, *, time: Any = None, missing: str = "raise", context: Context = None
) -> IVData:
    """Read "y ~ w + [x ~ z1 + z2]": X is (Intercept, w, x) and Z is (Intercept, w, z1, z2)."""
    if not isinstance(formula, str):
        raise InputError('The first argument must be a formula such as "y ~ w + [x ~ z1 + z2]".')
    response, *designs = parse_iv(formula)
    x, z = _from_terms(response, designs, _formula_data(data), None, time, missing, context)
    return IVData(x.y, x.X, z.X, x.names, z.names, x.response, x.sample)


def _from_arrays(
    y: Any, X: Any, weights: Any, intercept: bool, time: Any, missing: str
) -> RegressionData:
    if isinstance(X, str):
        raise InputError('The formula comes first and the data second: ols("y ~ x", data).')
    left = one_column(y, "y")
    right = replace(left.select([]), role="X") if X is None else as_block(X, "X")
    blocks = [left, right]
    if isinstance(weights, str):
        (blocks[1],), column = take_column([right], weights)
        blocks.append(column)
    elif weights is not None:
        blocks.append(one_column(weights, "weights"))
    (left, right, *extra), timeline = arrange(blocks, time)
    if not left.names:
        raise InputError(f"time={time!r} names the response. Pass the time labels themselves.")

    k, response = len(right.names), left.names[0] or "y"
    check_size(len(left.table), k)
    labels = [*fill_names(right.names), response, *["weights"] * len(extra)]
    values = stack([right, left, *extra], labels, spare=1)
    sample = choose_sample(values[:, 1:], labels, timeline, missing, factors=2 + len(extra))
    values = sample.take(values)

    constant = constant_column(values[:, 1 : k + 1], sample.observed)
    names = tuple(labels[:k])
    if constant is None and intercept:
        names = (INTERCEPT, *names)
        check_size(len(values), k + 1)
    elif constant is not None and right.names[constant] is None and values[0, constant + 1] == 1:
        others = fill_names(right.names[:constant] + right.names[constant + 1 :])
        names = (*others[:constant], INTERCEPT, *others[constant:])
    check_distinct(names)
    X, y = values[:, k + 1 - len(names) : k + 1], values[:, k + 1]
    return _checked(RegressionData(y, X, names, response, values[:, -1] if extra else None, sample))


def _formula_data(data: Any) -> Block:
    block = None if data is None else as_block(data, "data")
    if block is None or not any(block.names):
        raise InputError("A formula needs data with named columns: a frame or a dict of columns.")
    return block


def _from_terms(
    response: Any,
    designs: Sequence[Terms],
    data: Block,
    weights: Any,
    time: Any,
    missing: str,
    context: Context,
) -> list[RegressionData]:
    """One regression of the response for each design, all on the same rows."""
    blocks = [data]
    if isinstance(weights, str):
        blocks.append(take_column(blocks, weights)[1])
    elif weights is not None:
        blocks.append(one_column(weights, "weights"))
    (data, *extra), timeline = arrange(blocks, time, keep_time=True)

    scope = Scope(data, timeline, {} if context is None else context)
    factors = [response, *(f for terms in designs for term in terms for f in term.factors)]
    distinct = {f.expr: f for f in factors if f.eval_method.value != "literal"}
    check_size(len(data.table), len(distinct) - 1)
    variables = {name: evaluate(factor, scope) for name, factor in distinct.items()}
    y = variables[response.expr]
    if y.levels is not None or y.values.shape[1] != 1:
        found = "several columns" if y.levels is None else f"text such as {y.levels[0]!r}"
        raise InputError(f"The response {y.name!r} must be one column of numbers, not {found}.")

    # The variables are in time order, but the sample is chosen in the order of the input.
    rank = slice(None) if timeline.order is None else np.argsort(timeline.order)
    columns = [variable.values[rank] for variable in variables.values()]
    labels = [v.name for v in variables.values() for _ in range(v.values.shape[1])]
    if extra:
        labels.append(extra[0].names[0] or "weights")
        columns.append(stack(extra, labels[-1:]))
    values = np.vstack([column.T for column in columns]).T
    sample = choose_sample(values, labels, timeline, missing, factors=2 + len(extra))
    rows = np.arange(len(data.table))[rank][sample.rows]

    outcome = sample.spread(y.values[rows, 0])
    w = sample.take(columns[-1][:, 0]) if extra else None
    matrices = (design_matrix(terms, variables, rows) for terms in designs)
    return [
        _checked(RegressionData(outcome, sample.spread(X), names, y.name, w, sample))
        for X, names in matrices
    ]


def _checked(data: RegressionData) -> RegressionData:
    if not data.names:
        raise InputError("The model has no regressors. Add one, or keep the intercept.")
    if data.weights is not None:
        bad = data.weights <= 0
        if data.sample.observed is not None:
            bad &= data.sample.observed
        if bad.any():
            row = int(bad.argmax())
            raise InputError(
                f"The weights must be positive, but one is {data.weights[row]:g} (at "
                f"{format_label(data.sample.index[row])}). To leave a row out, set it to NaN."
            )
    return data
