"""Run replications in seeded chunks, through joblib."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from harkit.exceptions import InputError
from harkit.inputs.limits import MAX_OBSERVATIONS
from harkit.options import check_function, check_whole


def replicate(
    experiment: Callable[[np.random.Generator, int], Mapping[Any, Any]],
    replications: int,
    seed: int,
    *,
    chunk: int = 500,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> dict[Any, np.ndarray]:
    """Run any experiment in chunks, and join what it returns.

    Each chunk has its own child of ``SeedSequence(seed)``. The numbers therefore depend on `seed`
    and `chunk`, and not on the number of workers or on joblib's backend.

    Parameters
    ----------
    experiment : callable
        ``experiment(rng, n)`` returns a dict of arrays, each with n replications on its last axis.
    replications, seed : int
    chunk : int
        The replications in one stack, which sets the memory used.
    n_jobs : int
        The number of workers, or -1 for all. For a Dask cluster, pass -1 inside
        ``joblib.parallel_config(backend="dask")``.
    progress : bool, optional
        Show a progress bar. By default only in a terminal, and only after two seconds.

    Examples
    --------
    >>> import harkit as hk
    >>> def experiment(rng, n):
    ...     return {"mean": hk.stacked.mean(rng.standard_normal((n, 50))).params[:, 0]}
    >>> hk.stacked.replicate(experiment, 1200, seed=0)["mean"].shape
    (1200,)
    """
    from joblib import Parallel, delayed, wrap_non_picklable_objects
    from tqdm import tqdm

    check_function("experiment", experiment, "rng", "n")
    check_whole("replications", replications, 1, MAX_OBSERVATIONS)
    check_whole("seed", seed, 0)
    check_whole("chunk", chunk, 1)
    if not (n_jobs is None or (isinstance(n_jobs, int | np.integer) and n_jobs)):
        raise InputError(f"`n_jobs` must be a number of workers, or -1 for all, not {n_jobs!r}.")
    sizes = np.diff([*range(0, int(replications), int(chunk)), int(replications)]).tolist()
    seeds = np.random.SeedSequence(int(seed)).spawn(len(sizes))
    try:
        parallel = Parallel(n_jobs, return_as="generator")
    except ValueError:  # the multiprocessing backend has no generator, and cannot send a lambda
        parallel, experiment = Parallel(n_jobs), wrap_non_picklable_objects(experiment)
    runs = parallel(
        delayed(_run_chunk)(experiment, np.random.default_rng(child), size)
        for child, size in zip(seeds, sizes, strict=True)
    )
    hidden = None if progress is None else not progress
    parts = list(tqdm(runs, total=len(sizes), disable=hidden, delay=0 if progress else 2))
    for part, size in zip(parts, sizes, strict=True):
        if not isinstance(part, Mapping) or any(np.shape(x)[-1:] != (size,) for x in part.values()):
            raise InputError(
                "`experiment(rng, n)` must return a dict of arrays, each with the n replications "
                "on its last axis."
            )
    return {key: np.concatenate([part[key] for part in parts], axis=-1) for key in parts[0]}


def _run_chunk(experiment: Callable[..., Any], rng: np.random.Generator, size: int) -> Any:
    # glibc hands a chunk's arrays back to the system, and fetching the pages again can triple the
    # time. Once a block of nearly 32 MiB has been freed, it keeps up to twice that for reuse.
    np.empty(31 * 2**20, dtype=np.uint8)
    return experiment(rng, size)
