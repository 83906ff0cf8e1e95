"""A run's results as pandas frames."""

from __future__ import annotations

import json
import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from ._program import Problem, call, problems_in

Scenarios = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Study:
    """Each frame has the columns of the CSV file of the same name. One that the study lacks is None."""

    name: str
    model: str
    scenarios: pd.DataFrame
    groups: pd.DataFrame | None
    detail: pd.DataFrame | None
    checks: pd.DataFrame


class Results(dict[str, Study]):
    """The studies by name, with the warnings, and whether every scenario and check passed."""

    def __init__(self, studies: Sequence[Study], raised: Sequence[Problem], ok: bool) -> None:
        super().__init__((study.name, study) for study in studies)
        self.warnings = list(raised)
        self.ok = ok


def models() -> pd.DataFrame:
    """Each model's name and subject."""
    listed = call("models").stdout.split("\n\n")[0]
    return pd.DataFrame([line.split(maxsplit=1) for line in listed.splitlines()], columns=["model", "subject"])


def run(
    scenarios: Scenarios,
    *,
    workbook: str | os.PathLike[str] | None = None,
    studies: Sequence[str] = (),
    set: Mapping[str, Any] | None = None,
    detail: bool = False,
) -> Results:
    """Runs a scenario file, a workbook with a Studies sheet, or a dict laid out as a scenario file is.

    Paths in a dict are relative to the current folder. Refused input raises InputError. A warning, or a scenario
    that fails, is also issued as a Python warning.
    """
    flags = ["--quiet", "--json=-", "--no-workbook" if workbook is None else f"--output={os.fspath(workbook)}"]
    flags += [f"--study={name}" for name in ([studies] if isinstance(studies, str) else studies)]
    flags += [f"--set={name}={as_flag(value)}" for name, value in (set or {}).items()]
    with as_file(scenarios) as path:
        done = call("run", *flags, *(["--detail"] if detail else []), "--", path)
    whole = json.loads(done.stdout)
    unaccepted = [warning for warning in whole["warnings"] if not warning["accepted"]]
    raised = [Problem(it["message"], it["place"], it["help"], it["code"]) for it in unaccepted]
    for problem in raised + problems_in(done.stderr):
        warnings.warn(str(problem), stacklevel=2)
    return Results([study_of(study) for study in whole["studies"]], raised, done.returncode == 0)


def plain(value: Any) -> Any:
    """The same with paths as text, and NumPy's arrays and numbers as Python's."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, pd.Series) and list(value.index) not in (
        list(range(len(value))),
        list(range(1, len(value) + 1)),
    ):
        raise TypeError("a Series would lose its index; give series.to_dict() to keep it, or list(series)")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def as_toml(value: Any) -> str:
    """A value as TOML on one line."""
    value = plain(value)
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)


def as_flag(value: Any) -> str:
    """A value as --set takes it, which reads no escapes in a text that stands alone."""
    value = plain(value)
    return f'"{value}"' if isinstance(value, str) else as_toml(value)


@contextmanager
def as_file(scenarios: Scenarios) -> Iterator[Path]:
    if not isinstance(scenarios, Mapping):
        yield Path(scenarios)
        return
    text = tomli_w.dumps({"title": "Scenarios", **plain(scenarios)})
    handle, name = tempfile.mkstemp(prefix="scenarios-", suffix=".toml", dir=".")
    try:
        with os.fdopen(handle, "w", encoding="utf-8") as file:
            file.write(text)
        yield Path(Path(name).name)
    finally:
        os.remove(name)


def study_of(study: Mapping[str, Any]) -> Study:
    rows, groups, detail = [], [], []
    for scenario in study["scenarios"]:
        key = {"id": scenario["id"]}
        axes, results = scenario["axes"], numbers(scenario["results"])
        rows.append({**key, **axes, "status": scenario["status"], **results, "message": scenario["message"]})
        groups += [{**key, **group["keys"], **numbers(group["results"])} for group in scenario.get("groups") or []]
        columns = scenario.get("detail") or {}
        for row in zip(*columns.values(), strict=True):
            detail.append({**key, **numbers(dict(zip(columns, row, strict=True)))})
    return Study(
        study["name"],
        study["model"],
        pd.DataFrame(rows),
        pd.DataFrame(groups) if groups else None,
        pd.DataFrame(detail) if detail else None,
        pd.DataFrame(study["checks"]),
    )


def numbers(figures: Mapping[str, Any]) -> dict[str, Any]:
    """A figure that does not exist is NaN, so that its column stays numeric."""
    return {name: float("nan") if figure is None else figure for name, figure in figures.items()}
