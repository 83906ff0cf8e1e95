//! Parameters and conventions that mean the same in every model.

use super::workings::Workings;
use super::{Inputs, Outcome, Parameter as P, Quantity, Risk};
use crate::basis::numeric::powf;
use crate::basis::{Code, Computed, Unit, contradiction, fail, percent};

parameters!(
    COMMON,
    0,
    MORTALITY = P::mortality("mortality", "Mortality", "The table or law"),
    ISSUE_AGE = P::number("issue_age", "Issue age", "Age at issue, x").age(),
    YEARS = P::number("years", "Years projected", "The length of the projection").years(),
    INTEREST = P::interest(
        "interest",
        "Interest",
        "Each year's own rate: a one-year forward rate, which may be negative"
    ),
    LAPSE = P::curve("lapse", "Lapse rate", "Annual rate of ordinary lapses")
        .lapse_rate()
        .or(0.0)
        .risk(Some(Risk::Lapse)),
    SUM_INSURED = P::number("sum_insured", "Sum insured", "The amount of cover").money().or(1000.0),
    SURVIVAL = P::choice(
        Survival::BY_PRODUCT_OR_SUM,
        "survival",
        "Survival",
        "A year is survived with (1−q)(1−w), or with 1−q−w"
    ),
    CLAIM_TIMING = P::choice(
        ClaimTiming::WORDS,
        "claim_timing",
        "Claim timing",
        "When in the step claims are paid"
    ),
    PREMIUM = P::curve("premium", "Premium", "A year, per 1,000 of the sum insured")
        .premium_rate()
        .replaced_by("annual_premium"),
    ANNUAL_PREMIUM =
        P::curve("annual_premium", "Annual premium", "Money a year, in place of premium")
            .money()
            .off("none")
            .excludes(&["premium"])
            .gained(),
    BENEFIT =
        P::curve("benefit", "Death benefit", "The death benefit as a multiple of the sum insured")
            .multiple()
            .or(1.0),
    CONVERSION = P::pattern(
        "conversion",
        "Conversion",
        "The share of those left at the year's end who convert"
    ),
);

/// These two have no slot until a model lists them among its own.
pub const END_AGE: P =
    P::number("end_age", "End age", "The age at which the cover ends, in place of years")
        .years()
        .usually(10.0, 130.0)
        .off("none")
        .excludes(&["years"]);
pub const PREMIUM_MODE: P = P::choice(
    PremiumMode::WORDS,
    "premium_mode",
    "Premium mode",
    "The year's premium and fee are paid in 12, 4, 2 or 1 equal parts",
);

pub const YEAR: Quantity = Quantity::new("year", "Policy year", Unit::Whole, "From 1");
pub const AGE: Quantity = Quantity::new("age", "Age", Unit::Whole, "At the start of the year");
pub const IN_FORCE: Quantity =
    Quantity::new("in_force", "In force", Unit::Fine, "At the start of the year");
pub const Q_TABLE: Quantity =
    Quantity::new("q_table", "Table mortality", Unit::Mortality, "The table's rate");

choices!(PremiumMode { Monthly = "monthly", Quarterly = "quarterly", HalfYearly = "half_yearly", Annual = "annual" });

impl PremiumMode {
    /// From one premium to the next.
    #[inline]
    pub fn months(self) -> usize {
        match self {
            Self::Monthly => 1,
            Self::Quarterly => 3,
            Self::HalfYearly => 6,
            Self::Annual => 12,
        }
    }
}

/// The term that `years` gives, or the model's own `end_age`.
#[inline(always)]
pub fn term_of_cover(inputs: &Inputs, end_age: &P, issue_age: usize) -> Computed<Option<usize>> {
    match inputs.optional_whole(end_age) {
        Some(age) if age <= issue_age => {
            contradiction!("end_age {age} is not above the issue age of {issue_age}")
        }
        Some(age) => Ok(Some(age - issue_age)),
        None => Ok(inputs.optional_whole(&YEARS)),
    }
}

choices!(Survival { Multiplicative = "multiplicative", Additive = "additive", Jordan = "jordan" });

/// Jordan's rate of one of two decrements that act together through a step, from the rates that
/// each would have alone.
#[inline]
fn double_decrement(own: f64, other: f64) -> f64 {
    own * (1.0 - other / 2.0) / (1.0 - own * other / 4.0)
}

impl Survival {
    /// The choices of a model in which deaths are always q × the lives at the start.
    const BY_PRODUCT_OR_SUM: &[&str] = Self::WORDS.split_at(Self::Jordan as usize).0;

    /// The share of lives that die in a step.
    #[inline]
    pub fn deaths(self, death: f64, lapse: f64) -> f64 {
        if self == Self::Jordan { double_decrement(death, lapse) } else { death }
    }

    /// The shares of lives that stay through a step and that lapse in it.
    #[inline]
    pub fn split(self, death: f64, lapse: f64) -> (f64, f64) {
        match self {
            Self::Additive if death < 1.0 => (1.0 - death - lapse, lapse),
            Self::Jordan => {
                let lapses = double_decrement(lapse, death);
                (1.0 - double_decrement(death, lapse) - lapses, lapses)
            }
            _ => ((1.0 - death) * (1.0 - lapse), (1.0 - death) * lapse),
        }
    }

    /// The shares of lives to whom the rate of death and the rate of lapse apply.
    #[inline]
    pub fn exposed(self, death: f64, lapse: f64) -> (f64, f64) {
        match self {
            Self::Multiplicative => (1.0, 1.0 - death),
            Self::Additive => (1.0, 1.0),
            // Those who go by the other decrement are exposed for half the step.
            Self::Jordan => (
                1.0 - double_decrement(lapse, death) / 2.0,
                1.0 - double_decrement(death, lapse) / 2.0,
            ),
        }
    }

    /// The probability of staying through policy year `year`.
    #[inline]
    pub fn through(self, death: f64, lapse: f64, year: usize) -> Computed<f64> {
        let (stay, _) = self.split(death, lapse);
        if stay < -1e-14 {
            fail!(
                "in year {year} mortality of {} and lapses of {} add up to more than 100%",
                percent(death),
                percent(lapse)
            );
        }
        Ok(stay.max(0.0))
    }
}

choices!(ClaimTiming { Middle = "middle", Start = "start", End = "end" });

impl ClaimTiming {
    /// How far through the step claims are paid.
    pub fn fraction(self) -> f64 {
        match self {
            Self::Start => 0.0,
            Self::Middle => 0.5,
            Self::End => 1.0,
        }
    }
}

/// Present values of 1 in each policy year.
pub struct Discount {
    /// At the start of each year, and then at the end of the last.
    pub start: Vec<f64>,
    /// When the year's claims are paid.
    pub claims: Vec<f64>,
}

impl Discount {
    pub fn new(interest: &[f64], timing: ClaimTiming) -> Self {
        let mut start = vec![1.0];
        let mut claims = Vec::with_capacity(interest.len());
        for (year, rate) in interest.iter().enumerate() {
            claims.push(start[year] * powf(1.0 + rate, -timing.fraction()));
            start.push(start[year] / (1.0 + rate));
        }
        Self { start, claims }
    }

    /// The same as the columns `v_start` and `v_claims` of the open block, whose years start at 1.
    pub fn write(inputs: &Inputs, interest: &[f64], w: &mut Workings) {
        let timing: ClaimTiming = inputs.choice(&CLAIM_TIMING);
        w.rates(&INTEREST, INTEREST.label, interest);
        w.fixed(inputs, &CLAIM_TIMING);
        w.constant(
            "claim_delay",
            "Part of the year before claims are paid",
            Unit::Number,
            timing.fraction(),
        );
        w.column(
            "v_start",
            "Discount to the year's start",
            Unit::Fine,
            "IF(year=1, 1, v_start[-1]/(1+interest[-1]))",
        );
        w.column(
            "v_claims",
            "Discount to its claims",
            Unit::Fine,
            "v_start/(1+interest)^claim_delay",
        );
    }
}

/// Giles's predictable deaths in each year: those of lives on `rates` beyond what newly `select`
/// lives would show.
pub fn predictable_deaths(rates: &[f64], select: &[f64]) -> Vec<f64> {
    let mut alive = 1.0;
    let year = |(rate, select): (&f64, &f64)| {
        let deaths = alive * (rate - select);
        alive *= 1.0 - rate;
        deaths
    };
    rates.iter().zip(select).map(year).collect()
}

/// Whichever of `premium` and `annual_premium` is given.
#[inline]
pub fn given_premium(inputs: &Inputs) -> &'static P {
    if inputs.is_given(&ANNUAL_PREMIUM) { &ANNUAL_PREMIUM } else { &PREMIUM }
}

/// The same, with what turns it into money a year.
#[inline]
pub fn premium_scale(inputs: &Inputs) -> (&'static P, f64) {
    match inputs.is_given(&ANNUAL_PREMIUM) {
        true => (&ANNUAL_PREMIUM, 1.0),
        false => (&PREMIUM, inputs.number(&SUM_INSURED) / 1000.0),
    }
}

/// A premium that rises with age or year is unlikely to stay where its table stops.
#[inline]
pub fn warn_if_premiums_end(
    inputs: &Inputs,
    issue_age: usize,
    years: usize,
    outcome: &mut Outcome,
) {
    let Some(table) = inputs.table(given_premium(inputs)) else { return };
    if (table.depends_on_age() || table.has_last_year) && table.get(issue_age, years - 1).is_none()
    {
        let name = &table.name;
        let text = format!(
            "premium table \"{name}\" ends before the policy does, and its last premium carries on"
        );
        outcome.warn(Code::EndsEarly, text);
    }
}

/// Lapse rates for `years`, where converts are followed past the term. The policy's own lapses end
/// with it, so the last rate before its final year carries on.
pub fn lapses_past_term(in_term: &[f64], years: usize) -> Vec<f64> {
    let carried = in_term[in_term.len().saturating_sub(2)];
    let carried = if carried < 1.0 { carried } else { 0.0 };
    in_term.iter().copied().chain(std::iter::repeat(carried)).take(years).collect()
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The largest ratio of `rates` to `table`, and the first policy year that has it.
pub fn peak_multiple(rates: &[f64], table: &[f64]) -> Option<(f64, usize)> {
    let multiples = rates.iter().zip(table).zip(1..).filter(|((_, table), _)| **table > 0.0);
    multiples
        .map(|((rate, table), year)| (rate / table, year))
        .reduce(|peak, next| if next.0 > peak.0 { next } else { peak })
}
