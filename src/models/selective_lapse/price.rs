//! Shock lapses that answer to a jump in the premium.

use super::{Event, Leaving, SHOCK_CURVE, SHOCK_LAPSE, SHOCK_YEARS};
use crate::basis::numeric::ratio;
use crate::basis::{Bounds, Computed, Field, Records, RowFault, Schema, Unit, contradiction, fail};
use crate::model::Inputs;
use crate::model::common::given_premium;

const JUMP: usize = 0;
const LAPSE: usize = 1;

pub static JUMPS: Schema = Schema {
    fields: &[
        Field::number("Jump", Unit::Multiple, Bounds::NOT_NEGATIVE)
            .also_called(&["jump", "ratio", "multiple"]),
        Field::number("Lapse", Unit::Rate, Bounds::SHARE).also_called(&["lapse", "shock"]),
    ],
    has_categories: false,
    faults: jump_faults,
};

fn jump_faults(curve: &Records) -> Vec<RowFault> {
    let falls = curve
        .rows
        .windows(2)
        .zip(1..)
        .filter(|(pair, _)| pair[1].number(JUMP) <= pair[0].number(JUMP));
    falls.map(|(_, index)| (Some(index), "each Jump must be above the one before".into())).collect()
}

/// Those of `shock_years` that come before the policy's last.
pub fn shock_years<'a>(inputs: &'a Inputs, term: usize) -> impl Iterator<Item = usize> + 'a {
    let years = inputs.list(&SHOCK_YEARS).iter().map(|year| year.round() as usize);
    years.filter(move |year| *year < term)
}

/// Adds an event in each of those years.
pub fn add_premium_shocks(
    inputs: &Inputs,
    issue_age: usize,
    term: usize,
    events: &mut Vec<Event>,
) -> Computed<()> {
    let (curve, premium) = (inputs.records(&SHOCK_CURVE)?, inputs.curve(given_premium(inputs)));
    for year in shock_years(inputs, term) {
        let premiums = [premium.at(issue_age, year - 1)?, premium.at(issue_age, year)?];
        let total = shock_for_jump(curve, premiums, year)?;
        let Err(place) = events.binary_search_by_key(&year, |event| event.year) else {
            contradiction!(
                "year {year} is in shock_years, and also has a reversion or shock_lapse or is \
                 there twice"
            );
        };
        // It is a shock lapse like any other, so the stresses on shock_lapse apply.
        let total = inputs.curve(&SHOCK_LAPSE).stressed(total, year)?;
        events.insert(place, Event::new(year, Leaving::Shock(total)));
    }
    Ok(())
}

/// The total lapse rate of `year`, from its premium and the next year's.
pub fn shock_for_jump(curve: &Records, [premium, next]: [f64; 2], year: usize) -> Computed<f64> {
    match ratio(next, premium) {
        Some(jump) => Ok(lapse_at(curve, jump)),
        None => fail!("the premium in year {year} is 0, so shock_curve has no jump to read"),
    }
}

/// Linear between the rows, and flat beyond them.
fn lapse_at(curve: &Records, jump: f64) -> f64 {
    let after = curve.rows.partition_point(|row| row.number(JUMP) < jump);
    let low = &curve.rows[after.saturating_sub(1)];
    let high = &curve.rows[after.min(curve.rows.len() - 1)];
    let along = ratio(jump - low.number(JUMP), high.number(JUMP) - low.number(JUMP)).unwrap_or(0.0);
    low.number(LAPSE) + along * (high.number(LAPSE) - low.number(LAPSE))
}
