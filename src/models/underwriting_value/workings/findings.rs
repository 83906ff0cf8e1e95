//! Each finding's cost, and the findings' sums by tool.

use super::super::records::{
    CASES, CLASS, EXAMINED, EXTRA_YEARS, FLAT_EXTRA, FOUND_BY, NOT_TAKEN, NOT_TAKEN_RATING, RATING,
    SUBSTANDARD_TABLE,
};
use super::*;

/// Returns how many rows there are. `tables` names the substandard tables, in their columns' order.
pub fn list(
    inputs: &Inputs,
    samples: &[Sample],
    tables: &[&str],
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
    show(w, "as_rated", RATING);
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
    if !tables.is_empty() {
        let place = |row: &&Record| tables.iter().position(|it| *it == row.text(SUBSTANDARD_TABLE));
        let numbers = rows.iter().map(|row| place(row).map_or(0.0, |place| (place + 1) as f64));
        w.fixed_column(("of_table", "Substandard table, or 0"), Whole, numbers);
    }
    if rows.iter().any(|row| row.optional(FLAT_EXTRA).is_some()) {
        show(w, "flat_extra", FLAT_EXTRA);
        let years = (&records::FINDINGS.fields[EXTRA_YEARS], EXTRA_YEARS);
        field(w, "extra_years", years, &rows, Some(inputs.number(&YEARS)));
        let taken = if w.has("not_taken") { "*(1-not_taken)" } else { "" };
        w.column("added", "Added to the rate", Mortality, &format!("flat_extra/thousand{taken}"));
    }
    w.column("share", "Share of applications", Rate, "cases/applications[of_tool]");
    let mut cost = "SUMIF(lives.of_finding[:], finding, lives.part[:])".to_string();
    if inputs.is_given(&RESERVE) {
        let term = "SUMIF(lives.of_finding[:], finding, lives.spared[:])";
        w.column("own_term", result::RESERVE_TERM.label, PerThousand, term);
        cost += "-own_term";
    }
    w.column("rated_cost", "Cost of a case", PerThousand, &cost);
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
pub fn tally(samples: &[Sample], leans: bool, w: &mut Workings) {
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
    if w.has("own_term") {
        let sum = "SUMPRODUCT((of_tool[:]=number)*(found_by[:]<>\"other\")*share[:]*own_term[:])";
        result_column(w, &result::RESERVE_TERM, &format!("IF(r=0, \"\", {sum}/r)"));
    }
    w.column("passed", "1 − r − s", Rate, "1-r-s");
    w.require("Every tool leaves a standard class", "MIN(passed[:])>0");
}

/// M at each finding's rating, as one run of years after another.
pub fn rated_lives(inputs: &Inputs, findings: usize, tables: usize, w: &mut Workings) {
    let years = inputs.whole(&YEARS);
    let lapse = if w.is_column(LAPSE.name) { "lapse[year]" } else { "lapse" };
    let own: String = (1..=tables).map(|number| format!(", substandard_{number}[year]")).collect();
    let rate = match tables {
        0 => "mortality[year]".into(),
        _ => format!("CHOOSE(of_table[of_finding]+1, mortality[year]{own})"),
    };
    let added = if w.has("added") {
        "+IF(year<=extra_years[of_finding], added[of_finding], 0)"
    } else {
        ""
    };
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
        w.column(
            "q",
            "Rated mortality",
            Mortality,
            &format!("MIN(1, rated[of_finding]*{rate}{added})"),
        );
        w.column("w", LAPSE.label, Rate, lapse);
        in_force(inputs, w, ("left", "rated lives"), ("q", "w"));
        w.column("part", "Cost", PerThousand, "left*q*claim_value[year]");
        if inputs.is_given(&RESERVE) {
            w.column(
                "spared",
                "Reserve spared",
                PerThousand,
                "(standard[year]-left)*addition[year]",
            );
        }
    });
}
