//! The three differentials, on one standard and on two.

use super::*;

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

pub fn one_standard(inputs: &Inputs, samples: &[Sample], leans: bool, w: &mut Workings) {
    w.fixed(inputs, &CORRECT_RATINGS);
    w.column("weight", "Standard issues", Number, "business*MAX(0, passed-withdrawn)");
    if leans {
        w.column("p", "p, corrected", Rate, "passed+leaning_alone+leaning_both+leaning_other");
    } else {
        w.alias("p", "passed");
    }
    w.cell("leverage", "Σ standard issues ÷ p", Number, "SUMPRODUCT(weight[:]/p[:])");
    let constant = "-SUMPRODUCT(weight[:]*(kr[:]+extra_other[:])/p[:])/leverage";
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

pub fn two_standards(inputs: &Inputs, samples: &[Sample], w: &mut Workings) -> Computed<()> {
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
    w.alias(result::UNDERSTATEMENT.name, UNDERSTATEMENT.name);
    result_cell(w, &result::OBSERVED_DIFFERENTIAL, "nonmedical_cost-cost");
    let observed = limit("paid_cost[last]-paid_cost[first]", "observed_differential");
    result_cell(w, &result::LIMIT_OBSERVED, &observed);

    let saved = "SUMPRODUCT((of_tool[:]>1)*over_table[:])-SUMPRODUCT((of_tool[:]=1)*over_table[:])";
    let passing = "passed[first]+understatement*(1-passed[first])";
    w.cell("passing", "1 − (1 − λ)(r + s) of the history", Rate, passing);
    let predicted = format!("({saved}+selection_cost)/passing");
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
    w.column("found_alone", "r̄ ÷ r", Rate, "IF(r=0, 0, share_alone/r)");
    let saved = "extra_alone+antiselection_cost*found_alone";
    marginals(w, saved, "extra_alone[-1]/share_alone[-1]+total_differential+understated[-1]");

    if inputs.is_given(&RIDER_AMOUNT_AT_RISK) {
        rider(inputs, w)?;
    }
    Ok(())
}

fn rider(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let issue_age = inputs.whole(&ISSUE_AGE);
    w.years("The rider", 1..=inputs.whole(&YEARS));
    let gap = "thousand*v_claims*(nonmedical*nonmedical_mortality-standard*mortality)";
    w.column("gap", "Nonmedical cost less medical, on 1,000 at risk", PerThousand, gap);
    let differential = |w: &mut Workings, amount: &P, name: &str, label: &str| {
        w.curve(inputs, amount, issue_age)?;
        w.cell(name, label, PerThousand, &format!("SUMPRODUCT(gap[:]*{})", w.all(amount.name)));
        Computed::Ok(())
    };
    differential(w, &RIDER_AMOUNT_AT_RISK, "rider", "Observed differential on the rider")?;
    let fraction = "IF(observed_differential=0, \"\", rider/observed_differential)";
    result_cell(w, &result::RIDER_FRACTION, fraction);
    if inputs.is_given(&RIDER_AMOUNT_ON_APPLICANT) {
        let label = "The same if it insured the applicant";
        differential(w, &RIDER_AMOUNT_ON_APPLICANT, "on_applicant", label)?;
        result_cell(w, &result::RIDER_P, "IF(on_applicant=0, \"\", rider/on_applicant)");
    }
    Ok(())
}
