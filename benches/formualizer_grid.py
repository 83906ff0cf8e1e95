"""Runs lifelib's term workbook in formualizer, over the same grid as lifegrid's study of it."""

import time
from pathlib import Path

import formualizer

SCENARIOS = 20_000
SHEET = "prot_model"
# As row and column: the entry age in F6, the term in F7 and the loading in I8.
INPUTS = ((6, 6), (7, 6), (8, 9))
OUTPUT = (11, 2)
# All of them would take minutes, so an even sample stands for the grid.
SAMPLE = range(0, SCENARIOS, 97)

STUDY = """
[[study]]
name = "term"
model = "workbook"
workbook = '{workbook}'
inputs = {{ age = "prot_model!F6", term = "prot_model!F7", loading = "prot_model!I8" }}
outputs = {{ value = "prot_model!B11" }}
grid.loading = {{ from = 0.1, to = 0.58, step = 0.02 }}
grid.term = {{ from = 5, to = 24, step = 1 }}
grid.age = {{ from = 20, to = 59, step = 1 }}
"""


def timed(workbook: Path) -> tuple[list[float], float]:
    """The sample's results, and the seconds that loading and the whole grid would take."""
    start = time.perf_counter()
    book = formualizer.load_workbook(str(workbook))
    book.evaluate_all()
    loaded, results = time.perf_counter(), []
    for number in SAMPLE:
        scenario = 20 + number % 40, 5 + number // 40 % 20, 0.1 + 0.02 * (number // 800)
        for (row, column), value in zip(INPUTS, scenario, strict=True):
            book.set_value(SHEET, row, column, value)
        book.evaluate_all()
        result = book.get_value(SHEET, *OUTPUT)
        if not isinstance(result, int | float):
            raise SystemExit(f"scenario {number} gave {result!r}")
        results.append(result)
    return results, loaded - start + (time.perf_counter() - loaded) * SCENARIOS / len(SAMPLE)
