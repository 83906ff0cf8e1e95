"""Runs the Dask driver from a clone, with nothing installed but Dask. See docs/scaling.md."""

from pathlib import Path

# It runs as this module, so that Dask sends its functions to workers that lack the package.
DRIVER = Path(__file__).resolve().parent.parent / "python" / "lifegrid" / "dask.py"
exec(compile(DRIVER.read_text(encoding="utf-8"), DRIVER, "exec"), globals())
