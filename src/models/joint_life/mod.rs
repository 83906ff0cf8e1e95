//! Cover for life on two lives, and the error of approximating it (Canadian Institute of Actuaries
//! 2002, section 630).

mod lives;
mod reserve;
mod stand_in;
mod status;
mod workings;

use lives::{Cover, Lives, SECOND_BASIS};
use reserve::Reserve;
use stand_in::{StandIn, nearest};
use status::{Life, Valuer, status_rates, survival};

use crate::basis::{Bounds, Code, Computed, MAX_AGE, Mortality, Unit, fail};
use crate::model::adjustments::{ADJUSTMENTS, FIRST_FREE_SLOT, VALUATION_YEAR};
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
    PREMIUM_YEARS = P::number(
        "premium_years",
        "Premium years",
        "How long the net premium is paid; 1 makes it a single premium"
    )
    .years()
    .off("for life")
    .gained(),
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
            "single_age, or else the age at which one life, on the first life's basis, has the \
             insurance nearest the joint one at issue"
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
            "The issue age at which one life has the insurance nearest the joint one at this \
             duration"
        ),
        JOINT_EQUAL_AGE = Q::new(
            "joint_equal_age",
            "Joint equal age",
            Whole,
            "The age at which two lives, both on the first life's basis, have the insurance \
             nearest the joint one at issue"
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
        NET_PREMIUM = Q::new(
            "net_premium",
            "Net premium",
            Fine,
            "The level yearly premium for 1 of joint cover, set at issue"
        ),
        RESERVE = Q::new(
            "reserve",
            "Reserve",
            Fine,
            "The insurance less the value of the net premiums to come, before the one then due"
        )
        .cost(),
        SINGLE_AGE_PREMIUM = Q::new(
            "single_age_premium",
            "Net premium at the single age",
            Fine,
            "That one life's own net premium"
        ),
        SINGLE_AGE_RESERVE = Q::new(
            "single_age_reserve",
            "Reserve at the single age",
            Fine,
            "That one life's reserve, on its own net premium"
        ),
        RESERVE_RATIO = Q::new(
            "reserve_ratio",
            "Joint reserve ÷ the single age's",
            Multiple,
            "The factor that corrects single_age_reserve; empty where that is 0, as at issue"
        ),
        EQUAL_AGE_RESERVE = Q::new(
            "equal_age_reserve",
            "Reserve at the equal age",
            Fine,
            "Those two lives' reserve, on their own net premium"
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
        issue (Canadian Institute of Actuaries, 2002). Each has a net level premium reserve.",
    limits: "Cover is for life, with no lapses. Later values take no account of who has died, \
        and a survivor's mortality does not change with bereavement.",
    parameters: &[
        &[MORTALITY, ISSUE_AGE, INTEREST, CLAIM_TIMING],
        PARAMETERS,
        SECOND_BASIS,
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
        Q { help: "At the start of the year", ..result::RESERVE },
        Q { help: "At the start of the year", ..result::SINGLE_AGE_RESERVE },
        Q { help: "At the start of the year", ..result::EQUAL_AGE_RESERVE },
        Q { help: "At the start of the year", ..result::RESERVE_RATIO },
    ],
    charts: &[
        ("Value of the insurance", &["insurance", "single_age_insurance", "equal_age_insurance"]),
        ("Reserve", &["reserve", "single_age_reserve", "equal_age_reserve"]),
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

/// One of the two lives' rates, with a warning if its table had to be closed.
fn rates_of(mortality: Mortality, outcome: &mut Outcome) -> Computed<Vec<f64>> {
    let Life { rates, is_closed } = Life::on(mortality)?;
    let last = rates.len() - 1;
    // A law has no end of its own, and is only cut off where nobody is left.
    if is_closed && (mortality.table.law.is_none() || survival(&rates, last) > 1e-12) {
        let (name, age) = (&mortality.table.name, mortality.issue_age + last);
        outcome.warn(
            Code::EndsEarly,
            format!("table \"{name}\" ends below 1, so it is closed with a rate of 1 at age {age}"),
        );
    }
    Ok(rates)
}

/// The two lives, and their status as it really is.
struct Joint<'a> {
    lives: Lives<'a>,
    own_rates: [Vec<f64>; 2],
    valuer: Valuer,
    exact: StandIn,
}

impl<'a> Joint<'a> {
    fn new(inputs: &'a Inputs, outcome: &mut Outcome) -> Computed<Self> {
        let lives = Lives::read(inputs)?;
        let [first, second] = lives.both()?;
        let own_rates = [rates_of(first, outcome)?, rates_of(second, outcome)?];
        let issue_age = inputs.whole(&ISSUE_AGE);
        let interest = inputs.curve(&INTEREST).to_vec(issue_age, MAX_AGE + 2)?;
        let valuer = Valuer::new(&interest, inputs.choice(&CLAIM_TIMING));
        let exact =
            StandIn::new(issue_age, lives.of_status(&own_rates[0], &own_rates[1])?, &valuer);
        Ok(Self { lives, own_rates, valuer, exact })
    }

    fn check(&self, inputs: &Inputs, duration: usize, outcome: &mut Outcome) -> Computed<()> {
        let [first, second] = &self.own_rates;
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

    /// The single age and the equal age, where the table has them. Sets their results.
    fn approximate(
        &self,
        inputs: &Inputs,
        outcome: &mut Outcome,
    ) -> Computed<[Option<StandIn>; 2]> {
        let Self { lives, valuer, exact, .. } = self;
        let duration = inputs.whole(&DURATION);
        let single_at =
            |age| Computed::Ok(StandIn::new(age, lives.rates(Cover::Single(age))?, valuer));
        let equal_to = |one: &StandIn| {
            Some(StandIn::new(one.age, lives.of_status(&one.rates, &one.rates).ok()?, valuer))
        };
        let singles: Vec<StandIn> = (0..=MAX_AGE).filter_map(|age| single_at(age).ok()).collect();
        let equals: Vec<StandIn> = singles.iter().filter_map(equal_to).collect();
        let (at_issue, now) = ((0, exact.insurance[0]), (duration, exact.insurance[duration]));
        let single = match inputs.optional_whole(&SINGLE_AGE) {
            Some(age) => Some(single_at(age).map_err(|why| why.within("single_age"))?),
            None => nearest(&singles, at_issue, &result::EQUIVALENT_SINGLE_AGE, outcome).cloned(),
        };
        let equal = nearest(&equals, at_issue, &result::JOINT_EQUAL_AGE, outcome).cloned();
        let restated = nearest(&singles, now, &result::RESTATED_SINGLE_AGE, outcome);
        outcome.set(&result::RESTATED_SINGLE_AGE, restated.map(|one| one.age as f64));
        for (stand_in, [age, value, error]) in [
            (
                &single,
                [
                    result::EQUIVALENT_SINGLE_AGE,
                    result::SINGLE_AGE_INSURANCE,
                    result::SINGLE_AGE_ERROR,
                ],
            ),
            (
                &equal,
                [result::JOINT_EQUAL_AGE, result::EQUAL_AGE_INSURANCE, result::EQUAL_AGE_ERROR],
            ),
        ] {
            let Some(stand_in) = stand_in else { continue };
            outcome.set(&age, stand_in.age as f64);
            match stand_in.insurance.get(duration) {
                Some(&approximate) => {
                    outcome.set(&value, approximate);
                    outcome.set(&error, approximate / exact.insurance[duration] - 1.0);
                }
                None => outcome
                    .notes
                    .push(format!("{} is empty: nobody of that age lives so long", value.name)),
            }
        }
        Ok([single, equal])
    }
}

fn calculate(inputs: &Inputs, outcome: &mut Outcome) -> Computed<()> {
    let joint = Joint::new(inputs, outcome)?;
    let (Joint { lives, valuer, exact, .. }, duration) = (&joint, inputs.whole(&DURATION));
    let Some(&insurance) = exact.insurance.get(duration) else {
        fail!(
            "the status cannot be alive at duration {duration}: it has ended within {} years",
            exact.rates.len()
        );
    };
    outcome.set(&result::INSURANCE, insurance);
    outcome.set(&result::ANNUITY, valuer.annuity(&exact.rates)[duration]);
    joint.check(inputs, duration, outcome)?;
    let [single, equal] = joint.approximate(inputs, outcome)?;
    let statuses = [Some(exact), single.as_ref(), equal.as_ref()];

    let premium_years = inputs.optional_whole(&PREMIUM_YEARS).unwrap_or(usize::MAX);
    let mut reserve_of =
        |status: &StandIn, cover: Cover, result: Q| match lives.as_priced().rates(cover) {
            Ok(priced) => Some(Reserve::new(valuer, &priced, &status.rates, premium_years)),
            Err(why) => {
                let (name, why) = (result.name, why.reason);
                outcome.notes.push(format!("{name} is empty: before the preset's shock, {why}"));
                None
            }
        };
    let reserves = [
        reserve_of(exact, Cover::Joint, result::RESERVE),
        single
            .as_ref()
            .and_then(|one| reserve_of(one, Cover::Single(one.age), result::SINGLE_AGE_RESERVE)),
        equal
            .as_ref()
            .and_then(|two| reserve_of(two, Cover::Equal(two.age), result::EQUAL_AGE_RESERVE)),
    ];
    let reserves @ [of_joint, of_single, of_equal] = reserves.each_ref().map(Option::as_ref);
    let reserve_ratio = |t: usize| of_joint?.over(of_single?, t);
    outcome.set(&result::NET_PREMIUM, of_joint.map(|it| it.net_premium));
    outcome.set(&result::RESERVE, of_joint.and_then(|it| it.at(duration)));
    outcome.set(&result::SINGLE_AGE_PREMIUM, of_single.map(|it| it.net_premium));
    outcome.set(&result::SINGLE_AGE_RESERVE, of_single.and_then(|it| it.at(duration)));
    outcome.set(&result::RESERVE_RATIO, reserve_ratio(duration));
    outcome.set(&result::EQUAL_AGE_RESERVE, of_equal.and_then(|it| it.at(duration)));

    let Some(detail) = &mut outcome.detail else { return Ok(()) };
    for t in 0..exact.rates.len() {
        let mut row = vec![(t + 1) as f64, (exact.age + t) as f64, survival(&exact.rates, t)];
        let mut add = |values: &[Option<f64>]| {
            row.extend(values.iter().map(|value| value.unwrap_or(Outcome::EMPTY)));
        };
        add(&statuses.map(|status| status?.rates.get(t).copied()));
        add(&statuses.map(|status| status?.insurance.get(t).copied()));
        add(&reserves.map(|reserve| reserve?.at(t)));
        add(&[reserve_ratio(t)]);
        detail.push(&row);
    }
    Ok(())
}
