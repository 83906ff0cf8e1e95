"""The installed package, run away from the checkout."""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lifegrid

SCENARIOS = Path(__file__).resolve().parents[2] / "scenarios"
TERM = {"mortality": "SULT", "issue_age": 45, "years": 10, "interest": 0.04, "premium": 3}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def term(**keys):
    return {"study": [{"name": "term", "model": "term_pricing", "set": TERM, **keys}]}


def test_the_main_job_gives_the_programs_figures_and_its_workbook():
    results = lifegrid.run(SCENARIOS / "term-to-100.toml", workbook="out.xlsx")
    subprocess.run([lifegrid.program(), "verify", "out.xlsx"], check=True)
    subprocess.run([lifegrid.program(), "run", SCENARIOS / "term-to-100.toml", "--csv", "csv"], check=True)
    assert results.ok and len(results) > 1
    for name, study in results.items():
        # Older versions of pandas can misread a figure's last digit, and Python's own float cannot.
        exact = dict.fromkeys(study.scenarios.select_dtypes("float"), lambda text: float(text or "nan"))
        written = pd.read_csv(f"csv/{name}.csv", converters=exact).drop(columns="message")
        pd.testing.assert_frame_equal(
            study.scenarios.drop(columns="message"), written, check_dtype=False, check_exact=True
        )


def test_a_dict_runs_with_groups_and_detail_and_leaves_no_file():
    Path("p.csv").write_text("Region,Sum insured\nNorth,1000\nSouth,3000\n")
    keys = {"portfolio": Path("p.csv"), "group_by": ["Region"], "grid": {"lapse": np.array([0, 0.1])}}
    study = lifegrid.run(term(**keys), set={"mortality": {"times": 1.1}}, detail=True)["term"]
    np.testing.assert_allclose(study.groups.groupby("id").pv_claims.sum(), study.scenarios.pv_claims)
    assert len(study.detail) == 20
    assert [path.name for path in Path().iterdir()] == ["p.csv"]


def test_a_windows_path_can_be_set():
    Path("tables").mkdir()
    Path("tables/q.csv").write_text("Age,qx\n" + "".join(f"{age},0.002\n" for age in range(45, 56)))
    claims = [
        lifegrid.run(term(), set={"mortality": path})["term"].scenarios.pv_claims[0]
        for path in ("tables\\q.csv", "tables/q.csv")
    ]
    assert claims[0] == claims[1]


def test_a_series_does_not_lose_its_index_silently():
    with pytest.raises(TypeError, match="index"):
        lifegrid.run(term(), set={"lapse": pd.Series({1: 0.1, 5: 0.02})})


def test_problems_come_with_their_places():
    with pytest.raises(lifegrid.InputError) as refused:
        lifegrid.run(term(grid={"lapze": [0.1], "interest": ["high"]}))
    first, _ = refused.value.problems
    assert "lapze" in first.message and "line" in first.place and "lapse" in first.help


def test_a_failed_scenario_is_a_row_and_a_warning():
    with pytest.warns(UserWarning, match="lapse"):
        results = lifegrid.run(term(grid={"lapse": {"plus": [0.1, 2]}}))
    assert not results.ok
    assert list(results["term"].scenarios.status) == ["ok", "failed"]


def test_the_models_are_listed():
    assert {"in_force", "workbook"} <= set(lifegrid.models().model)
