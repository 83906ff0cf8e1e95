"""Runs a scenario file's shards on a Dask cluster, then merges them.

The workers must see the same files at the same paths as this driver does. See docs/scaling.md.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from distributed import Client, LocalCluster, as_completed

REFUSED = 2


@dataclass(frozen=True)
class Job:
    """What every shard and the merge must be given alike."""

    program: str
    folder: str
    arguments: tuple[str, ...]

    def command(self, name: str, *flags: str) -> list[str]:
        return [self.program, name, *self.arguments, *flags]


def run_shard(job: Job, shard: str, jobs: int) -> None:
    """Status 1 is a finished part that holds a failed scenario, which the merge reports. Any other is tried again."""
    command = job.command("run", "--shard", shard, "--jobs", str(jobs), "--quiet")
    done = subprocess.run(command, cwd=job.folder, capture_output=True, encoding="utf-8", check=False)
    if done.returncode not in (0, 1):
        raise RuntimeError(f"lifegrid ended with status {done.returncode}\n{done.stderr.strip()}")


def run_shards(client: Client, job: Job, shards: int, jobs: int, retries: int) -> bool:
    """Whether every shard finished. Dask gives a lost worker's tasks to another, and a finished shard does nothing."""
    names = [f"{number}/{shards}" for number in range(1, shards + 1)]
    futures = {client.submit(run_shard, job, name, jobs, retries=retries, pure=False): name for name in names}
    finished = 0
    for future in as_completed(futures):
        try:
            future.result()
        except Exception as error:
            print(f"error: shard {futures[future]} failed: {error}", file=sys.stderr)
        else:
            finished += 1
            print(f"shard {futures[future]} is finished ({finished} of {shards})", file=sys.stderr, flush=True)
    return finished == shards


def at_least_one(text: str) -> int:
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number of 1 or more")
    return int(text)


def parser() -> argparse.ArgumentParser:
    epilog = "Any other flag, such as -o, --csv or --json, is given to `lifegrid merge`."
    parser = argparse.ArgumentParser(description=__doc__, epilog=epilog, allow_abbrev=False)
    add = parser.add_argument
    add("file", help="the scenario file")
    add("--shards", type=at_least_one, required=True, help="how many parts to cut the run into")
    add("--parts", required=True, metavar="DIR", help="a folder that every worker can write to")
    cluster = parser.add_mutually_exclusive_group().add_argument
    cluster("--scheduler", metavar="ADDRESS", help="a running scheduler [default: start a cluster on this machine]")
    cluster("--workers", type=at_least_one, help="the workers of a cluster on this machine [default: one a core]")
    add("--jobs", type=at_least_one, default=1, help="the cores that each shard uses [default: 1]")
    add("--retries", type=int, default=3, help="how often a shard that fails is tried again [default: 3]")
    add("--lifegrid", default="lifegrid", metavar="PROGRAM", help="the program's path [default: found on PATH]")
    add("--template", metavar="FILE", help="as for `lifegrid run`")
    add("--study", action="append", default=[], metavar="NAME", help="as for `lifegrid run`")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="as for `lifegrid run`")
    add("--detail", action="store_true", help="as for `lifegrid run`")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options, outputs = parser().parse_known_args(arguments)
    program = shutil.which(options.lifegrid)
    if program is None:
        print(f"error: {options.lifegrid} was not found; give its path with --lifegrid", file=sys.stderr)
        return REFUSED
    inputs = [options.file, *(f"--study={name}" for name in options.study), *(f"--set={pair}" for pair in options.set)]
    inputs += [f"--template={options.template}"] if options.template else []
    # Bad input is refused once, here, and not by every shard.
    if subprocess.run([program, "check", *inputs], stdout=subprocess.DEVNULL, check=False).returncode != 0:
        return REFUSED
    shared = (*inputs, f"--parts={options.parts}", *(["--detail"] if options.detail else []))
    job = Job(str(Path(program).absolute()), str(Path.cwd()), shared)
    with ExitStack() as stack:
        address = options.scheduler or stack.enter_context(
            LocalCluster(n_workers=options.workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        )
        try:
            client = stack.enter_context(Client(address))
        except (OSError, ValueError) as error:
            print(f"error: the scheduler cannot be reached: {error}", file=sys.stderr)
            return REFUSED
        if not run_shards(client, job, options.shards, options.jobs, options.retries):
            print("The finished parts are kept: run the same command again to do the rest.", file=sys.stderr)
            return REFUSED
    return subprocess.run(job.command("merge", *outputs), check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
