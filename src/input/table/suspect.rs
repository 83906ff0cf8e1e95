//! Warnings for a table that is legal but looks mistyped.

use super::{Context, Options, Purpose, Reading, Role};
use crate::basis::{Code, Shape, Table, Unit, plain};
use crate::input::header::{Certainty, Key, KeyKind};
use crate::input::{Problem, Sheet, Words};

/// A slipped decimal point is a factor of ten, and graduated tables stay well within this of both
/// neighbours.
const SPIKE: f64 = 4.0;
const MOST_SPIKES: usize = 3;

pub fn warnings(
    sheet: &Sheet,
    place: &str,
    table: &Table,
    purpose: Purpose,
    columns: &[Vec<(Reading, f64)>],
    has_unit: bool,
) -> Vec<Problem> {
    let mut warnings = Vec::new();
    // Lapses by policy year have real spikes, such as a shock lapse.
    if purpose.role == Role::Mortality
        || (purpose.unit == Unit::PerThousand
            && purpose.role == Role::Curve
            && table.depends_on_age())
    {
        warnings.extend(
            columns
                .iter()
                .flat_map(|column| column.windows(3))
                .filter_map(|three| spike(sheet, purpose, three))
                .take(MOST_SPIKES),
        );
    }
    if purpose.role == Role::Mortality {
        warnings.extend(select_above_ultimate(table).map(|message| {
            Problem::new(place, message)
                .help("check the columns, and whether the rows are issue ages or attained ages")
                .coded(Code::Misprint)
        }));
        warnings.extend(implausible_level(table).map(|(message, help)| {
            Problem::new(place, message).help(help).coded(Code::Implausible)
        }));
    } else if purpose.role == Role::Improvement
        && columns.iter().flatten().filter(|(_, rate)| rate.abs() > 0.15).count() * 2
            > columns.iter().flatten().count()
    {
        let message = format!(
            "most of \"{}\" is above 15% a year, which no scale of improvement is",
            table.name
        );
        let help = "if the figures are percentages, give unit = \"%\"; if they are factors such as \
             0.98, enter 1 minus each";
        warnings.push(Problem::new(place, message).help(help).coded(Code::Implausible));
    } else if purpose.unit == Unit::Rate && has_unit {
        let highest =
            columns.iter().flatten().fold(0.0, |most: f64, (_, value)| most.max(value.abs()));
        if highest > 0.0 && highest < 0.003 {
            let message = format!(
                "the highest {} in \"{}\" is only {} once its unit is applied",
                purpose.noun,
                table.name,
                Unit::Rate.exact(highest)
            );
            warnings.push(
                Problem::new(place, message)
                    .help(
                        "if the figures are fractions already, give unit = \"rate\" or take the \
                         unit out of the title",
                    )
                    .coded(Code::Implausible),
            );
        }
    }
    warnings
}

/// An abridged life table gives the chance of dying within five years, which looks like a plausible
/// annual rate.
pub fn abridged(place: &str, name: &str, description: &str, context: &Context) -> Option<Problem> {
    let words = Words::of(&format!(
        "{description} {} {} {}",
        context.headers,
        context.titles,
        context.other_headers.join(" ")
    ));
    let is_said = words.has(&[
        "abridged",
        "nqx",
        "5 qx",
        "ndx",
        "nmx",
        "nlx",
        "five year probability",
        "5 year probability",
    ]);
    (is_said || context.is_abridged).then(|| {
        let message = format!(
            "\"{name}\" looks like an abridged life table, whose rates are for several years, \
             and they are used as annual rates"
        );
        Problem::new(place, message)
            .help(
                "give holds = \"period_rate\", or \"rate\" if they are annual, in a [table] \
                 entry (--holds)",
            )
            .coded(Code::Content)
    })
}

/// A warning where the rows, or the one column that was picked, may not be what they are taken for.
pub fn rows(
    place: &str,
    table: &Table,
    purpose: Purpose,
    (context, options): (&Context, &Options),
) -> Option<Problem> {
    let header = &context.key_header;
    let is_among_durations = Key::across(&context.headers).is_some_and(|key| key.first < 200)
        && context.other_headers.iter().any(|other| Key::across(other).is_some());
    let (message, help) = match &table.shape {
        Shape::ByAge(ages)
            if context.certainty == Certainty::Unknown
                && options.rows.is_none()
                && ages.first_key() <= Some(1)
                && !matches!(purpose.role, Role::Mortality | Role::Improvement) =>
        {
            (
                format!(
                    "the rows under \"{header}\" are taken as ages, though they start where \
                     policy years would"
                ),
                "give rows = \"policy_year\" or \"attained_age\" in a [table] entry (--rows)",
            )
        }
        Shape::ByAge(_) | Shape::ByIssueAge(_)
            if purpose.role == Role::Mortality && is_among_durations =>
        {
            (
                format!(
                    "\"{}\" is one year of a select table, and is used for every year",
                    context.headers
                ),
                "take column out, to read the whole table",
            )
        }
        Shape::ByIssueAge(_) if purpose.role == Role::Mortality && options.rows.is_none() => (
            format!(
                "\"{}\" is by issue age alone, so its mortality does not rise as the life ages",
                table.name
            ),
            "if the rows are attained ages, head them \"Attained age\"; if not, confirm it with \
             rows = \"issue_age\"",
        ),
        Shape::Select { .. }
            if options
                .rows
                .zip(context.notation_rows)
                .is_some_and(|(stated, said)| stated != said) =>
        {
            let said =
                if context.notation_rows == Some(KeyKind::IssueAge) { "issue" } else { "attained" };
            (
                format!(
                    "the columns' notation says that the rows are {said} ages, and rows says \
                     otherwise"
                ),
                "take rows out",
            )
        }
        _ => return None,
    };
    Some(Problem::new(place, message).help(help).coded(Code::Rows))
}

fn spike(sheet: &Sheet, purpose: Purpose, three: &[(Reading, f64)]) -> Option<Problem> {
    let &[(first, before), (reading, value), (last, after)] = three else { return None };
    let (low, high) = (before.min(after), before.max(after));
    // Childhood mortality falls steeply and then rises, so only close ages are compared.
    let is_close = last.key - first.key == 2 || first.key >= 15;
    (is_close && low > 0.0 && (value > SPIKE * high || value < low / SPIKE)).then(|| {
        let message = format!(
            "{} {} at age {} is far out of line with its neighbours, {} and {}",
            purpose.noun,
            plain(value),
            reading.key,
            plain(before),
            plain(after)
        );
        Problem::new(&reading.place(sheet), message)
            .help("check for a slipped decimal point")
            .coded(Code::Misprint)
    })
}

fn select_above_ultimate(table: &Table) -> Option<String> {
    let Shape::Select { select, ultimate } = &table.shape else { return None };
    let rates = select
        .iter()
        .enumerate()
        .flat_map(|(duration, series)| series.iter().map(move |(age, rate)| (age, duration, rate)));
    // Published tables cross by a unit of rounding here and there.
    let is_above = |&(age, duration, rate): &(usize, usize, f64)| {
        ultimate.get(age + duration).is_some_and(|ultimate| rate > 1.01 * ultimate + 1.5e-5)
    };
    let above: Vec<_> = rates.filter(is_above).collect();
    let &(age, duration, rate) = above.first()?;
    let others = if above.len() > 1 {
        format!(", and so are {} others", above.len() - 1)
    } else {
        String::new()
    };
    Some(format!(
        "in \"{}\" the select rate {} for issue age {age} in year {} is above the ultimate rate \
         {} at the same age{others}",
        table.name,
        plain(rate),
        duration + 1,
        plain(ultimate.get(age + duration)?)
    ))
}

/// Mortality that is far from any human table's. The limits are a judgement, and are wide.
fn implausible_level(table: &Table) -> Option<(String, &'static str)> {
    let median = |ages: std::ops::RangeInclusive<usize>| {
        let mut rates: Vec<(f64, usize)> = ages
            .filter_map(|age| Some((table.get(age, 0)?, age)))
            .filter(|(rate, _)| *rate > 0.0)
            .collect();
        rates.sort_by(|a, b| a.0.total_cmp(&b.0));
        rates.get(rates.len() / 2).copied()
    };
    // A table of old ages alone is held to wider limits.
    let ((typical, age), [least, most]) = match median(15..=60) {
        Some(working) => (working, [4e-5, 0.08]),
        None => (median(61..=90)?, [2e-4, 0.45]),
    };
    let side = if typical > most { "high" } else { "low" };
    let help = match typical {
        0.7.. => {
            "if these are chances of surviving, give holds = \"survival\"; if not, check the \
             table's unit"
        }
        _ => "check the table's unit: rate, %, or per 1,000",
    };
    let message = format!(
        "mortality in \"{}\" is very {side}, {} at age {age}, which suggests the wrong unit",
        table.name,
        plain(typical)
    );
    (!(least..=most).contains(&typical)).then_some((message, help))
}
