"""Finds the program, runs it, and reads its refusals."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

REFUSED = 2


@dataclass(frozen=True)
class Problem:
    """A mistake or a warning, with the file and the line or cell that it is about."""

    message: str
    place: str | None = None
    help: str | None = None
    code: str | None = None

    def __str__(self) -> str:
        return self.message + (f" ({self.place})" if self.place else "") + (f"; {self.help}" if self.help else "")


class InputError(ValueError):
    """The inputs were refused, and nothing was written."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__(list(problems))
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def program() -> Path:
    """The one that LIFEGRID names, or else the one installed with this package, or else one on the path."""
    if named := os.environ.get("LIFEGRID"):
        return Path(named)
    try:
        installed = metadata.files("lifegrid") or []
    except metadata.PackageNotFoundError:
        installed = []
    for file in installed:
        if file.name in ("lifegrid", "lifegrid.exe"):
            return Path(file.locate()).resolve()
    if found := shutil.which("lifegrid"):
        return Path(found)
    raise FileNotFoundError("the lifegrid program was not found; install this package again")


def problems_in(said: str) -> list[Problem]:
    def after(start: str, text: str) -> str | None:
        found = re.search(rf"^\s+{start} (.*)", text, re.MULTILINE)
        return found[1].strip() if found else None

    blocks = re.split(r"^(?=(?:error|warning|note):)", said, flags=re.MULTILINE)
    errors = [block.removeprefix("error:").strip() for block in blocks if block.startswith("error:")]
    return [Problem(error.splitlines()[0], after("-->", error), after("help:", error)) for error in errors]


def call(*arguments: str | os.PathLike[str]) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(
        [program(), *arguments],
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "NO_COLOR": "1"},
        check=False,
    )
    if done.returncode == REFUSED:
        raise InputError(problems_in(done.stderr) or [Problem(done.stderr.strip())])
    if done.returncode not in (0, 1):
        raise RuntimeError(f"lifegrid ended with status {done.returncode}: {done.stderr.strip()}")
    return done
