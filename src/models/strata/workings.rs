//! In place of formulas, the lives' distribution over the strata in each year.

use super::*;
use crate::basis::Unit::{Fine, Mortality, Rate};
use crate::model::workings::Workings;

/// More strata than this are shown in bands, so that the table fits a page.
const MOST_COLUMNS: usize = 14;

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let projection = project(inputs, &mut Outcome::new(&MODEL))?;
    let (rates, years) = (&projection.stratum_rates, &projection.years);
    w.note(
        "This model has no formulas: the mix at issue, and each year's forces of lapse and \
         conversion, are found by search. Its distribution of lives is shown instead, as values.",
    );
    result::ALL.iter().for_each(|result| w.omit(result, "It rests on a calibration by search."));
    for parameter in [
        ISSUE_AGE,
        YEARS,
        STRATA,
        LOWEST_RATE,
        HIGHEST_RATE,
        SPREAD,
        JUMP,
        LAPSE_PREFERENCE,
        CONVERSION_PREFERENCE,
    ] {
        w.fixed(inputs, &parameter);
    }
    let while_any = |value: &dyn Fn(&Year) -> f64| -> Vec<Option<f64>> {
        years.iter().map(|year| (year.in_force > 0.0).then(|| value(year))).collect()
    };

    w.years("The priced run", 1..=years.len());
    w.fixed_column(("in_force", IN_FORCE.label), Fine, years.iter().map(|year| year.in_force));
    w.fixed_column(("q_table", Q_TABLE.label), Mortality, years.iter().map(|year| year.table_rate));
    w.fixed_column(("q_strata", "Mortality in force"), Mortality, while_any(&|year| year.rate));
    w.fixed_column(("lapse", LAPSE.label), Rate, while_any(&|year| year.lapse));
    w.fixed_column(("converting", "Converting"), Fine, years.iter().map(|year| year.converting));

    w.years(
        "Share of the lives in force at the start of each year, by their stratum's death rate",
        1..=years.len(),
    );
    let width = rates.len().div_ceil(MOST_COLUMNS);
    for (band, rates) in rates.chunks(width).enumerate() {
        let top = Mortality.rounded(rates[rates.len() - 1]);
        let label = if width == 1 { top } else { format!("Up to {top}") };
        let share = |year: &Year| year.mix[band * width..][..rates.len()].iter().sum();
        w.fixed_column((&format!("band_{band}"), &label), Rate, while_any(&share));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::Entry;
    use crate::model::workings::Sheet;
    use crate::model::workings::testing::{Case, Dice, assert_live};

    #[test]
    fn the_bands_hold_every_life() {
        let draw = |dice: &mut Dice, case: &mut Case| {
            case.set("mortality", dice.mortality())
                .whole("issue_age", 45)
                .whole("years", 10)
                .number("lapse", 0.05);
            case.number("interest", 0.04)
                .set("premium", dice.curve(2.0, 6.0))
                .whole("strata", dice.whole(6, 60));
            let sheet = Sheet::of(&case.inputs()).unwrap();
            let bands =
                sheet.items().iter().enumerate().filter(|(_, item)| item.name.starts_with("band_"));
            let last =
                |item| if let Entry::Number(share) = sheet.values(item)[9] { share } else { 0.0 };
            assert!((bands.map(|(item, _)| last(item)).sum::<f64>() - 1.0).abs() < 1e-12);
        };
        assert_live(&MODEL, 20, draw);
    }
}
