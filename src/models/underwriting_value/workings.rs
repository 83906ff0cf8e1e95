//! From the findings to the ordering limits, in formulas.

use super::records::{
    APPLICATIONS, CASES, CLASS, COST, EXAMINED, FOUND_BY, NOT_TAKEN, NOT_TAKEN_RATING, PLACED,
    SHARE, WITHDRAWN,
};
use super::*;
use crate::basis::Unit::{Fine, Money, Mortality, Multiple, Number, PerThousand, Rate, Whole};
use crate::basis::{Field, Record};
use crate::model::common::YEARS;
use crate::model::workings::Workings;
use crate::models::mortality_cost::workings::{basis, in_force, table};

const NUMBER: (&str, &str) = ("number", "Number");

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let samples = samples(inputs)?;
    let is_two = inputs.is_given(&NONMEDICAL_MORTALITY);
    let leans = match is_two {
        true => !inputs.is_given(&UNDERSTATEMENT),
        false => inputs.choice::<Switch>(&CORRECT_RATINGS) == Switch::On,
    };
    basis(inputs, w)?;
    w.list("Standard costs");
    in_force(inputs, w, ("standard", "standard lives"), ("mortality", "lapse"));
    w.cell(
        "cost",
        "M, on the table",
        PerThousand,
        "SUMPRODUCT(standard[:], mortality[:], claim_value[:])",
    );
    if is_two {
        table(inputs, &NONMEDICAL_MORTALITY, w)?;
        in_force(inputs, w, ("nonmedical", "nonmedical lives"), ("nonmedical_mortality", "lapse"));
        let cost = "SUMPRODUCT(nonmedical[:], nonmedical_mortality[:], claim_value[:])";
        w.cell("nonmedical_cost", "M, on the nonmedical table", PerThousand, cost);
    }
    tools(&samples, w);
    let count = findings(inputs, &samples, (is_two, leans), w);
    tally(&samples, leans, w);
    if is_two {
        two_standards(inputs, &samples, w)?;
    } else {
        one_standard(inputs, &samples, leans, w);
    }
    ordering_limits(inputs, &samples, w);
    rated_lives(inputs, count, w);

    let row = chosen(inputs, &samples)? + 1;
    DETAIL[1..].iter().for_each(|result| w.result(result, &format!("{}[#{row}]", result.name)));
    w.result(&result::TOOL_TO_ORDER, "MATCH(MAX(gain[:]), gain[:], 0)");
    let on_two = |formula| if is_two { formula } else { "\"\"" };
    let limit =
        "IF(observed>rounding, MAX(0, thousand*(paid_cost[last]-paid_cost[first])/observed), \"\")";
    let rider = if w.has("rider") { "IF(observed=0, \"\", rider/observed)" } else { "\"\"" };
    w.result(&result::OBSERVED_DIFFERENTIAL, on_two("observed"));
    w.result(&result::LIMIT_OBSERVED, on_two(limit));
    w.result(&result::RIDER_FRACTION, rider);
    w.result(&result::UNDERSTATEMENT, on_two("understatement"));
    Ok(())
}

/// Opens a block with a row for each tool.
fn by_tool(title: &str, samples: &[Sample], w: &mut Workings) {
    w.block(title, NUMBER, 1..=samples.len());
    w.text_column(
        &format!("tool_in_{}", title.replace(' ', "_")),
        "Tool",
        samples.iter().map(|sample| sample.name),
    );
}

/// A field of some records as a blue column, with `blank` in place of what is not given.
fn field(
    w: &mut Workings,
    name: &str,
    (field, index): (&Field, usize),
    rows: &[&Record],
    blank: Option<f64>,
) {
    let values = rows.iter().map(|row| row.optional(index).or(blank));
    w.input_column((name, field.name), (field.unit, field.bounds), values);
}

fn tools(samples: &[Sample], w: &mut Workings) {
    by_tool("Tools", samples, w);
    let rows: Vec<&Record> = samples.iter().map(|sample| sample.tool).collect();
    let mut show = |name, index: usize, blank| {
        field(w, name, (&records::TOOLS.fields[index], index), &rows, Some(blank))
    };
    show("applications", APPLICATIONS, 0.0);
    show("expense", COST, 0.0);
    show("placed", PLACED, 1.0);
    show("withdrawn", WITHDRAWN, 0.0);
    if rows.iter().any(|tool| tool.optional(SHARE).is_some()) {
        show("business", SHARE, 0.0);
    } else {
        w.alias("business", "applications");
    }
    w.column("paid_cost", "Cost ÷ Placed", Money, "expense/placed");
}

/// Returns how many rows there are.
fn findings(
    inputs: &Inputs,
    samples: &[Sample],
    (is_two, leans): (bool, bool),
    w: &mut Workings,
) -> usize {
    let owned = || {
        samples
            .iter()
            .zip(1..)
            .flat_map(|(sample, n)| sample.findings.iter().map(move |row| (n, sample, *row)))
    };
    let rows: Vec<&Record> = owned().map(|(.., row)| row).collect();
    w.block("Findings at this issue age", ("finding", "Finding"), 1..=rows.len());
    w.text_column("finder", "Tool", owned().map(|(_, sample, _)| sample.name));
    w.fixed_column(
        ("of_tool", "Tool's number"),
        Whole,
        owned().map(|(number, ..)| f64::from(number)),
    );
    w.text_column("found_by", "Found by", rows.iter().map(|row| row.text(FOUND_BY)));
    let show = |w: &mut Workings, name, index: usize| {
        field(w, name, (&records::FINDINGS.fields[index], index), &rows, None)
    };
    show(w, "cases", CASES);
    show(w, "as_rated", records::RATING);
    if rows.iter().any(|row| row.optional(NOT_TAKEN).is_some()) {
        show(w, "not_taken", NOT_TAKEN);
        show(w, "not_taken_rating", NOT_TAKEN_RATING);
        w.column(
            "rated",
            "Rating used",
            Multiple,
            "as_rated-(as_rated-not_taken_rating)*not_taken",
        );
    } else {
        w.alias("rated", "as_rated");
    }
    w.column("share", "Share of applications", Rate, "cases/applications[of_tool]");
    w.column(
        "rated_cost",
        "M at the rating",
        PerThousand,
        "SUMIF(lives.of_finding[:], finding, lives.part[:])",
    );
    if is_two {
        w.column("over_table", "Share × cost above M", Fine, "share*(rated_cost-cost)");
        w.column(
            "extra",
            "Share × extra cost",
            Fine,
            "over_table-IF(of_tool=1, share*predicted, 0)",
        );
    } else {
        w.column("extra", "Share × extra cost", Fine, "share*(rated_cost-cost)");
    }
    if leans && inputs.is_given(&RATING_CLASSES) {
        w.fixed(inputs, &RATING_CLASSES);
        show(w, "class", CLASS);
        if is_two {
            show(w, "examined", EXAMINED);
        }
        let cases =
            if is_two { "IF(of_tool=1, cases-examined, 0)/applications[of_tool]" } else { "share" };
        w.column(
            "leaning",
            "Share × (n − j) ÷ n",
            Fine,
            &format!("{cases}*(rating_classes-class)/rating_classes"),
        );
    } else if leans {
        w.column("leaning", "Share × (n − j) ÷ n", Fine, "0");
    }
    rows.len()
}

/// Defines `alone`, `other` and `both` for each of `share`, `extra` and perhaps `leaning`, as in
/// `extra_alone`.
fn tally(samples: &[Sample], leans: bool, w: &mut Workings) {
    by_tool("Cases by what found them", samples, w);
    let sums = [
        ("share", "Share", Rate),
        ("extra", "Share × extra cost", Fine),
        ("leaning", "Share × (n − j) ÷ n", Fine),
    ];
    for (column, label, unit) in &sums[..if leans { 3 } else { 2 }] {
        for (name, word) in [("alone", "tool"), ("other", "other"), ("both", "both")] {
            let sum =
                format!("SUMPRODUCT((of_tool[:]=number)*(found_by[:]=\"{word}\")*{column}[:])");
            w.column(&format!("{column}_{name}"), &format!("{label}: {word}"), *unit, &sum);
        }
    }
    by_tool("The standard class", samples, w);
    w.column("r", "r", Rate, "share_alone+share_both");
    w.column("s", "s", Rate, "share_other");
    w.column("kr", "Kr", Fine, "extra_alone+extra_both");
    w.column("k", "K", PerThousand, "IF(r=0, \"\", kr/r)");
    w.column("l", "L", PerThousand, "IF(s=0, \"\", extra_other/s)");
    w.column("passed", "1 − r − s", Rate, "1-r-s");
    w.require("Every tool leaves a standard class", "MIN(passed[:])>0");
}

/// A column that the first tool, which has none before it, leaves empty.
fn step(w: &mut Workings, result: &Q, formula: &str) {
    w.column(result.name, result.label, result.unit, &format!("IF(number=1, \"\", {formula})"));
}

/// The marginal differential and its bound, from the column `saved` by the better tool's own cases,
/// and `lost`: what the cruder tool's own cases take from that, for each of them.
fn marginals(w: &mut Workings, saved: &str, lost: &str) {
    w.column("saved", "Saved by its own cases", Fine, &format!("IF(number=1, \"\", {saved})"));
    let lost = format!("IF(number=1, \"\", IF(share_alone[-1]=0, 0, {lost}))");
    w.column("lost", "For each that the tool before finds alone", PerThousand, &lost);
    w.column(
        "fewest",
        "The fewest that it could find alone",
        Rate,
        "IF(number=1, \"\", MAX(0, r[-1]-share_both))",
    );
    let marginal = |alone: &str, is_unknown: &str| {
        let standard = format!("1-s-share_both-{alone}");
        format!("IF(OR({standard}<=0{is_unknown}), \"\", (saved-lost*{alone})/({standard}))")
    };
    step(w, &result::MARGINAL_DIFFERENTIAL, &marginal("share_alone[-1]", ""));
    step(w, &result::MARGINAL_BOUND, &marginal("fewest", ", AND(share_alone[-1]=0, fewest>0)"));
    w.require(
        "Each change of tool leaves a standard class",
        "COUNT(marginal_differential[:])=number[last]-1",
    );
}

fn one_standard(inputs: &Inputs, samples: &[Sample], leans: bool, w: &mut Workings) {
    w.fixed(inputs, &CORRECT_RATINGS);
    w.column("weight", "Standard issues", Number, "business*MAX(0, passed-withdrawn)");
    if leans {
        w.column("p", "p, corrected", Rate, "passed+leaning_alone+leaning_both+leaning_other");
    } else {
        w.alias("p", "passed");
    }
    let constant = "-SUMPRODUCT(weight[:]*(kr[:]+extra_other[:])/p[:])/SUMPRODUCT(weight[:]/p[:])";
    w.cell("constant", "c, which makes Y average to 0", PerThousand, constant);
    w.column("y", "Y", PerThousand, "(kr+extra_other+constant)/p");
    w.column("standard_cost", result::STANDARD_COST.label, PerThousand, "cost-y");
    w.require("No standard class has a negative cost", "MIN(standard_cost[:])>=0");

    by_tool("Differentials", samples, w);
    let corrected = |cases: &str, row: &str| match leans {
        true => format!("(extra_{cases}{row}-leaning_{cases}{row}*y{row})"),
        false => format!("extra_{cases}{row}"),
    };
    w.column(
        "others",
        "What the other tools save",
        PerThousand,
        &format!("({}+s*y)/(1-r)", corrected("other", "")),
    );
    step(w, &result::TOTAL_DIFFERENTIAL, "y-y[-1]");
    step(w, &result::ABSOLUTE_DIFFERENTIAL, "total_differential-(others-others[-1])");
    let (saved, lost) = (corrected("alone", ""), corrected("alone", "[-1]"));
    marginals(w, &format!("{saved}+y*share_alone"), &format!("{lost}/share_alone[-1]+y"));
}

fn two_standards(inputs: &Inputs, samples: &[Sample], w: &mut Workings) -> Computed<()> {
    w.column(
        "standard_cost",
        result::STANDARD_COST.label,
        PerThousand,
        "IF(number=1, nonmedical_cost, cost)",
    );
    w.input(inputs, &SELECTION_COST);
    w.input(inputs, &ANTISELECTION_COST);
    if inputs.is_given(&UNDERSTATEMENT) {
        w.input(inputs, &UNDERSTATEMENT);
    } else {
        let mean = "IF(passed[first]=1, 0, SUM(leaning[:])/(r[first]+s[first]))";
        w.cell(UNDERSTATEMENT.name, "Understatement λ", Rate, mean);
    }
    w.cell("observed", result::OBSERVED_DIFFERENTIAL.label, PerThousand, "nonmedical_cost-cost");

    let saved = "SUMPRODUCT((of_tool[:]>1)*over_table[:])-SUMPRODUCT((of_tool[:]=1)*over_table[:])";
    let predicted =
        format!("({saved}+selection_cost)/(passed[first]+understatement*(1-passed[first]))");
    w.cell("predicted", "Predicted differential", PerThousand, &predicted);

    by_tool("Differentials", samples, w);
    step(w, &result::TOTAL_DIFFERENTIAL, "predicted");
    w.column(
        "understated",
        "X",
        PerThousand,
        "IF(number=1, understatement*total_differential[last], 0)",
    );
    w.column(
        "others",
        "What the other tools save",
        PerThousand,
        "(extra_other+s*understated)/(1-r)",
    );
    step(w, &result::ABSOLUTE_DIFFERENTIAL, "total_differential-(others-others[-1])");
    let saved = "extra_alone+IF(r=0, 0, antiselection_cost*share_alone/r)";
    marginals(w, saved, "extra_alone[-1]/share_alone[-1]+total_differential+understated[-1]");

    if inputs.is_given(&RIDER_AMOUNT_AT_RISK) {
        w.years("The rider", 1..=inputs.whole(&YEARS));
        w.curve(inputs, &RIDER_AMOUNT_AT_RISK, inputs.whole(&ISSUE_AGE))?;
        let part = "thousand*rider_amount_at_risk*v_claims*(nonmedical*nonmedical_mortality-standard*mortality)";
        w.column("rider_part", "Nonmedical cost less medical", PerThousand, part);
        w.cell("rider", "The same differential on the rider", PerThousand, "SUM(rider_part[:])");
    }
    Ok(())
}

fn ordering_limits(inputs: &Inputs, samples: &[Sample], w: &mut Workings) {
    w.input(inputs, &SUM_INSURED);
    w.constant("rounding", "A saving that counts as none", Number, limits::ROUNDING);
    by_tool("Limits", samples, w);
    for (result, cost, saving) in [
        (result::LIMIT, "paid_cost", "marginal_differential"),
        (result::LIMIT_BOUND, "paid_cost", "marginal_bound"),
        (result::LIMIT_BY_RETURN, "expense", "(kr-kr[-1])"),
        (result::LIMIT_BY_PAID_RETURN, "paid_cost", "(kr-kr[-1])"),
    ] {
        let limit =
            format!("IF({saving}>rounding, MAX(0, thousand*({cost}-{cost}[-1])/{saving}), \"\")");
        step(w, &result, &format!("IF(ISNUMBER({saving}), {limit}, \"\")"));
    }
    w.column(
        "so_far",
        "Marginal differentials so far",
        PerThousand,
        "IF(number=1, 0, SUM(so_far[-1], marginal_differential))",
    );
    w.column(
        "gain",
        "Saving at the sum insured, less cost",
        Money,
        "so_far*sum_insured/thousand-paid_cost",
    );
}

/// M at each finding's rating, as one run of years after another.
fn rated_lives(inputs: &Inputs, findings: usize, w: &mut Workings) {
    let years = inputs.whole(&YEARS);
    let lapse = if w.is_column(LAPSE.name) { "lapse[year]" } else { "lapse" };
    w.within("lives", |w| {
        w.block(
            "The rated lives of each finding, year by year",
            ("line", "Line"),
            1..=findings * years,
        );
        w.fixed_column(
            ("of_finding", "Finding"),
            Whole,
            (0..findings * years).map(|line| (line / years + 1) as f64),
        );
        w.fixed_column(
            ("year", "Year"),
            Whole,
            (0..findings * years).map(|line| (line % years + 1) as f64),
        );
        w.column("q", "Rated mortality", Mortality, "MIN(1, rated[of_finding]*mortality[year])");
        w.column("w", LAPSE.label, Rate, lapse);
        in_force(inputs, w, ("left", "rated lives"), ("q", "w"));
        w.column("part", "Cost", PerThousand, "left*q*claim_value[year]");
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::Entry::{self, Blank};
    use crate::model::Value;
    use crate::model::workings::testing::assert_live;
    use crate::models::mortality_cost::workings::tests::draw_basis;

    #[test]
    fn the_formulas_equal_the_engine() {
        assert_live(&MODEL, 150, |dice, case| {
            draw_basis(dice, case);
            let (is_two, has_shares) = (dice.chance(0.4), dice.chance(0.5));
            let (mut tools, mut findings) = (Vec::new(), Vec::new());
            for tool in 0..if is_two { 2 } else { dice.whole(2, 4) } {
                let name = Entry::Text(format!("Tool {tool}"));
                let [cost, placed, share] = [(0.0, 200.0), (0.7, 1.0), (0.1, 0.5)]
                    .map(|(a, b)| Entry::Number(dice.between(a, b)));
                let (share, withdrawn) =
                    (if has_shares { share } else { Blank }, Entry::Number(dice.between(0.0, 0.1)));
                tools.push((
                    Vec::new(),
                    vec![
                        name.clone(),
                        Blank,
                        Entry::Number(2000.0),
                        cost,
                        placed,
                        share,
                        withdrawn,
                    ],
                ));
                for _ in 0..dice.whole(tool, 6) {
                    let mut row = vec![
                        name.clone(),
                        Blank,
                        Entry::Text(dice.pick(&["tool", "other", "both"]).into()),
                    ];
                    let (rating, cases, class) =
                        (dice.between(1.2, 5.0), dice.between(5.0, 40.0), dice.whole(1, 4));
                    row.extend(
                        [rating, cases, class as f64, 3.0, dice.between(0.0, 0.5), 1.1]
                            .map(Entry::Number),
                    );
                    findings.push((Vec::new(), row));
                }
            }
            case.records("tools", tools).records("findings", findings).whole("rating_classes", 4);
            case.number("sum_insured", dice.between(1e4, 1e6));
            if dice.chance(0.3) {
                case.set("tool", Value::Text(dice.pick(&["Tool 0", "Tool 1"]).into()));
            }
            if !is_two {
                case.choose("correct_ratings", dice);
                return;
            }
            case.set("nonmedical_mortality", dice.mortality())
                .set("rider_amount_at_risk", dice.curve(0.0, 1.0));
            case.number("selection_cost", dice.between(0.0, 2.0))
                .number("antiselection_cost", dice.between(0.0, 1.0));
            if dice.chance(0.5) {
                case.number("understatement", dice.between(0.0, 1.0));
            }
        });
    }
}
