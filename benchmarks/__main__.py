"""Print the tables of the "Speed and limits" page. With --save, store them for the book too."""

import argparse
import os
import platform
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"  # before numpy starts

PACKAGES = ("numpy", "scipy", "pandas", "statsmodels", "arch", "linearmodels", "pyfixest")


def _race_table(races: Iterable[Any]) -> Iterator[str]:
    yield "| Job | harkit | Peer | Times as fast | Target | Met |"
    yield "|---|--:|---|--:|--:|---|"
    for job, peer, target, ours, theirs in races:
        met = "yes" if theirs / ours >= target else "**no**"
        yield f"| {job} | {_time(ours)} | {peer} | {theirs / ours:.3g} | {target:.2g} | {met} |"


def wide_table() -> Iterator[str]:
    from benchmarks.wide import wide_races

    yield from _race_table(wide_races())


def peers_table() -> Iterator[str]:
    from benchmarks.peers import races

    yield from _race_table(races())
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    yield f"\nMeasured on {_processor()} with Python {platform.python_version()}, {versions}."


def everyday_table() -> Iterator[str]:
    from benchmarks.everyday import everyday_races

    yield "| Job | harkit | Times as fast | A first call | Times as fast | Target | Met |"
    yield "|---|--:|--:|--:|--:|--:|---|"
    for job, target, *calls in everyday_races():
        met = "yes" if all(theirs / ours >= target for ours, theirs in calls) else "**no**"
        cells = " | ".join(f"{_time(ours)} | {theirs / ours:.2g}" for ours, theirs in calls)
        yield f"| {job} | {cells} | {target:.2g} | {met} |"


def predictions_table() -> Iterator[str]:
    from benchmarks.predictions import prediction_races

    yield "| Fit | One row | Share of a summary | Under a tenth | Memory, 1,000 and 10,000 rows |"
    yield "|---|--:|--:|---|--:|"
    for shape, row, summary, (few, many) in prediction_races():
        met = "yes" if row < summary / 10 else "**no**"
        memory = f"{few / 1e6:.1f} and {many / 1e6:.1f} MB"
        yield f"| {shape} | {_time(row)} | {row / summary:.3f} | {met} | {memory} |"


def bounded_table() -> Iterator[str]:
    from benchmarks.bounded import bounded_races

    yield (
        "| T, bound | K: harkit, scpc | Critical value for a mean | Intervals | Times as fast "
        "| Breakdown, in calls of scpc | Met |"
    )
    yield "|---|--:|--:|--:|--:|--:|---|"
    for T, rho, (K, q), (ours, theirs), intervals, breakdown, peer in bounded_races():
        agree = q == K and abs(ours / theirs - 1) <= 0.01
        met = "yes" if agree and peer >= 5 * intervals and breakdown <= 3 * peer else "**no**"
        yield (
            f"| {T}, {rho} | {K}, {q} | {ours:.3f}, {theirs:.3f} | {_time(intervals)} "
            f"| {peer / intervals:.1f} | {breakdown / peer:.1f} | {met} |"
        )
    yield f"\nMeasured with scpc-python {version('scpc-python')}."


def panels_table() -> Iterator[str]:
    from benchmarks.panels import panel_races

    yield (
        "| Panel | Time | Times as fast as linearmodels | as pyfixest | Memory | linearmodels' "
        "| Growth to 10⁷: time, memory |"
    )
    yield "|---|--:|--:|--:|--:|--:|--:|"
    for shape, (ours, larger, *theirs), (memory, more, *peer) in panel_races():
        ratios = " | ".join(f"{time / ours:.1f}" for time in theirs) or "not run | not run"
        other = f"{peer[0] / 1e6:.0f} MB" if peer else ""
        yield (
            f"| {shape} | {_time(ours)} | {ratios} | {memory / 1e6:.0f} MB | {other} "
            f"| ×{larger / ours:.1f}, ×{more / memory:.1f} |"
        )


def growth_table() -> Iterator[str]:
    from benchmarks.growth import growths

    yield "| Method | Time at 10⁶ | Growth to 10⁶, to 10⁷ | Memory at 10⁶ | Growth to 10⁶, to 10⁷ |"
    yield "|---|--:|--:|--:|--:|"
    for job, times, memory in growths():
        yield (
            f"| {job} | {_time(times[1])} | {_growth(times)} "
            f"| {memory[1] / 1e6:.0f} MB | {_growth(memory)} |"
        )


def accuracy_table() -> Iterator[str]:
    from benchmarks.accuracy import accuracies

    yield "| Law | Restrictions | Error in a p-value of 0.5 | of 0.05 | First call |"
    yield "|---|--:|--:|--:|--:|"
    for law, restrictions, middle, tail, seconds in accuracies():
        yield f"| {law} | {restrictions} | {middle:.6f} | {tail:.6f} | {_time(seconds)} |"


def _time(seconds: float) -> str:
    return f"{seconds:.2f}\N{NBSP}s" if seconds >= 1 else f"{seconds * 1e3:.3g}\N{NBSP}ms"


def _growth(values: list) -> str:
    return f"×{values[1] / values[0]:.1f}, ×{values[2] / values[1]:.1f}"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def main() -> None:
    tables = {
        "everyday": everyday_table,
        "wide": wide_table,
        "predictions": predictions_table,
        "bounded": bounded_table,
        "peers": peers_table,
        "panels": panels_table,
        "growth": growth_table,
        "accuracy": accuracy_table,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables)
    parser.add_argument("--save", action="store_true")
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else tables:
        lines = []
        for line in tables[name]():
            print(line, flush=True)
            lines.append(line + "\n")
        if arguments.save:
            Path(__file__).with_name(f"{name}.md").write_text("".join(lines), encoding="utf-8")
        print()


if __name__ == "__main__":
    main()
