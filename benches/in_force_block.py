"""lifelib's BasicTerm_ME at a flat 3%, as a lifegrid study of policies in force."""

from pathlib import Path

import modelx
import numpy as np
import pandas as pd
from in_force_loop import FOLDER, block
from term_block import BASIS

STUDY = """
[table.Mortality]
file = "mortality.csv"

[[study]]
name = "block"
model = "in_force"
results = {results}
portfolio = "policies.csv"

[study.set]
mortality = "Mortality"
{basis}
{more}
"""
RESULTS = {
    "pv_premiums": "PV Premiums",
    "pv_claims": "PV Claims",
    "pv_expenses": "PV Expenses",
    "pv_commissions": "PV Commissions",
}


def policies() -> pd.DataFrame:
    points = block()
    columns = {
        "issue_age": points.age_at_entry,
        "years": points.policy_term,
        "duration_months": points.duration_mth,
        "count": points.policy_count,
        "sum_insured": points.sum_assured,
        "annual_premium": (12 * points.premium).round(2),
    }
    return pd.DataFrame(columns)


def with_own_mortality(shared: pd.DataFrame) -> pd.DataFrame:
    """Every policy has its own flat extra, so no two share their rates."""
    count = len(shared)
    return shared.assign(extra_mortality=(1 + np.random.default_rng(1).permutation(count)) * 0.005 / count)


def write_study(folder: Path, rows: pd.DataFrame, results: list[str], more: str) -> Path:
    rows.to_csv(folder / "policies.csv", index=False)
    table = pd.read_excel(FOLDER / "mort_table.xlsx", index_col=0)
    table.rename_axis("Attained age").to_csv(folder / "mortality.csv")
    (folder / "block.toml").write_text(STUDY.format(basis=BASIS, results=results, more=more))
    return folder / "block.toml"


def lifelibs_values() -> pd.DataFrame:
    """Each model point's present values, from lifelib itself."""
    model = modelx.read_model(FOLDER)
    model.Projection.disc_rate_ann = model.Projection.disc_rate_ann * 0 + 0.03
    values: pd.DataFrame = model.Projection.result_pv()
    model.close()
    return values[list(RESULTS.values())]
