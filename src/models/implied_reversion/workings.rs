//! The share who must revert, in formulas.

use super::*;
use crate::basis::Unit::{Mortality, Number, Rate};
use crate::model::workings::Workings;

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let (issue_age, year) = (inputs.whole(&ISSUE_AGE), inputs.whole(&REVERSION_YEAR));
    let adjustments = adjustments::read(inputs)?;
    let mortality = inputs.mortality(&MORTALITY, issue_age)?.adjusted(adjustments.as_ref());
    w.fixed(inputs, &ISSUE_AGE);
    w.fixed(inputs, &REVERSION_YEAR);
    w.years("The year after the reversion", year + 1..=year + 1);
    w.describe(MORTALITY.label, mortality);
    w.input_column(("q", "All lives, q"), (Mortality, Bounds::SHARE), [mortality.rate(year)?]);
    w.input_column(
        ("qr", "Reverters, qr"),
        (Mortality, Bounds::SHARE),
        [mortality.selected_after(year).rate(0)?],
    );
    for given in [ULTIMATE_PREMIUM, UNLOADING_RATIO, AGGREGATE_PREMIUM]
        .iter()
        .filter(|curve| inputs.is_given(curve))
    {
        w.rates(given, given.label, &[inputs.curve(given).at(issue_age, year)?]);
    }
    let persister = if inputs.is_given(&PERSISTER_MULTIPLE) {
        w.input(inputs, &PERSISTER_MULTIPLE);
        "persister_multiple*q"
    } else if inputs.is_given(&UNLOADING_RATIO) {
        w.constant("thousand", "Premiums are per", Number, 1000.0);
        "ultimate_premium*unloading_ratio/thousand"
    } else {
        w.input(inputs, &SUBSTANDARD_SLOPE);
        w.require("The aggregate premium is above 0", "aggregate_premium>0");
        "IF(aggregate_premium=0, 0, q*((ultimate_premium/aggregate_premium-1)/substandard_slope+1))"
    };
    w.column("qp", "Persisters, qp", Mortality, persister);
    w.column("share", "Share who must revert", Rate, "IF(qp=qr, -1, (qp-q)/(qp-qr))");
    w.require("The persisters' mortality is from 0 to 1", "AND(qp[first]>=0, qp[first]<=1)");
    w.require("The share is from 0 to 100%", "AND(share[first]>=0, share[first]<=1)");
    w.result(&result::REVERSION_SHARE, "share[first]");
    w.result(&result::PERSISTER_MORTALITY, "qp[first]");
    w.result(&result::SUBSTANDARD_RATIO, "IF(q[first]=0, \"\", qp[first]/q[first])");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::workings::testing::assert_live;

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 200, |dice, case| {
            case.set("mortality", dice.mortality()).whole("issue_age", dice.whole(20, 50));
            case.whole("reversion_year", dice.whole(1, 10));
            match dice.whole(0, 2) {
                0 => case.number("persister_multiple", dice.between(1.1, 3.0)),
                1 => case
                    .set("ultimate_premium", dice.curve(30.0, 60.0))
                    .set("unloading_ratio", dice.curve(0.5, 0.9)),
                _ => case
                    .set("ultimate_premium", dice.curve(4.0, 6.0))
                    .set("aggregate_premium", dice.curve(2.0, 4.0)),
            };
        });
    }
}
