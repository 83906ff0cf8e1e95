//! The standard errors, and the interval for the limit of the tool whose figures are the results.

use super::*;

/// `findings` is how many there are, and `chosen` the tool's number.
pub fn write(
    inputs: &Inputs,
    samples: &[Sample],
    (findings, chosen): (usize, usize),
    w: &mut Workings,
) {
    w.block("Sampling error, by finding", ("finding", "Finding"), 1..=findings);
    let spread = "IF(OR(found_by=\"other\", share=0), 0, \
        (extra-share*k[of_tool])*(extra/share-k[of_tool]))";
    w.column("spread", "Share × (extra cost − K)²", Fine, spread);
    if chosen > 1 {
        effects(inputs, chosen, w);
    }

    by_tool("Sampling error by tool", samples, w);
    result_column(w, &result::R_ERROR, "SQRT(MAX(0, r*(1-r))/applications)");
    let count = "SUMPRODUCT((of_tool[:]=number)*(found_by[:]<>\"other\")*cases[:])";
    w.column("count", "Cases that it found", Number, count);
    let error = "IF(count>1, SQRT(MAX(0, SUMIF(of_tool[:], number, spread[:]))/r/count), \"\")";
    result_column(w, &result::K_ERROR, error);
    if chosen > 1 {
        interval(inputs, w);
    }
}

/// The column `effect`: how fast the marginal differential moves with each finding's share.
fn effects(inputs: &Inputs, chosen: usize, w: &mut Workings) {
    w.note(
        "A move is the rate at which a figure changes with the finding's share of applications.",
    );
    w.constant("better", "The tool whose figures are the results", Whole, chosen as f64);
    w.constant("crude", "The tool before it", Whole, (chosen - 1) as f64);
    w.column("e", "Cost of a case above M", PerThousand, "rated_cost-cost");
    let leaning = match (w.has("leaning"), w.has("understatement")) {
        (true, _) => "IF(share=0, 0, leaning/share)",
        (false, true) => "understatement",
        (false, false) => "0",
    };
    w.column("x", "Its share in the standard class's error", Rate, leaning);
    if inputs.is_given(&NONMEDICAL_MORTALITY) {
        on_two_standards(w)
    } else {
        on_one_standard(w)
    }

    let leaves = "IF(of_tool=IF(found_by=\"tool\", crude, better), 1, 0)";
    w.column("leaves", "1 if it reduces the denominator", Whole, leaves);
    let effect = "IF(ISNUMBER(marginal_differential[better]), (top_move+leaves*\
        marginal_differential[better])/(1-s[better]-share_both[better]-share_alone[crude]), 0)";
    w.column("effect", "Move in the marginal differential", PerThousand, effect);
}

const TOP_MOVE: &str = "Move in the marginal's numerator";

fn on_one_standard(w: &mut Workings) {
    w.column("own_move", "Move in its Y, before c", PerThousand, "(e+(1-x)*y[of_tool])/p[of_tool]");
    let constant = "(business[of_tool]*y[of_tool]-weight[of_tool]*own_move)/leverage";
    w.column("constant_move", "Move in c", PerThousand, constant);
    for (tool, whose) in [("better", "the tool's Y"), ("crude", "the Y before")] {
        let formula = format!("constant_move/p[{tool}]+IF(of_tool={tool}, own_move, 0)");
        w.column(&format!("{tool}_move"), &format!("Move in {whose}"), PerThousand, &formula);
    }
    let direct = "IF(found_by=\"tool\", IF(of_tool=better, 1, IF(of_tool=crude, -1, 0)), 0)\
        *(e-x*y[of_tool]+y[better])";
    w.column("direct", "Saved by a case found alone", PerThousand, direct);
    let mut top = "direct+better_move*(share_alone[better]-share_alone[crude])".to_string();
    if w.has("leaning") {
        top += "-better_move*leaning_alone[better]+crude_move*leaning_alone[crude]";
    }
    w.column("top_move", TOP_MOVE, PerThousand, &top);
}

fn on_two_standards(w: &mut Workings) {
    let total = "IF(of_tool=crude, predicted*(1-x)-e, e)/passing";
    w.column("total_move", "Move in the total differential", PerThousand, total);
    let lambda = "IF(AND(of_tool=crude, share>0), (x-understatement)/(r[crude]+s[crude]), 0)";
    w.column("lambda_move", "Move in λ", Number, lambda);
    let direct = "IF(found_by=\"tool\", IF(of_tool=better, e, -e-understated[crude]), 0)";
    w.column("direct", "Saved by a case found alone", PerThousand, direct);
    let alone = "IF(AND(of_tool=better, found_by<>\"other\", share>0), \
        (IF(found_by=\"tool\", 1, 0)-found_alone[better])/r[better], 0)";
    w.column("alone_move", "Move in r̄ ÷ r", Number, alone);
    let top = "direct+antiselection_cost*alone_move\
        -share_alone[crude]*(understatement*total_move+predicted*lambda_move)";
    w.column("top_move", TOP_MOVE, PerThousand, top);
}

fn interval(inputs: &Inputs, w: &mut Workings) {
    let mean = "SUMPRODUCT((of_tool[:]=number)*share[:]*effect[:])";
    w.column("mean_effect", "Mean move in the marginal", Fine, mean);
    let square = "SUMPRODUCT((of_tool[:]=number)*share[:]*effect[:]*effect[:])";
    let variance = format!("({square}-mean_effect*mean_effect)/applications");
    w.column("variance", "Variance from its sample", Fine, &variance);

    w.list("The limit's confidence interval");
    w.input(inputs, &CONFIDENCE);
    result_cell(w, &result::MARGINAL_ERROR, "SQRT(MAX(0, SUM(variance[:])))");
    w.constant("tails", "Tails", Whole, 2.0);
    let margin = "NORMSINV((1+confidence)/tails)*marginal_standard_error";
    w.cell("margin", "Half the marginal differential's interval", PerThousand, margin);
    let error = "IF(ISNUMBER(limit[better]), \
        limit[better]*marginal_standard_error/marginal_differential[better], \"\")";
    result_cell(w, &result::LIMIT_ERROR, error);
    for (result, sign) in [(result::LIMIT_LOW, '+'), (result::LIMIT_HIGH, '-')] {
        let saving = format!("marginal_differential[better]{sign}margin");
        let limit = limit("paid_cost[better]-paid_cost[crude]", &saving);
        let formula = format!("IF(ISNUMBER(marginal_differential[better]), {limit}, \"\")");
        result_cell(w, &result, &formula);
    }
}
