//! Parameters and conventions that mean the same in every model.

use super::workings::Workings;
use super::{Inputs, Outcome, Parameter as P, Quantity, Risk};
use crate::basis::numeric::powf;
use crate::basis::{Code, Computed, Unit, fail, percent};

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
        Survival::WORDS,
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

pub const YEAR: Quantity = Quantity::new("year", "Policy year", Unit::Whole, "From 1");
pub const AGE: Quantity = Quantity::new("age", "Age", Unit::Whole, "At the start of the year");
pub const IN_FORCE: Quantity =
    Quantity::new("in_force", "In force", Unit::Fine, "At the start of the year");
pub const Q_TABLE: Quantity =
    Quantity::new("q_table", "Table mortality", Unit::Mortality, "The table's rate");

choices!(Survival { Multiplicative = "multiplicative", Additive = "additive" });

impl Survival {
    /// The shares of lives that stay through a step and that lapse in it.
    #[inline]
    pub fn split(self, death: f64, lapse: f64) -> (f64, f64) {
        match self {
            Self::Additive if death < 1.0 => (1.0 - death - lapse, lapse),
            _ => ((1.0 - death) * (1.0 - lapse), (1.0 - death) * lapse),
        }
    }

    /// Those of `lives` to whom the lapse rate applies.
    #[inline]
    pub fn exposed_to_lapse(self, lives: f64, death: f64) -> f64 {
        if self == Self::Additive { lives } else { lives * (1.0 - death) }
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

/// Whichever of `premium` and `annual_premium` is given, and what turns it into money a year.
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
    let Some(table) = inputs.table(premium_scale(inputs).0) else { return };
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
