"""A surrender study by policy year in actxps, which needs an environment of its own."""

import sys
import time

import actxps
import polars

start = time.perf_counter()
census = polars.read_csv(sys.argv[1], try_parse_dates=True)
exposed = actxps.ExposedDF(census, end_date="2019-12-31", target_status="Surrender")
by_year = exposed.group_by("pol_yr").exp_stats().data
print(time.perf_counter() - start, by_year["claims"].sum(), by_year["exposure"].sum())
