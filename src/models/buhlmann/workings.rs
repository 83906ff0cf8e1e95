//! The two variances and the estimates, in formulas.

use super::*;
use crate::basis::Unit::{Fine, Multiple, Number, Rate, Whole};
use crate::model::workings::Workings;

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let history = inputs.records(&HISTORY)?;
    let groups = history::groups(history);
    let kind = variances::kind(inputs)?;
    w.records(inputs, &HISTORY)?;
    let number_of =
        |row| groups.iter().position(|group| group.holds(row)).map(|place| (place + 1) as f64);
    w.fixed_column(("in_group", "Group's number"), Whole, history.rows.iter().map(number_of));
    if !w.has("history.weight") {
        w.column("history.weight", "Weight", Number, "1");
    }
    w.require("Every weight is above 0", "MIN(history.weight[:])>0");
    w.column("weighted", "Weight × ratio", Fine, "history.weight*history.ratio");
    w.column("deviation", "Ratio less the group's mean", Rate, "history.ratio-mean[in_group]");
    w.column("square", "Weight × its square", Fine, "history.weight*deviation*deviation");

    w.block("Groups", ("number", "Number"), 1..=groups.len());
    w.text_column("name", "Group", groups.iter().map(|group| group.name));
    w.column("periods", "Periods", Whole, "COUNTIF(in_group[:], number)");
    w.column("weight", "Weight m", Number, "SUMIF(in_group[:], number, history.weight[:])");
    w.column(
        "mean",
        "Own mean",
        Rate,
        "IF(weight=0, 0, SUMIF(in_group[:], number, weighted[:])/weight)",
    );
    w.column("squares", "Squares within", Fine, "SUMIF(in_group[:], number, square[:])");
    w.column("apart", "Squares between", Fine, "weight*(mean-exposure_mean)*(mean-exposure_mean)");

    w.list("Variances");
    w.cell("total", "Total weight", Number, "SUM(weight[:])");
    w.cell("exposure_mean", "Mean weighted by exposure", Rate, "SUM(weighted[:])/total");
    write_variances(inputs, kind, w);

    let within = if kind == Variance::ByGroup { "squares/(periods-1)" } else { "within" };
    w.column("k", "k = v/a", Fine, &format!("IF(between>0, {within}/between, \"\")"));
    w.column("z", "Credibility Z", Multiple, "IF(AND(between>0, weight>0), weight/(weight+k), 0)");
    if w.has(INDUSTRY_MEAN.name) {
        w.alias("collective_mean", INDUSTRY_MEAN.name);
    } else {
        w.fixed(inputs, &COLLECTIVE);
        let collective = match inputs.choice(&COLLECTIVE) {
            Collective::Credibility => {
                "IF(SUM(z[:])=0, exposure_mean, SUMPRODUCT(z[:], mean[:])/SUM(z[:]))"
            }
            Collective::Exposure => "exposure_mean",
        };
        w.cell("collective_mean", "Collective mean", Rate, collective);
    }
    w.column("estimate", "Estimate", Rate, "z*mean + (1-z)*collective_mean");
    if kind == Variance::Poisson {
        let shape = "IF(between>0, k*collective_mean+weight*mean, \"\")";
        w.column("posterior_shape", result::POSTERIOR_SHAPE.label, Number, shape);
        let scale = "IF(AND(between>0, weight>0), 1/(k+weight), \"\")";
        w.column("posterior_scale", result::POSTERIOR_SCALE.label, Fine, scale);
    }

    w.result(&result::COLLECTIVE_MEAN, "collective_mean");
    w.result(&result::WITHIN_VARIANCE, "within");
    w.result(&result::BETWEEN_VARIANCE, "between");
    let chosen = chosen(inputs, &groups)?;
    for (result, column) in [
        (result::CREDIBILITY, "z"),
        (result::ESTIMATE, "estimate"),
        (result::K, "k"),
        (result::POSTERIOR_SHAPE, "posterior_shape"),
        (result::POSTERIOR_SCALE, "posterior_scale"),
    ] {
        match chosen.filter(|_| w.has(column)) {
            Some(place) => w.result(&result, &format!("{column}[#{}]", place + 1)),
            None => w.result(&result, "\"\""),
        }
    }
    Ok(())
}

/// Defines `within` and `between`, and `industry_mean` if there is one.
fn write_variances(inputs: &Inputs, kind: Variance, w: &mut Workings) {
    if inputs.is_given(&GAMMA_SHAPE) {
        w.input(inputs, &GAMMA_SHAPE);
        w.input(inputs, &GAMMA_SCALE);
        w.require("The gamma's shape and scale are above 0", "MIN(gamma_shape, gamma_scale)>0");
        w.cell("industry_mean", "Mean of the gamma", Rate, "gamma_shape*gamma_scale");
        w.cell("within", "Variance within, v", Fine, "industry_mean");
        w.cell("between", "Variance between, a", Fine, "industry_mean*gamma_scale");
        return;
    }
    w.fixed(inputs, &VARIANCE);
    for parameter in [INDUSTRY_MEAN, ASSUMED_WITHIN_VARIANCE, ASSUMED_BETWEEN_VARIANCE] {
        if inputs.is_given(&parameter) {
            w.input(inputs, &parameter);
        }
    }
    let within = match kind {
        Variance::Poisson if inputs.is_given(&INDUSTRY_MEAN) => INDUSTRY_MEAN.name,
        Variance::Poisson => "exposure_mean",
        _ if inputs.is_given(&ASSUMED_WITHIN_VARIANCE) => ASSUMED_WITHIN_VARIANCE.name,
        _ => "SUM(squares[:])/(SUM(periods[:])-number[last])",
    };
    w.cell("within", "Variance within, v", Fine, within);
    if inputs.is_given(&ASSUMED_BETWEEN_VARIANCE) {
        w.alias("between", ASSUMED_BETWEEN_VARIANCE.name);
        return;
    }
    w.constant("rounding", "Relative size of rounding error", Number, variances::ROUNDING);
    w.cell("divisor", "m − Σm² ÷ m", Number, "total-SUMPRODUCT(weight[:], weight[:])/total");
    w.cell(
        "estimated",
        "Estimate of a",
        Fine,
        "IF(divisor=0, 0, (SUM(apart[:])-(number[last]-1)*within)/divisor)",
    );
    w.cell(
        "between",
        "Variance between, a",
        Fine,
        "IF(SQRT(ABS(estimated))<rounding*exposure_mean, 0, estimated)",
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::Entry;
    use crate::model::Value;
    use crate::model::workings::testing::assert_live;

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 200, |dice, case| {
            let (groups, is_weighted, apart) =
                (dice.whole(1, 5), dice.chance(0.5), dice.pick(&[0.0, 0.1]));
            let rows = (0..dice.whole(2 * groups, 20)).map(|row| {
                let ratio = dice.between(0.6, 0.9) + apart * (row % groups) as f64;
                let weight =
                    if is_weighted { Entry::Number(dice.between(1.0, 50.0)) } else { Entry::Blank };
                let [group, period] =
                    [row % groups, row / groups].map(|number| Entry::Text(number.to_string()));
                (Vec::new(), vec![group, period, Entry::Number(ratio), weight])
            });
            case.records("history", rows.collect())
                .choose("collective", dice)
                .choose("variance", dice);
            if dice.chance(0.8) {
                case.set("group", Value::Text((groups - 1).to_string().into()));
            }
            if dice.chance(0.2) {
                case.unset("variance").number("gamma_shape", dice.between(2.0, 200.0));
                case.number("gamma_scale", dice.between(0.004, 0.4));
                return;
            }
            if dice.chance(0.2) {
                case.unset("variance").number("assumed_within_variance", dice.between(0.01, 0.5));
            }
            if groups == 1 || dice.chance(0.3) {
                case.number("industry_mean", dice.between(0.6, 1.0));
            }
            if groups == 1 || dice.chance(0.3) {
                case.number("assumed_between_variance", dice.between(0.001, 0.01));
            }
        });
    }
}
