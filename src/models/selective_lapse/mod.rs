//! The mortality of those who stay when healthy lives leave (Dukes and MacDonald 1980; Canadian
//! Institute of Actuaries 2002, appendix 4). The days of grace and the skew of lapses are from the
//! Institute's note of 2017, which was not at hand and is followed at second hand.
//!
//! | file | holds |
//! |---|---|
//! | `events`, `price` | When the extra leavers go, and how many they are |
//! | `rules` | How the leavers die and lapse, and who carries the deaths that they do not have |
//! | `persisters` | The rates of those who stay |

mod events;
mod persisters;
mod price;
mod rules;
pub mod workings;

pub use events::{Event, Leaving, read_events};
pub use persisters::Persisters;
pub use price::{shock_for_jump, shock_years};
pub use rules::{Healthiest, Left, Rules};

use crate::basis::numeric::ratio;
use crate::basis::{Bounds, Computed, Unit};
use crate::model::adjustments::{self, ADJUSTMENTS, FIRST_FREE_SLOT};
use crate::model::blending::BLENDING;
use crate::model::common::{
    self, AGE, ANNUAL_PREMIUM, IN_FORCE, ISSUE_AGE, LAPSE, MORTALITY, PREMIUM, Survival, YEAR,
    YEARS, dot, peak_multiple, warn_if_premiums_end,
};
use crate::model::{
    Check, Custom, Engine, Inputs, Kind, Model, Outcome, Parameter as P, Quantity as Q, Risk,
};

const DAYS_IN_YEAR: f64 = 365.0;

pub const SURVIVAL: P = P { kind: Kind::Choice(Survival::WORDS), ..common::SURVIVAL }.help(
    "A year is survived with (1−q)(1−w), with 1−q−w, or by Jordan's formula for two decrements \
     that act together",
);

choices!(Method { Dm1 = "dm1", Dm2 = "dm2", Dm3 = "dm3", Vtp2 = "vtp2", Vtp2Linear = "vtp2_linear" });

parameters!(
    PARAMETERS,
    FIRST_FREE_SLOT,
    REVERSION = P::pattern(
        "reversion",
        "Reversion",
        "r: the share of those left after the year's ordinary lapses who leave at its end. Under \
         the two vtp2 methods it is added to the lapse rate"
    )
    .of(Unit::Rate, Bounds::new(-1.0, 1.0)),
    SHOCK_LAPSE = P::pattern(
        "shock_lapse",
        "Shock lapse",
        "T: the total lapse rate of a year with a shock, ordinary lapses included"
    ),
    EFFECTIVENESS = P::curve(
        "effectiveness",
        "Effectiveness",
        "e: the share of the extra leavers who are newly select, by the policy year in which \
         they leave"
    )
    .share()
    .or(1.0),
    METHOD = P::choice(
        Method::WORDS,
        "method",
        "Method",
        "Who takes on the deaths that the select leavers do not have: under dm1, those who stay; \
         under dm2, they and the other extra leavers; under dm3, everyone else. vtp2 is the 2002 \
         Canadian note's form, and vtp2_linear its approximation"
    ),
    REVERTER_MORTALITY = P::curve(
        "reverter_mortality",
        "Reverters' mortality",
        "The select leavers' mortality as a multiple of the newly select rate, by years since \
         leaving"
    )
    .multiple()
    .usually(0.25, 5.0)
    .or(1.0),
    REVERTER_LAPSE = P::curve(
        "reverter_lapse",
        "Reverters' lapse rate",
        "The select leavers' lapse rate, by years since leaving. A table is read at the age of \
         leaving"
    )
    .lapse_rate()
    .off("as the persisters"),
    RUN_OFF_YEARS = P::number(
        "run_off_years",
        "Run-off years",
        "How long the extra mortality lasts under vtp2_linear"
    )
    .years()
    .or(15.0),
    MAX_PERSISTER_MULTIPLE = P::number(
        "max_persister_multiple",
        "Cap on the persisters' multiple",
        "The persisters' mortality is at most this multiple of the table's. Deaths above it are \
         left out"
    )
    .of(Unit::Multiple, Bounds::new(1.0, 1000.0))
    .usually(1.0, 100.0)
    .off("none")
    .gained(),
);

parameters!(
    PRICE,
    P::after(PARAMETERS),
    SHOCK_CURVE = P::new(
        Kind::Records(&price::JUMPS),
        "shock_curve",
        "Shock lapse curve",
        "The total lapse rate for each jump, which is next year's premium ÷ this year's"
    )
    .off("none")
    .needs(&["shock_years"]),
    SHOCK_YEARS = P::new(
        Kind::List,
        "shock_years",
        "Shock years",
        "The years at whose end shock_curve applies"
    )
    .years()
    .off("none")
    .needs(&["shock_curve"]),
);

parameters!(
    RENEWAL,
    P::after(PRICE),
    GRACE_DAYS = P::number(
        "grace_days",
        "Days of grace",
        "Days of free cover for those who lapse in the year of a reversion or shock lapse. Their \
         deaths are added to the persisters' in the next year"
    )
    .of(Unit::Number, Bounds::new(0.0, DAYS_IN_YEAR))
    .usually(0.0, 120.0)
    .or(0.0)
    .gained(),
    LAPSE_SKEW = P::curve(
        "lapse_skew",
        "Lapse skew",
        "k: the share of the next year's lapses that are brought forward to a reversion or shock \
         lapse, by the policy year of that event"
    )
    .share()
    .or(0.0)
    .gained(),
);

/// The same parameters for a model in which a preset moves the shock lapse too.
pub const WITH_SHOCK_AT_RISK: &[P] = &[
    REVERSION,
    SHOCK_LAPSE.risk(Some(Risk::Lapse)),
    EFFECTIVENESS,
    METHOD,
    REVERTER_MORTALITY,
    REVERTER_LAPSE,
    RUN_OFF_YEARS,
    MAX_PERSISTER_MULTIPLE,
];

pub const Q_PERSISTER: Q =
    Q::new("q_persister", "Persisters' mortality", Unit::Mortality, "The rate of those who stay");

mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        FIRST_MULTIPLE = Q::new(
            "first_multiple",
            "Multiple after the first event",
            Rate,
            "Persisters' mortality ÷ the table's, in the year after the first reversion or shock \
             lapse"
        )
        .cost(),
        PEAK_MULTIPLE = Q::new(
            "peak_multiple",
            "Peak multiple",
            Rate,
            "The largest ratio of persisters' mortality to the table's"
        )
        .cost(),
        PEAK_YEAR =
            Q::new("peak_year", "Peak year", Whole, "The first year with the peak multiple"),
        AVERAGE_MULTIPLE = Q::new(
            "average_multiple",
            "Average multiple",
            Rate,
            "Persisters' deaths ÷ their deaths at the table's rates"
        )
        .cost(),
        FINAL_IN_FORCE = Q::new("final_in_force", "In force at the end", Fine, "Per policy issued"),
    );
}

checks!(
    CHECKS,
    DEATHS_CONSERVED = Check::new(
        "deaths_conserved",
        1e-9,
        "The deaths of those who stay and those who leave add up to the table's, before any cap \
         or days of grace"
    ),
);

pub static MODEL: Model = Model {
    name: "selective_lapse",
    summary: "Mortality of those who stay when healthy lives leave",
    method: "At each reversion or shock lapse, the select leavers take newly select mortality \
        with them. Those who stay carry the rest, so that total deaths do not change (Dukes and \
        MacDonald; Canadian Institute of Actuaries).",
    limits: "Events fall at the end of a policy year. The table is taken to hold no selective \
        lapses already. Deaths above max_persister_multiple are left out.",
    parameters: &[
        &[MORTALITY, ISSUE_AGE, YEARS, LAPSE, SURVIVAL],
        PARAMETERS,
        &[
            SHOCK_CURVE.needs(&["shock_years", "premium"]).gained(),
            SHOCK_YEARS.gained(),
            PREMIUM
                .off("none")
                .help("Per 1,000 a year. Only shock_curve reads it")
                .switch("shock_curve")
                .gained(),
            ANNUAL_PREMIUM.switch("shock_curve"),
        ],
        RENEWAL,
        ADJUSTMENTS,
        BLENDING,
    ],
    results: result::ALL,
    detail: &[
        YEAR,
        AGE,
        Q::new(
            "q_aggregate",
            "Table mortality",
            Unit::Mortality,
            "The rate if nobody left selectively",
        ),
        Q_PERSISTER,
        Q::new("multiple", "Multiple", Unit::Rate, "q_persister ÷ q_aggregate"),
        Q::new("lapse_persister", "Persisters' lapse rate", Unit::Rate, "Their ordinary lapses"),
        IN_FORCE,
        Q::new(
            "leaving",
            "Leaving",
            Unit::Fine,
            "The extra leavers at the year's end, per policy issued",
        ),
    ],
    charts: &[
        ("Mortality", &["q_aggregate", "q_persister"]),
        ("Persisters' mortality ÷ the table's", &["multiple"]),
    ],
    checks: CHECKS,
    engine: Engine::Plain(calculate),
    workings: workings::write,
    custom: Custom::NONE,
};

/// The persisters of a policy as it was issued, and the events that shaped them.
fn project(inputs: &Inputs, outcome: &mut Outcome) -> Computed<(Persisters, Vec<Event>)> {
    let (issue_age, years) = (inputs.whole(&ISSUE_AGE), inputs.whole(&YEARS));
    let adjustments = adjustments::read(inputs)?;
    let mortality = inputs.mortality(&MORTALITY, issue_age)?.adjusted(adjustments.as_ref());
    let (mut events, mut persisters) = (Vec::new(), Persisters::default());
    let mut lapse = inputs.curve(&LAPSE).to_vec(issue_age, years)?;
    read_events(inputs, issue_age, &mut lapse, &mut events)?;
    persisters.project(&Rules::read(inputs, years), mortality, &lapse, &events)?;
    if let Some(year) = shock_years(inputs, years).max() {
        warn_if_premiums_end(inputs, issue_age, year + 1, outcome);
    }
    persisters.report(&DEATHS_CONSERVED, outcome);
    Ok((persisters, events))
}

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let (persisters, events) = project(inputs, outcome)?;
    let Persisters { table, rate, lapse, .. } = &persisters;
    let survival = inputs.choice(&SURVIVAL);
    let mut in_force = vec![1.0];
    for t in 0..table.len() {
        let (staying, leaving) = persisters.year_end(survival, t)?;
        if let Some(detail) = &mut outcome.detail {
            let age = (inputs.whole(&ISSUE_AGE) + t) as f64;
            let [rate, lapse] = if t < persisters.defined_years {
                [rate[t], lapse[t]]
            } else {
                [Outcome::EMPTY; 2]
            };
            let (year, lives) = ((t + 1) as f64, in_force[t]);
            detail.push(&[
                year,
                age,
                table[t],
                rate,
                rate / table[t],
                lapse,
                lives,
                lives * leaving,
            ]);
        }
        in_force.push(in_force[t] * staying);
    }
    let after_first =
        events.first().map(|event| event.year).filter(|&t| t < persisters.defined_years);
    let defined = &rate[..persisters.defined_years];
    // Rounding must not choose among the years that are at the cap.
    let first_at_cap = inputs.optional(&MAX_PERSISTER_MULTIPLE).and_then(|cap| {
        let t = (0..defined.len()).find(|&t| table[t] > 0.0 && rate[t] >= cap * table[t])?;
        Some((cap, t + 1))
    });
    let peak = first_at_cap.or_else(|| peak_multiple(defined, table));
    outcome.set(&result::FIRST_MULTIPLE, after_first.and_then(|t| ratio(rate[t], table[t])));
    outcome.set(&result::PEAK_MULTIPLE, peak.map(|(multiple, _)| multiple));
    outcome.set(&result::PEAK_YEAR, peak.map(|(_, year)| year as f64));
    outcome.set(&result::AVERAGE_MULTIPLE, ratio(dot(&in_force, rate), dot(&in_force, table)));
    outcome.set(&result::FINAL_IN_FORCE, in_force[table.len()]);
    Ok(())
}
