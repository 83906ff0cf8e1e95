"""Runs lifegrid from Python. This package calls the program, and holds no actuarial logic."""

from ._program import InputError, Problem, program
from ._results import Results, Study, models, run

__all__ = ["InputError", "Problem", "Results", "Study", "models", "program", "run"]
