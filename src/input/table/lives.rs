//! Rates from numbers of lives.

use super::Reading;
use crate::basis::numeric::powf;
use crate::basis::{Code, Series, plain};
use crate::input::cells::Row;
use crate::input::header::Key;
use crate::input::{Problem, Problems, Sheet};

/// The rates of one column of lives. Its last row has none, since nothing says how many survive it.
pub fn rates(
    sheet: &Sheet,
    lives: &[(Reading, f64)],
    may_have_gaps: bool,
    (problems, warnings): (&mut Problems, &mut Vec<Problem>),
) -> Vec<(Reading, f64)> {
    // The lives of a band of ages are those at its start.
    let rows: Vec<&[(Reading, f64)]> = lives.chunk_by(|(a, _), (b, _)| a.shares_row(b)).collect();
    // Published tables have a misprint here and there, which spoils one age. Many rises mean that
    // these are not lives.
    let is_misprint =
        rows.windows(2).filter(|pair| pair[1][0].1 > pair[0][0].1).count() * 20 <= rows.len();
    let mut rates = Vec::new();
    for pair in rows.windows(2) {
        let ((from, alive), (to, left)) = (pair[0][0], pair[1][0]);
        let years = to.key - from.key;
        if left > alive || left < 0.0 {
            let fault = rise(&to.place(sheet), alive, left);
            if is_misprint && left > 0.0 {
                let help = format!(
                    "age {} is left without a rate; check the figures on either side",
                    from.key
                );
                warnings.push(fault.help(help).coded(Code::Misprint));
            } else {
                problems.push(fault);
            }
        } else if years > pair[0].len() && !may_have_gaps {
            let message =
                format!("lives are given at ages {} and {}, and not between", from.key, to.key);
            problems.push(
                Problem::new(&to.place(sheet), message)
                    .help("missing_ages = \"band\" spreads the deaths at a level rate"),
            );
            break;
        } else if alive > 0.0 {
            let rate = if years == 1 {
                (alive - left) / alive
            } else {
                1.0 - powf(left / alive, 1.0 / years as f64)
            };
            rates.extend((from.key..to.key).map(|key| (Reading { key, ..from }, rate)));
        }
    }
    rates
}

fn rise(place: &str, alive: f64, left: f64) -> Problem {
    let (alive, left) = (plain(alive), plain(left));
    Problem::new(
        place,
        format!("the number of lives goes from {alive} to {left}, and can only fall towards 0"),
    )
}

/// Turns a select table's lives into its rates. Each is found from the same life's number a year
/// later.
pub fn into_select_rates(
    select: &mut [Series],
    ultimate: &mut Series,
    place: &str,
) -> Result<(), Problem> {
    let rates = |lives: &Series, a_year_later: &dyn Fn(usize) -> Option<f64>| {
        let pairs = lives.iter().filter_map(|(age, alive)| Some((age, alive, a_year_later(age)?)));
        let rate = |(age, alive, left): (usize, f64, f64)| match left > alive || left < 0.0 {
            true => Err(rise(place, alive, left)
                .help(format!("see age {age}, and whether the rows are issue ages"))),
            false => Ok((age, (alive - left) / alive)),
        };
        pairs.filter(|(_, alive, _)| *alive > 0.0).map(rate).collect::<Result<Series, Problem>>()
    };
    for duration in 0..select.len() {
        let later = |age: usize| {
            select.get(duration + 1).map_or(ultimate.get(age + duration + 1), |next| next.get(age))
        };
        select[duration] = rates(&select[duration], &later)?;
    }
    *ultimate = rates(ultimate, &|age| ultimate.get(age + 1))?;
    Ok(())
}

/// Whether a column of lives falls by each row's rate between ages that are several years apart.
pub fn explain_rates(rows: &[Row], ages: u32, rates: u32, lives: u32) -> bool {
    let explains = |pair: &[Row]| {
        let figure =
            |row: &Row, column: u32| row.figure(column, "").ok().map(|figure| figure.value);
        let years =
            Key::of(pair[1].get(ages))?.first.checked_sub(Key::of(pair[0].get(ages))?.first)?;
        let (rate, fall) =
            (figure(&pair[0], rates)?, 1.0 - figure(&pair[1], lives)? / figure(&pair[0], lives)?);
        let is_near =
            [1.0, 100.0, 1000.0].iter().any(|scale| (rate / scale / fall - 1.0).abs() < 0.05);
        (years > 1).then_some(is_near)
    };
    let verdicts: Vec<bool> = rows.windows(2).filter_map(explains).collect();
    verdicts.iter().filter(|is_near| **is_near).count() * 2 > verdicts.len()
}
