"""lifelib's BasicTerm_M at a flat 3%, and the same block of policies as a lifegrid study."""

import time
from pathlib import Path

import lifelib
import modelx
import numpy as np
import pandas as pd

TABLE_FACTORS = [1.0, 0.8, 1.25, 1.5]
RESULTS = {
    "pv_premiums": "PV Premiums",
    "pv_claims": "PV Claims",
    "pv_expenses": "PV Expenses",
    "pv_commissions": "PV Commissions",
    "pv_profit": "PV Net Cashflow",
}
STRESSES = """
mortality = { times = { from = 0.8, to = 1.18, step = 0.02 } }
lapse = { times = { from = 0.5, to = 1.4, step = 0.1 } }
"""
# The assumptions that lifelib's two term models share.
BASIS = """claim_timing = "start"
interest = 0.03
lapse = [0.10, 0.08, 0.06, 0.04, 0.02]
commission = [1, 0]
acquisition_expense = 300
policy_expense = 60
expense_inflation = 0.01"""
STUDY = """
[[study]]
name = "block"
model = "term_pricing"
results = {results}
portfolio = "policies.csv"

[study.set]
frequency = "monthly"
{basis}

[study.grid]
{grid}
"""


class BasicTerm:
    def __init__(self) -> None:
        self.model = modelx.read_model(Path(lifelib.__file__).parent / "libraries" / "basiclife" / "BasicTerm_M")
        self.projection = self.model.Projection
        self.projection.disc_rate_ann = self.projection.disc_rate_ann * 0 + 0.03

    def seconds(self) -> float:
        """One scenario of the model as it is published."""
        self.projection.clear_all()
        start = time.perf_counter()
        self.projection.result_pv()
        return time.perf_counter() - start

    def policies(self) -> pd.DataFrame:
        points = self.projection.model_point_table
        columns = {
            "issue_age": points.age_at_entry,
            "years": points.policy_term,
            "sum_insured": points.sum_assured,
            "premium": self.projection.premium_pp() * 12_000 / points.sum_assured,
            "mortality": "t0",
        }
        return pd.DataFrame(columns)

    def distinct_policies(self) -> pd.DataFrame:
        """Every policy has its own flat extra, so no two share a projection. The mean term stays 15 years."""
        policies, random = self.policies(), np.random.default_rng(1)
        count = len(policies)
        return policies.assign(
            issue_age=random.integers(20, 60, count),
            years=random.integers(10, 21, count),
            mortality=[f"t{table}" for table in random.integers(0, len(TABLE_FACTORS), count)],
            extra_mortality=(1 + random.permutation(count)) * 0.005 / count,
        )

    def write_study(self, folder: Path, policies: pd.DataFrame, grid: str) -> Path:
        policies.to_csv(folder / "policies.csv", index=False)
        tables = ""
        for number, factor in enumerate(TABLE_FACTORS):
            table = (self.projection.mort_table * factor).clip(upper=1)
            table.rename_axis("Attained age").to_csv(folder / f"t{number}.csv")
            tables += f'table.t{number}.file = "t{number}.csv"\n'
        (folder / "block.toml").write_text(tables + STUDY.format(basis=BASIS, results=list(RESULTS), grid=grid))
        return folder / "block.toml"

    def totals(self, policies: pd.DataFrame, mortality: float, lapse: float) -> pd.Series:
        """lifelib's totals under a stress that leaves the premiums alone. This changes the model for good."""
        space = self.projection
        renamed = {"issue_age": "age_at_entry", "years": "policy_term", "sum_insured": "sum_assured"}
        space.model_point_table = policies.rename(columns=renamed)
        space.scale = mortality * policies.mortality.map(lambda name: TABLE_FACTORS[int(name[1:])])
        space.extra = policies.get("extra_mortality", 0.0)
        space.lapse_scale = lapse
        space.premium_pp.formula = "lambda: model_point().premium * sum_assured() / 12000"
        space.lapse_rate.formula = "lambda t: lapse_scale * max(0.1 - 0.02 * duration(t), 0.02)"
        space.mort_rate.formula = "lambda t: scale * mort_table[str(min(5, duration(t)))][age(t)].to_numpy() + extra"
        return space.result_pv().sum()
