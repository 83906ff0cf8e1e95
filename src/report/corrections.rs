//! The results that the first release got wrong. `verify` names those that touch an old workbook,
//! and the manual lists all.

use crate::basis::{Shape, Unit};
use crate::model::Kind;
use crate::plan::Plan;
use crate::study::{Change, Setting, Study};

pub struct Correction {
    pub name: &'static str,
    pub cause: &'static str,
    pub now: &'static str,
    /// Whether it could have changed a study's figures.
    touches: fn(&Plan, &Study) -> bool,
}

/// The corrections that could have changed this study.
pub fn touching<'a>(
    plan: &'a Plan,
    study: &'a Study,
) -> impl Iterator<Item = &'static Correction> + 'a {
    CORRECTIONS.iter().filter(|correction| (correction.touches)(plan, study))
}

fn gives(study: &Study, name: &str) -> bool {
    let in_portfolio =
        study.portfolio.iter().flat_map(|portfolio| &portfolio.columns).map(|column| column.0);
    let solved = study.solve.as_ref().map(|solve| solve.vary);
    let mut given =
        study.settings().map(|setting| setting.parameter).chain(in_portfolio).chain(solved);
    given.any(|parameter| parameter.name == name)
}

fn is_shock(setting: &Setting) -> bool {
    matches!(setting.change, Change::Stress(stress) if stress.is_shock)
}

fn shocks(study: &Study, name: &str) -> bool {
    study.settings().any(|setting| setting.parameter.name == name && is_shock(setting))
}

fn stresses_some_years(setting: &Setting) -> bool {
    let is_timed = matches!(setting.change, Change::Stress(stress) if stress.years.is_some() && !stress.is_shock);
    is_timed && matches!(setting.parameter.kind, Kind::Mortality)
}

fn reads(plan: &Plan, is_it: impl Fn(&crate::input::UsedTable) -> bool) -> bool {
    plan.tables.iter().any(is_it)
}

pub const CORRECTIONS: &[Correction] = &[
    Correction {
        name: "Rates after re-entry",
        cause: "Re-entrants left on `reverter_mortality` and `reverter_lapse` and came back \
            without them, so deaths were lost",
        now: "They keep both",
        touches: |_, study| {
            gives(study, "reentry_year")
                && (gives(study, "reverter_mortality") || gives(study, "reverter_lapse"))
        },
    },
    Correction {
        name: "A stress at re-entry",
        cause: "A stress on some years' mortality struck again in each new policy, but not in \
            the persisters' sums",
        now: "Its years count from the original issue",
        touches: |_, study| {
            gives(study, "reentry_year") && study.settings().any(stresses_some_years)
        },
    },
    Correction {
        name: "The persisters' lapses",
        cause: "With `reverter_lapse` and multiplicative survival, the lives did not quite add up",
        now: "Lapses are conserved among those who survive the year",
        touches: |_, study| gives(study, "reverter_lapse"),
    },
    Correction {
        name: "The preset's mass lapse",
        cause: "Its leavers paid a premium for no cover, so the shock could be a gain",
        now: "They leave before any premium. The parameter `mass_lapse` is as it was",
        touches: |_, study| shocks(study, "immediate_lapse"),
    },
    Correction {
        name: "The preset's expense shock",
        cause: "It left out `commission`, `premium_expense` and `underwriting_cost`",
        now: "They rise by 10% too",
        touches: |_, study| {
            let is_given =
                |setting: &Setting| !is_shock(setting) && shocks(study, setting.parameter.name);
            let is_left_out =
                |name| ["commission", "premium_expense", "underwriting_cost"].contains(&name);
            study.settings().any(|setting| is_left_out(setting.parameter.name) && is_given(setting))
                || (study.portfolio.is_some() && shocks(study, "commission"))
        },
    },
    Correction {
        name: "The preset on a law",
        cause: "It shocked the force of mortality",
        now: "It shocks the annual rate",
        touches: |plan, study| {
            shocks(study, "mortality") && reads(plan, |used| used.table.law.is_some())
        },
    },
    Correction {
        name: "The preset at a duration",
        cause: "In `joint_life` its shocks struck from issue, which is the past",
        now: "They start at `duration`",
        touches: |_, study| shocks(study, "mortality") && gives(study, "duration"),
    },
    Correction {
        name: "Two standards",
        cause: "`underwriting_value` measured the history's cases from the observed standard \
            cost, and added back the predicted one",
        now: "It uses the predicted cost for both",
        touches: |_, study| gives(study, "nonmedical_mortality"),
    },
    Correction {
        name: "The strata's price",
        cause: "The default reference premium ignored the first year's `benefit`, and the last \
            year's price was read after the term",
        now: "The reference is premium ÷ benefit, and the last year has its own price",
        touches: |_, study| study.model.name == "strata",
    },
    Correction {
        name: "The cost of conversions",
        cause: "It depended on lapse rates after the term, and in `strata` on how many select \
            columns the table had",
        now: "Converts take no lapse rate from after the term, and the strata's are followed for \
            life",
        touches: |_, study| gives(study, "conversion"),
    },
    Correction {
        name: "The years of `conversion`",
        cause: "The default of 15 years cut off a longer select period",
        now: "The default is the longer of the two",
        touches: |_, study| study.model.name == "conversion" && !gives(study, "years"),
    },
    Correction {
        name: "A goal seek on `irr`",
        cause: "A second IRR hid the answer",
        now: "It is found, with a warning",
        touches: |_, study| study.solve.as_ref().is_some_and(|solve| solve.result.name == "irr"),
    },
    Correction {
        name: "Whole numbers in a sample",
        cause: "A uniform draw gave its two ends half their weight",
        now: "Every number is as likely",
        touches: |_, study| {
            study.grid.axes.iter().any(|axis| axis.is_sampled() && axis.unit == Unit::Whole)
        },
    },
    Correction {
        name: "Yield curves",
        cause: "Spot rates and discount factors were chained as one-year rates",
        now: "They are turned into forward rates",
        touches: |plan, _| {
            reads(plan, |used| ["spot", "discount"].iter().any(|word| used.unit.contains(word)))
        },
    },
    Correction {
        name: "Life tables",
        cause: "Lives in bands of ages gave no deaths in four years of five, and px was used as qx",
        now: "Both give each year's rate",
        touches: |plan, _| {
            reads(plan, |used| ["lx", "survival"].iter().any(|word| used.unit.contains(word)))
        },
    },
    Correction {
        name: "The unit of premiums",
        cause: "A table of premiums or reserves was read as per 1,000, whatever its header or \
            `unit` said",
        now: "The unit is applied",
        touches: |plan, _| {
            reads(plan, |used| {
                used.purpose.unit == Unit::PerThousand && !used.unit.contains("per 1,000")
            })
        },
    },
    Correction {
        name: "The last rows of a list",
        cause: "A last policy could be taken for a remark, and a total labelled `All` was counted",
        now: "The policy is counted, and the total is not",
        touches: |_, study| {
            study.portfolio.is_some()
                || study
                    .settings()
                    .any(|setting| matches!(setting.parameter.kind, Kind::Records(_)))
        },
    },
    Correction {
        name: "Leavers past the last select age",
        cause: "A scenario failed if its leavers or converts were older than the table's last \
            select age",
        now: "They take the rates of lives selected at that age, with a warning",
        touches: |plan, study| {
            let stops_early = |used: &crate::input::UsedTable| match &used.table.shape {
                Shape::Select { select, ultimate } => {
                    select.first().and_then(|ages| ages.last_key()) < ultimate.last_key()
                }
                _ => false,
            };
            let events = ["reversion", "shock_lapse", "shock_curve", "conversion"];
            events.iter().any(|name| gives(study, name))
                && reads(plan, |used| used.table.law.is_none() && stops_early(used))
        },
    },
];
