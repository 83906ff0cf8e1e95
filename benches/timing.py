"""Times whole processes, taking the two sides of a comparison in turn."""

import math
import os
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

LIFEGRID = Path(__file__).resolve().parent.parent / "target" / "release" / "lifegrid"


@dataclass
class Line:
    """One row of the report."""

    work: str
    measured: str
    target: str
    is_met: bool


def seconds(*command: str | Path) -> float:
    start = time.perf_counter()
    process = subprocess.run(command, check=False, stderr=subprocess.PIPE, text=True)
    elapsed = time.perf_counter() - start
    if process.returncode != 0:
        raise RuntimeError(process.stderr)
    return elapsed


def lifegrid(*arguments: str | Path) -> float:
    return seconds(LIFEGRID, "run", "--quiet", *arguments)


def peak_megabytes(*arguments: str | Path, command: str = "run --quiet") -> float:
    """A child's recorded peak includes its parent's size, so the child's own high-water mark is polled."""
    peak = 0
    with subprocess.Popen([LIFEGRID, *command.split(), *arguments], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
            peak = max([peak, *(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))])
            time.sleep(0.001)
    if process.returncode != 0 or peak == 0:
        raise RuntimeError(f"lifegrid ended with status {process.returncode} and a peak of {peak} kB")
    return peak * 1024 / 1e6


def in_turn(rounds: int, *sides: Callable[[], float]) -> list[list[float]]:
    """Each side's time in each round."""

    def settled(side: Callable[[], float]) -> float:
        # One side must not wait for the disk to take what the other wrote.
        os.sync()
        return side()

    times = [[settled(side) for side in sides] for _ in range(rounds)]
    return [list(column) for column in zip(*times, strict=True)]


def ratio(work: str, slow: list[float], fast: list[float], least: float = 0, most: float = math.inf) -> Line:
    """The median of the rounds' own ratios, since a shared machine's speed drifts from one round to the next."""

    def shown(times: list[float]) -> str:
        time = median(times)
        return f"{time:.2f} s" if time >= 1 else f"{1000 * time:.3g} ms"

    ratios = [one / other for one, other in zip(slow, fast, strict=True)]
    middle = median(ratios)
    digits = 2 if middle < 5 else 1 if middle < 50 else 0
    spread = f"{min(ratios):.{digits}f} to {max(ratios):.{digits}f}"
    measured = f"{middle:.{digits}f} times ({spread}); {shown(slow)} against {shown(fast)}"
    target = f"at least {least:g}" if least else f"at most {most:g}" if most < math.inf else ""
    return Line(work, measured, target, least <= middle <= most)


def memory(work: str, megabytes: float, most: float) -> Line:
    return Line(work, f"{megabytes:.0f} MB", f"under {most:g} MB", megabytes < most)
