//! Cover for life on two lives, and the error of approximating it (Canadian Institute of Actuaries
//! 2002, section 630).

mod stand_in;
mod status;
mod workings;

use stand_in::{StandIn, nearest};
use status::{Life, Valuer, status_rates, survival};

use crate::basis::{Adjustments, Bounds, Code, Computed, MAX_AGE, Mortality, Unit, fail};
use crate::model::adjustments::{self, ADJUSTMENTS, FIRST_FREE_SLOT, VALUATION_YEAR};
use crate::model::blending::BLENDING;
use crate::model::common::{AGE, CLAIM_TIMING, IN_FORCE, INTEREST, ISSUE_AGE, MORTALITY, YEAR};
use crate::model::{
    Check, Custom, Doubt, Engine, Inputs, Model, Outcome, Parameter as P, Quantity as Q,
};

choices!(Status { LastSurvivor = "last_survivor", FirstDeath = "first_death" });

parameters!(
    PARAMETERS,
    FIRST_FREE_SLOT,
    SECOND_MORTALITY = P::mortality(
        "second_mortality",
        "Second life's mortality",
        "The table or law of the second life"
    ),
    SECOND_AGE = P::number("second_age", "Second life's age", "Age at issue, y").age(),
    LIFE_STATUS = P::choice(
        Status::WORDS,
        "life_status",
        "Cover",
        "Whether the second death or the first is insured"
    ),
    DURATION = P::number("duration", "Duration", "Whole years from issue to the valuation")
        .age()
        .or(0.0)
        .doubt(which_year),
    SIMULTANEOUS_DEATH = P::number(
        "simultaneous_death",
        "Simultaneous death",
        "c: the yearly probability that one cause kills both, which is part of each life's rate"
    )
    .of(Unit::Mortality, Bounds::new(0.0, 0.5))
    .usually(0.0, 0.01)
    .or(0.0),
    SINGLE_AGE = P::number(
        "single_age",
        "Single age",
        "An equivalent single age set by the company's own rule"
    )
    .age()
    .off("nearest in value"),
);

mod result {
    use super::{Q, Unit::*};

    results!(
        ALL,
        INSURANCE = Q::new(
            "insurance",
            "Insurance",
            Fine,
            "The value of 1 paid when the status ends, given that it is alive"
        )
        .cost(),
        ANNUITY = Q::new(
            "annuity",
            "Annuity-due",
            Fine,
            "The value of 1 a year in advance while it lasts"
        ),
        EQUIVALENT_SINGLE_AGE = Q::new(
            "equivalent_single_age",
            "Equivalent single age",
            Whole,
            "The age on mortality that is nearest in value at issue, or single_age"
        ),
        SINGLE_AGE_INSURANCE = Q::new(
            "single_age_insurance",
            "Insurance at the single age",
            Fine,
            "That one life's insurance at the same duration"
        ),
        SINGLE_AGE_ERROR = Q::new(
            "single_age_error",
            "Error of the single age",
            Rate,
            "single_age_insurance ÷ insurance − 1"
        ),
        RESTATED_SINGLE_AGE = Q::new(
            "restated_single_age",
            "Restated single age",
            Whole,
            "The issue age whose value at this duration is nearest"
        ),
        JOINT_EQUAL_AGE = Q::new(
            "joint_equal_age",
            "Joint equal age",
            Whole,
            "The age of two lives on mortality that is nearest in value at issue"
        ),
        EQUAL_AGE_INSURANCE = Q::new(
            "equal_age_insurance",
            "Insurance at the equal age",
            Fine,
            "Those two lives' insurance at the same duration"
        ),
        EQUAL_AGE_ERROR = Q::new(
            "equal_age_error",
            "Error of the equal age",
            Rate,
            "equal_age_insurance ÷ insurance − 1"
        ),
    );
}

checks!(
    CHECKS,
    TWO_SINGLE_LIVES = Check::new(
        "two_single_lives",
        1e-10,
        "First death plus last survivor equals the two single lives, for the insurance and the \
         annuity"
    ),
);

pub static MODEL: Model = Model {
    name: "joint_life",
    summary: "First death and last survivor cover, and the error of single-age and equal-age \
        approximations",
    method: "The status is followed year by year from the two lives' rates, with an optional \
        common cause of death. The approximations are the whole ages nearest to it in value at \
        issue (Canadian Institute of Actuaries, 2002).",
    limits: "Cover is for life, with no lapses. Later values take no account of who has died, \
        and a survivor's mortality does not change with bereavement.",
    parameters: &[
        &[MORTALITY, ISSUE_AGE, INTEREST, CLAIM_TIMING],
        PARAMETERS,
        ADJUSTMENTS,
        BLENDING,
    ],
    results: result::ALL,
    detail: &[
        YEAR,
        AGE,
        Q { help: "The probability that the status is alive at the start of the year", ..IN_FORCE },
        Q::new("q_exact", "Exact rate", Unit::Mortality, "The rate at which the status ends"),
        Q::new("q_single_age", "Rate at the single age", Unit::Mortality, "The one life's rate"),
        Q::new(
            "q_equal_age",
            "Rate at the equal age",
            Unit::Mortality,
            "The rate of the status of two equal lives",
        ),
        Q { help: "At the start of the year", ..result::INSURANCE },
        Q { help: "At the start of the year", ..result::SINGLE_AGE_INSURANCE },
        Q { help: "At the start of the year", ..result::EQUAL_AGE_INSURANCE },
    ],
    charts: &[
        ("Value of the insurance", &["insurance", "single_age_insurance", "equal_age_insurance"]),
        ("Death rate of the status", &["q_exact", "q_single_age", "q_equal_age"]),
    ],
    checks: CHECKS,
    engine: Engine::Plain(calculate),
    workings: workings::write,
    custom: Custom::NONE,
};

fn which_year(inputs: &Inputs) -> Option<Doubt> {
    let (year, duration) = (inputs.optional_whole(&VALUATION_YEAR)?, inputs.whole(&DURATION));
    (duration > 0).then(|| Doubt {
        code: Code::IssueYear,
        message: format!(
            "valuation_year is the year of issue, so at duration {duration} the lives are valued \
             in {}",
            year + duration
        ),
        help: format!(
            "to value them in {year}, give valuation_year = {}, and accept this warning",
            year - duration
        ),
    })
}

/// A life from issue. A preset's shock starts at the valuation, since the past cannot be shocked.
fn life_on<'a>(
    inputs: &'a Inputs,
    (table, age): (&P, usize),
    adjustments: Option<&'a Adjustments>,
) -> Computed<Mortality<'a>> {
    Ok(inputs.mortality(table, age)?.adjusted(adjustments).valued_after(inputs.whole(&DURATION)))
}

/// The two lives, and their status as it really is.
struct Joint {
    lives: [Vec<f64>; 2],
    valuer: Valuer,
    exact: StandIn,
}

impl Joint {
    fn new(
        inputs: &Inputs,
        adjustments: Option<&Adjustments>,
        outcome: &mut Outcome,
    ) -> Computed<Self> {
        let mut life = |table: &P, age: &P| {
            let mortality = life_on(inputs, (table, inputs.whole(age)), adjustments)?;
            let Life { rates, is_closed } = Life::on(mortality)?;
            let last = rates.len() - 1;
            // A law has no end of its own, and is only cut off where nobody is left.
            if is_closed && (mortality.table.law.is_none() || survival(&rates, last) > 1e-12) {
                let (name, age) = (&mortality.table.name, mortality.issue_age + last);
                outcome.warn(
                    Code::EndsEarly,
                    format!(
                        "table \"{name}\" ends below 1, so it is closed with a rate of 1 at age \
                         {age}"
                    ),
                );
            }
            Ok(rates)
        };
        let lives = [life(&MORTALITY, &ISSUE_AGE)?, life(&SECOND_MORTALITY, &SECOND_AGE)?];
        let issue_age = inputs.whole(&ISSUE_AGE);
        let interest = inputs.curve(&INTEREST).to_vec(issue_age, MAX_AGE + 2)?;
        let valuer = Valuer::new(&interest, inputs.choice(&CLAIM_TIMING));
        let rates = status_rates(
            inputs.choice(&LIFE_STATUS),
            &lives[0],
            &lives[1],
            inputs.number(&SIMULTANEOUS_DEATH),
        )?;
        Ok(Self { exact: StandIn::new(issue_age, rates, &valuer), lives, valuer })
    }

    fn check(&self, inputs: &Inputs, duration: usize, outcome: &mut Outcome) -> Computed<()> {
        let [first, second] = &self.lives;
        let status =
            |status| status_rates(status, first, second, inputs.number(&SIMULTANEOUS_DEATH));
        let (first_death, last_survivor) =
            (status(Status::FirstDeath)?, status(Status::LastSurvivor)?);
        for value in [Valuer::insurance, Valuer::annuity] {
            let expected = |rates: &[f64]| {
                survival(rates, duration) * value(&self.valuer, rates).get(duration).unwrap_or(&0.0)
            };
            let single = expected(first) + expected(second);
            outcome.check(
                &TWO_SINGLE_LIVES,
                watched!(TWO_SINGLE_LIVES, expected(&first_death)) + expected(&last_survivor)
                    - single,
                single,
            );
        }
        Ok(())
    }
}

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let adjustments = adjustments::read(inputs)?;
    let joint = Joint::new(inputs, adjustments.as_ref(), outcome)?;
    let (Joint { valuer, exact, .. }, duration) = (&joint, inputs.whole(&DURATION));
    let Some(&insurance) = exact.insurance.get(duration) else {
        fail!(
            "the status cannot be alive at duration {duration}: it has ended within {} years",
            exact.rates.len()
        );
    };
    outcome.set(&result::INSURANCE, insurance);
    outcome.set(&result::ANNUITY, valuer.annuity(&exact.rates)[duration]);
    joint.check(inputs, duration, outcome)?;

    let single_at = |age: usize| {
        let life = Life::on(life_on(inputs, (&MORTALITY, age), adjustments.as_ref())?)?;
        Computed::Ok(StandIn::new(age, life.rates, valuer))
    };
    let equal_to = |one: &StandIn| {
        let rates = status_rates(
            inputs.choice(&LIFE_STATUS),
            &one.rates,
            &one.rates,
            inputs.number(&SIMULTANEOUS_DEATH),
        );
        Some(StandIn::new(one.age, rates.ok()?, valuer))
    };
    let singles: Vec<StandIn> = (0..=MAX_AGE).filter_map(|age| single_at(age).ok()).collect();
    let equals: Vec<StandIn> = singles.iter().filter_map(equal_to).collect();
    let at_issue = (0, exact.insurance[0]);
    let given = inputs
        .optional_whole(&SINGLE_AGE)
        .map(single_at)
        .transpose()
        .map_err(|why| why.within("single_age"))?;
    let single = given
        .as_ref()
        .or_else(|| nearest(&singles, at_issue, &result::EQUIVALENT_SINGLE_AGE, outcome));
    let equal = nearest(&equals, at_issue, &result::JOINT_EQUAL_AGE, outcome);
    let restated = nearest(&singles, (duration, insurance), &result::RESTATED_SINGLE_AGE, outcome);
    outcome.set(&result::RESTATED_SINGLE_AGE, restated.map(|one| one.age as f64));
    for (stand_in, [age, value, error]) in [
        (
            single,
            [result::EQUIVALENT_SINGLE_AGE, result::SINGLE_AGE_INSURANCE, result::SINGLE_AGE_ERROR],
        ),
        (equal, [result::JOINT_EQUAL_AGE, result::EQUAL_AGE_INSURANCE, result::EQUAL_AGE_ERROR]),
    ] {
        let Some(stand_in) = stand_in else { continue };
        outcome.set(&age, stand_in.age as f64);
        match stand_in.insurance.get(duration) {
            Some(&approximate) => {
                outcome.set(&value, approximate);
                outcome.set(&error, approximate / insurance - 1.0);
            }
            None => outcome
                .notes
                .push(format!("{} is empty: nobody of that age lives so long", value.name)),
        }
    }

    let Some(detail) = &mut outcome.detail else { return Ok(()) };
    let statuses = [Some(exact), single, equal];
    for t in 0..exact.rates.len() {
        let rates = statuses
            .map(|one| one.and_then(|one| one.rates.get(t).copied()).unwrap_or(Outcome::EMPTY));
        let values = statuses
            .map(|one| one.and_then(|one| one.insurance.get(t).copied()).unwrap_or(Outcome::EMPTY));
        detail.push(
            &[[(t + 1) as f64, (exact.age + t) as f64, survival(&exact.rates, t)], rates, values]
                .concat(),
        );
    }
    Ok(())
}
