"""Runs lifegrid and each baseline on the same work, checks that they agree, and prints the ratios."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import formualizer_grid
import in_force_block
import in_force_loop
import numpy as np
import openpyxl
import pandas as pd
import xlsxwriter_rows
from term_block import RESULTS, STRESSES, BasicTerm
from timing import Line, in_turn, lifegrid, memory, peak_megabytes, ratio, seconds

HERE = Path(__file__).resolve().parent
GRID = HERE / "grid.toml"


def published(name: str) -> Path:
    """One of other people's files, which the project does not ship."""
    folder = os.environ.get("LIFEGRID_TEST_TABLES") or sys.exit(f"set LIFEGRID_TEST_TABLES to the folder of {name}")
    return Path(folder).resolve() / name


def to_csv(scenarios: Path, folder: Path, *flags: str) -> float:
    shutil.rmtree(folder / "out", ignore_errors=True)
    return lifegrid(scenarios, "--no-workbook", "--csv", folder / "out", *flags)


def numpy_grid(folder: Path) -> Iterator[Line]:
    baseline = partial(seconds, sys.executable, HERE / "numpy_grid.py", folder / "numpy.csv")
    sides = [partial(to_csv, scenarios, folder) for scenarios in (HERE / "unshared.toml", GRID)]
    theirs, unshared, ours = in_turn(7, baseline, *sides)
    expected = pd.read_csv(folder / "numpy.csv")
    # NumPy's four points a year are the less exact side.
    np.testing.assert_allclose(pd.read_csv(folder / "out/grid.csv")[expected.columns], expected, rtol=1e-7, atol=1e-8)
    yield ratio("200,000 scenarios to CSV, against NumPy and Polars", theirs, ours)
    yield ratio("The same, against as many scenarios that share no premium", unshared, ours)


def term_block(folder: Path) -> Iterator[Line]:
    for work, choose, least in [
        ("10,000 monthly policies × 200 stresses, per scenario, against lifelib", BasicTerm.policies, 300),
        ("The same, every policy different", BasicTerm.distinct_policies, 100),
    ]:
        term = BasicTerm()
        policies = choose(term)
        study = term.write_study(folder, policies, STRESSES)
        theirs, ours = in_turn(9, term.seconds, partial(to_csv, study, folder))
        results = pd.read_csv(folder / "out/block.csv")
        for _, row in results.iloc[[0, 105, -1]].iterrows():
            expected = term.totals(policies, row.mortality, row.lapse)[list(RESULTS.values())]
            np.testing.assert_allclose(row[list(RESULTS)].astype(float), expected, rtol=1e-9)
        term.model.close()
        yield ratio(work, theirs, [time / len(results) for time in ours], least)


def in_force(folder: Path) -> Iterator[Line]:
    policies, names = in_force_block.policies(), list(in_force_block.RESULTS)
    to_csv(in_force_block.write_study(folder, policies, names, ""), folder, "--by-policy")
    by_policy = pd.read_csv(folder / "out/block-policies.csv")[names]
    np.testing.assert_allclose(by_policy, in_force_block.lifelibs_values(), rtol=1e-9)
    own = in_force_block.with_own_mortality(policies)
    for work, rows, least in [
        ("10,000 policies in force × 200 stresses, per scenario, against a compiled loop", policies, 5),
        ("The same, every policy with its own mortality", own, 1.5),
    ]:
        study = in_force_block.write_study(folder, rows, ["liability"], "[study.grid]" + STRESSES)
        theirs, ours = in_turn(7, lambda: in_force_loop.timed()[1], partial(to_csv, study, folder))
        yield ratio(work, theirs, [time / 200 for time in ours], least)


def capital(folder: Path) -> Iterator[Line]:
    def block(copies: int) -> Path:
        rows = in_force_block.with_own_mortality(pd.concat([in_force_block.policies()] * copies))
        own = Path(tempfile.mkdtemp(dir=folder))
        return in_force_block.write_study(own, rows, ["liability", "scr_life"], 'capital = "solvency2"')

    small, large = block(10), block(100)
    peak = peak_megabytes(large, "-o", folder / "ours.xlsx")
    yield memory("A million policies in force with capital, to a workbook", peak, 500)
    few, many = in_turn(3, partial(to_csv, small, folder), partial(to_csv, large, folder))
    yield ratio("Time for that million, against 100,000", many, few, most=12)


def spreadsheet(folder: Path) -> Iterator[Line]:
    model, study = published("workbooks/lifelib_basic_term.xlsx"), folder / "term.toml"
    study.write_text(formualizer_grid.STUDY.format(workbook=model))
    sides = [partial(to_csv, study, folder, *flags) for flags in ([], ["--jobs=1"])]
    theirs, ours, on_one_core = in_turn(5, lambda: formualizer_grid.timed(model)[1], *sides)
    values = pd.read_csv(folder / "out/term.csv")["value"].iloc[formualizer_grid.SAMPLE]
    np.testing.assert_allclose(values, formualizer_grid.timed(model)[0], rtol=1e-9)
    yield ratio("lifelib's term workbook × 20,000 scenarios, against formualizer", theirs, ours, 200)
    yield ratio("The same on one core", theirs, on_one_core)


CENSUS = """
[[study]]
name = "surrenders"
model = "experience_study"
portfolio = "census.csv"
columns = { exit_status = "status", exit_date = "term_date" }
ignore = ["pol_num", "age", "wd_age", "premium"]
set = { study_of = "lapse", counted = "Surrender", study_end = 2019-12-31, exposure_rules = "actxps" }
accept = ["part_years"]
"""


def experience(folder: Path) -> Iterator[Line]:
    census = pd.concat([pd.read_csv(published("blocks/actxps_census.csv"))] * 50)
    census.assign(pol_num=range(len(census))).to_csv(folder / "census.csv", index=False)
    (study := folder / "census.toml").write_text(CENSUS)
    # actxps needs an older Polars than the other baselines use.
    python = folder / "actxps/bin/python"
    subprocess.run([sys.executable, "-m", "venv", folder / "actxps"], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "actxps==1.1.0", "polars==0.20.31"], check=True)
    totals: list[float] = []

    def baseline() -> float:
        printed = subprocess.check_output([python, HERE / "actxps_study.py", folder / "census.csv"])
        taken, *totals[:] = map(float, printed.split())
        return taken

    theirs, ours = in_turn(7, baseline, partial(to_csv, study, folder, "--detail"))
    found = pd.read_csv(folder / "out/surrenders.csv")
    np.testing.assert_allclose([found.claims[0], found.exposure[0]], totals)
    yield ratio("A census of a million policies from CSV, against actxps", theirs, ours, 15)
    yield memory("The same, to a workbook", peak_megabytes(study, "-o", folder / "ours.xlsx"), 300)


def workbook(folder: Path) -> Iterator[Line]:
    to_csv(GRID, folder)
    table = pd.read_csv(folder / "out/grid.csv").drop(columns="message")
    rows = list(table.itertuples(index=False, name=None))

    def ours_afresh() -> float:
        (folder / "ours.xlsx").unlink(missing_ok=True)
        return lifegrid(GRID, "-o", folder / "ours.xlsx")

    theirs, ours = in_turn(3, partial(xlsxwriter_rows.write, folder / "theirs.xlsx", list(table), rows), ours_afresh)
    sheet = openpyxl.load_workbook(folder / "ours.xlsx", read_only=True)["grid data"]
    if list(sheet.iter_rows(min_row=2, max_col=len(table.columns), values_only=True)) != rows:
        raise AssertionError("the workbook's rows are not those that the baseline wrote")
    yield ratio("200,000 scenarios to a workbook, against XlsxWriter", theirs, ours, 8)


def jobs(folder: Path) -> Iterator[Line]:
    def run(*flags: str) -> float:
        return lifegrid(HERE / "goal-seek.toml", "--no-workbook", *flags)

    def two_processes() -> float:
        with ThreadPoolExecutor() as pool:
            return max(pool.map(run, ["--jobs=1"] * 2)) / 2

    one, two, apart = in_turn(15, partial(run, "--jobs=1"), partial(run, "--jobs=2"), two_processes)
    yield ratio("Two jobs against one, on a grid of goal seeks", one, two, 1.8)
    yield ratio("What the machine gives: two such one-job processes at once, against one", one, apart)


def footprint(folder: Path) -> Iterator[Line]:
    large = folder / "large.toml"
    large.write_text(GRID.read_text() + "sum_insured = { from = 1000, to = 10000, step = 1000 }\n")
    yield memory("2,000,000 scenarios to CSV", peak_megabytes(large, "--no-workbook", "--csv", folder / "out"), 200)
    yield memory("200,000 scenarios to a workbook", peak_megabytes(GRID, "-o", folder / "ours.xlsx"), 200)


def review(folder: Path) -> Iterator[Line]:
    large, results = folder / "large.toml", folder / "large.xlsx"
    large.write_text(GRID.read_text() + "sum_insured = { from = 1000, to = 6000, step = 1000 }\n")
    lifegrid(large, "-o", results)
    yield memory("Verifying 1,200,000 rows", peak_megabytes(results, command="verify"), 200)
    study = 'model = "lapse_support"\nset = { mortality = "SULT", issue_age = 45, interest = 0.04 }\n'
    for count in (10, 100):
        large.write_text("".join(f'[[study]]\nname = "s{number}"\n{study}' for number in range(count)))
        yield memory(f"{count} small studies to a workbook", peak_megabytes(large, "-o", results), 200)


def million(folder: Path) -> Iterator[Line]:
    term = BasicTerm()
    policies = term.distinct_policies()

    def block(copies: int, stresses: int) -> Path:
        many = pd.concat([policies] * copies, ignore_index=True)
        many["extra_mortality"] += np.arange(len(many)) * 1e-13
        own = Path(tempfile.mkdtemp(dir=folder))
        return term.write_study(own, many, f"lapse.times = {[1 + step / 100 for step in range(stresses)]}")

    yield memory("A million policies, to a workbook", peak_megabytes(block(100, 1), "-o", folder / "ours.xlsx"), 500)
    studies = [block(copies, stresses) for copies, stresses in [(10, 10), (100, 10), (10, 100)]]
    small, wide, deep = in_turn(5, *(partial(to_csv, study, folder) for study in studies))
    term.model.close()
    yield ratio("Time for ten times the policies of 100,000 × 10 scenarios", wide, small, most=12)
    yield ratio("Time for ten times its scenarios", deep, small, most=12)


def examples(folder: Path) -> Iterator[Line]:
    def run(scenarios: Path) -> float:
        return lifegrid(scenarios, "-o", folder / "ours.xlsx")

    times = {path.stem: max(in_turn(3, partial(run, path))[0]) for path in (HERE.parent / "scenarios").glob("*.toml")}
    name = max(times, key=times.__getitem__)
    yield Line("The slowest example, to a workbook", f"{times[name]:.2f} s ({name})", "under 1 s", times[name] < 1)


BENCHMARKS: list[Callable[[Path], Iterator[Line]]] = [
    numpy_grid,
    term_block,
    in_force,
    capital,
    spreadsheet,
    experience,
    workbook,
    jobs,
    footprint,
    review,
    million,
    examples,
]


def main() -> int:
    known = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    if not set(sys.argv[1:]) <= set(known):
        sys.exit(f"the benchmarks are: {', '.join(known)}")
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    print("| work | measured | target | met |\n|---|---|---|---|")
    all_met = True
    for name in sys.argv[1:] or known:
        with tempfile.TemporaryDirectory() as folder:
            for line in known[name](Path(folder)):
                verdict = "" if not line.target else "yes" if line.is_met else "NO"
                print(f"| {line.work} | {line.measured} | {line.target} | {verdict} |", flush=True)
                all_met &= line.is_met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
