//! One policy's exposure in formulas, year by year.

use super::expected::Path;
use super::exposure::Record;
use super::tally::{amount, has_expected};
use super::*;
use crate::basis::Computed;
use crate::basis::Unit::{Fine, Money, Number, Whole};
use crate::basis::date::from_day_number;
use crate::model::workings::Workings;

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let (record, mut expected) = (Record::read(inputs)?, Path::default());
    expected.follow(inputs, &record, record.durations())?;
    let in_words = |day: i32| from_day_number(day).map_or(String::new(), |date| date.to_string());
    w.note("Days are numbered as Excel numbers its dates.");
    for choice in [&STUDY_OF, &EXPOSURE_RULES, &PARTIAL_YEARS, &COUNTED] {
        w.fixed(inputs, choice);
    }
    let (start, end) = (record.period.start.max(record.anniversary(0)), record.period.end);
    let last_day = record.last_day.map_or(end, |day| day.min(end));
    for (name, label, day) in [
        ("start", "The study's first day, or the issue if later", start),
        ("after", "The day after the study", end),
        ("last_day", "The last day in force, or the day after the study", last_day),
    ] {
        w.constant(name, &format!("{label}: {}", in_words(day)), Whole, day.into());
    }
    w.constant(
        "is_counted",
        "1 if its status is counted",
        Whole,
        u8::from(record.is_counted).into(),
    );
    w.constant("amount", "Amount, after any cap or retention", Money, amount(inputs));

    let years = (1..).find(|years| record.anniversary(*years) > last_day).unwrap_or(1);
    let anniversaries = |from: usize| (from..from + years).map(|years| record.anniversary(years));
    w.years("Exposure by policy year", 1..=years);
    w.text_column("date", "Begins on", anniversaries(0).map(in_words));
    w.fixed_column(("begins", "Its first day"), Whole, anniversaries(0).map(f64::from));
    w.fixed_column(("ends", "The next anniversary"), Whole, anniversaries(1).map(f64::from));
    let kept = match (record.keeps_first_part, record.keeps_last_part) {
        _ if record.is_left_out => "0*year",
        (true, _) => "IF(ends>start, 1, 0)",
        (false, true) => "IF(begins>=start, 1, 0)",
        (false, false) => "IF(AND(begins>=start, ends<=after), 1, 0)",
    };
    w.column("kept", "1 if the rules keep it", Whole, kept);
    w.column("from", "Exposed from", Whole, "MAX(begins, start)");
    let claim = "IF(AND(last_day>=from, last_day<MIN(ends, after)), kept*is_counted, 0)";
    w.column("claim", "Claim", Whole, claim);
    w.column("to", "Exposed until", Whole, "IF(claim=1, ends, MIN(ends, after, last_day+1))");
    w.column("exposure", "Exposure", Fine, "kept*MAX(0, to-from)/(ends-begins)");
    w.list("Totals");
    w.cell("claims", "Claims", Number, "SUM(claim[:])");
    w.cell("exposed", "Exposure", Fine, "SUM(exposure[:])");

    let mut tied = vec![
        (result::CLAIMS, "claims"),
        (result::EXPOSURE, "exposed"),
        (result::RATE, "IF(exposed=0, \"\", claims/exposed)"),
        (result::CLAIMS_AMOUNT, "claims*amount"),
        (result::EXPOSURE_AMOUNT, "exposed*amount"),
        (result::RATE_BY_AMOUNT, "IF(exposed*amount=0, \"\", claims/exposed)"),
    ];
    if has_expected(inputs) {
        let rates = expected_rates(&record, &expected, years);
        w.fixed_column(("rate", "Expected rate, after any improvement"), Fine, rates);
        w.cell("expected", "Expected claims", Fine, "SUMPRODUCT(exposure[:], rate[:])");
        tied.extend([
            (result::EXPECTED, "expected"),
            (result::RATIO, "IF(expected=0, \"\", claims/expected)"),
            (result::EXPECTED_AMOUNT, "expected*amount"),
            (result::RATIO_BY_AMOUNT, "IF(expected*amount=0, \"\", claims/expected)"),
        ]);
    }
    for result in result::ALL {
        match tied.iter().find(|(own, _)| own.index == result.index) {
            Some((_, formula)) => w.result(result, formula),
            None => w.omit(result, "They have a meaning only for many policies."),
        }
    }
    Ok(())
}

/// For each policy year, the mean over its exposure; 0 where it has none.
fn expected_rates(record: &Record, expected: &Path, years: usize) -> Vec<f64> {
    let mut rates = vec![0.0; years];
    for year in record.years(record.durations()) {
        let [early, late] = record.pieces(&year).map(|piece| piece.exposure);
        let [before, after] = expected.in_year(year.duration).rates;
        rates[year.duration] = (before * early + after * late) / (early + late);
    }
    rates
}
