//! From figures to a table: the unit, the range, the shape and any missing ages.

use super::holds::Holds;
use super::options::{MissingAges, StatedUnit};
use super::{
    Figures, Found, KeyKind, Options, Purpose, Reading, Role, Ultimate, Understood, lives, suspect,
    units, yields,
};
use crate::basis::numeric::powf;
use crate::basis::{Bounds, Code, Series, Shape, Table, Unit, plain};
use crate::input::header::Certainty;
use crate::input::number::scaled_amount;
use crate::input::{Parsed, Problem, Problems, Scale, Sheet, out_of_range};

pub fn table(
    sheet: &Sheet,
    name: &str,
    options: &Options,
    purpose: Option<Purpose>,
    found: Found,
) -> Parsed<Understood> {
    let purpose = purpose.unwrap_or_else(|| apparent_purpose(&found, options));
    let (unit, unit_doubts) = units::applied(&found, options, purpose)?;
    let Found { place, figures, mut warnings, content, description, context, .. } = found;
    warnings.extend(unit_doubts);
    let problem = |message: String| Problem::new(&place, message);
    let rows = match (found.rows, options.rows) {
        (KeyKind::Age, Some(stated)) if stated != KeyKind::Year => stated,
        (headed, Some(stated)) if headed != stated => {
            return problem("rows contradicts the table's first header".into())
                .help("remove rows, or correct the header")
                .into();
        }
        (KeyKind::Age, None) => context.notation_rows.unwrap_or(KeyKind::Age),
        (headed, _) => headed,
    };
    let holds = match options.holds {
        Some(holds)
            if !holds.suits(purpose)
                || (unit == Some(StatedUnit::Lives) && holds != Holds::Rate) =>
        {
            let used =
                if unit == Some(StatedUnit::Lives) { "number of lives" } else { purpose.noun };
            return problem(format!(
                "holds = \"{}\" does not apply to a table that is used as the {used}",
                holds.word()
            ))
            .help("take holds out, or name another table")
            .into();
        }
        Some(holds) => holds,
        None if unit == Some(StatedUnit::Lives) => Holds::Rate,
        None => {
            let (holds, doubt) = Holds::in_words(&context, purpose, &place);
            warnings.extend(doubt);
            holds
        }
    };
    let is_select = matches!(figures, Figures::Select { .. });
    if rows == KeyKind::Age && (is_select || purpose.unit == Unit::PerThousand) {
        let what = if is_select { "a select table" } else { "a table of premiums or reserves" };
        return problem(format!(
            "{what} headed only \"Age\" could be by issue age or by attained age"
        ))
        .help(
            "head it \"Issue age\" or \"Attained age\", or give rows = \"issue_age\" or \
                 \"attained_age\" in a [table] entry (--rows)",
        )
        .into();
    }
    let mut builder = Builder {
        holds,
        is_monthly: options.is_monthly,
        sheet,
        place: &place,
        purpose,
        unit,
        // A rate for several years speaks for each of them.
        missing_ages: options
            .missing_ages
            .or((holds == Holds::PeriodRate).then_some(MissingAges::Band)),
        problems: Problems::default(),
        warnings: Vec::new(),
        read: Vec::new(),
    };
    let is_curve = matches!(holds, Holds::Spot | Holds::DiscountFactor);
    let shape = match figures {
        Figures::Terms(terms) if purpose.role == Role::Interest => {
            Shape::ByYear(builder.yield_curve(terms))
        }
        Figures::Terms(_) => {
            let by =
                if context.certainty == Certainty::Months { "month" } else { "parts of a year" };
            return problem(format!(
                "the table is by {by}, which only a yield curve can be; a policy year is a whole \
                 number"
            ))
            .help(format!("give the {} for each whole policy year", purpose.noun))
            .into();
        }
        Figures::Flat(readings) if is_curve && rows == KeyKind::Year => {
            Shape::ByYear(builder.yield_curve(
                readings.into_iter().map(|reading| (reading.key as f64, reading)).collect(),
            ))
        }
        _ if is_curve => {
            return problem(
                "a yield curve is one column of figures by term, and this table is by age".into(),
            )
            .help("if its rows are terms, give rows = \"policy_year\" in a [table] entry (--rows)")
            .into();
        }
        Figures::Flat(_) if rows == KeyKind::Year && purpose.role == Role::Mortality => {
            return problem("a mortality table is by age, and this one is by policy year".into())
                .help(
                    "if it has a column of ages too, name it with age_column in a [table] entry \
                     (--age-column)",
                )
                .into();
        }
        Figures::Flat(readings) if rows == KeyKind::Year => {
            Shape::ByYear(builder.by_year(&readings))
        }
        Figures::Flat(readings) if rows == KeyKind::IssueAge => {
            Shape::ByIssueAge(builder.by_age(&readings))
        }
        Figures::Flat(readings) => Shape::ByAge(builder.by_age(&readings)),
        Figures::Select { durations, ultimate } => builder.select(rows, durations, ultimate),
        Figures::Calendar(years) if purpose.role != Role::Improvement => {
            let last = years.last().map_or(0, |(year, _)| *year);
            return problem(format!(
                "the table is by calendar year, which only an improvement scale can be, and a {} \
                 is needed",
                purpose.noun
            ))
            .help(format!("pick one year with column = \"{last}\" in a [table] entry (--column)"))
            .into();
        }
        Figures::Calendar(mut years) => {
            drop_blank_end(&mut years);
            let first_year = years.first().map_or(0, |(year, _)| *year);
            Shape::Calendar { first_year, years: builder.columns(years, first_year) }
        }
    };
    let has_select_lives = is_select && unit == Some(StatedUnit::Lives);
    if builder.problems.is_empty()
        && builder.read.is_empty()
        && !has_select_lives
        && purpose.role != Role::Pattern
    {
        return problem("the table has no figures".into()).into();
    }
    warnings.append(&mut builder.warnings);
    let mut table = Table::new(name, shape);
    // A curve with gaps is written as steps, whose last is meant to carry on.
    let is_listed = matches!(&table.shape, Shape::ByYear(years) if years.last_key() > Some(1) && years.last_key() == Some(years.iter().count()));
    table.has_last_year = is_listed && !context.is_open_ended;
    let has_steps = matches!(&table.shape, Shape::ByYear(years) if years.last_key() > Some(years.iter().count()));
    if has_steps && options.missing_ages == Some(MissingAges::Interpolate) {
        let message =
            "missing_ages is not applied to policy years: each figure holds until the next";
        let help = "give a row for every year, or take missing_ages out";
        warnings.push(problem(message.into()).help(help).coded(Code::NoEffect));
    }
    if builder.problems.is_empty() {
        warnings.extend(suspect::warnings(
            sheet,
            &place,
            &table,
            purpose,
            &builder.read,
            unit.is_some(),
        ));
        warnings.extend(suspect::rows(&place, &table, purpose, (&context, options)));
    }
    let is_of_lives =
        |purpose: Purpose| matches!(purpose.role, Role::Mortality | Role::Improvement);
    if is_of_lives(purpose)
        && content.is_some_and(|content| content.role != purpose.role)
        && options.holds.is_none()
    {
        let message = format!(
            "\"{name}\" is used for {}s, but the file says that it holds something else",
            purpose.noun
        );
        warnings.push(problem(message).coded(Code::Content));
    }
    if purpose.role == Role::Mortality
        && unit != Some(StatedUnit::Lives)
        && options.holds.is_none()
        && holds == Holds::Rate
    {
        warnings.extend(suspect::abridged(&place, name, &description, &context));
    }
    let unit = match unit {
        Some(StatedUnit::Lives) => "lx".into(),
        Some(StatedUnit::Scaled(Scale(divisor))) if purpose.unit == Unit::PerThousand => {
            Scale(1000.0 * divisor).words()
        }
        Some(StatedUnit::Scaled(scale)) => scale.words(),
        None => purpose.unit.name().into(),
    };
    let period = if options.is_monthly { " a month" } else { "" };
    let kind = if matches!(holds, Holds::Rate | Holds::Forward) {
        String::new()
    } else {
        format!(" ({})", holds.word().replace('_', " "))
    };
    builder.problems.or(Understood {
        table,
        purpose,
        unit: unit + period + &kind,
        remarks: warnings,
    })
}

fn apparent_purpose(found: &Found, options: &Options) -> Purpose {
    let words = found.description.to_lowercase();
    let says = |any: &[&str]| any.iter().any(|word| words.contains(word));
    match (&found.figures, found.content) {
        (Figures::Calendar(_), Some(Purpose::MORTALITY)) => Purpose::MORTALITY,
        (Figures::Calendar(_), _) => Purpose::IMPROVEMENT,
        _ if options.holds.is_some_and(Holds::is_of_yields) => Purpose::INTEREST,
        _ if found.rows == KeyKind::Year && found.context.speaks_of_yields() => Purpose::INTEREST,
        (Figures::Terms(_), _) if !says(&["lapse", "premium", "mortality"]) => Purpose::INTEREST,
        (_, Some(Purpose::AMOUNT)) if options.unit.is_some() => Purpose::RATE,
        (_, Some(Purpose::MORTALITY)) if found.rows == KeyKind::Year => Purpose::RATE,
        (_, Some(content)) => content,
        _ if says(&["mortality", "qx", "death"])
            && !says(&["improvement"])
            && found.rows != KeyKind::Year =>
        {
            Purpose::MORTALITY
        }
        _ if says(&["premium"]) => Purpose::PREMIUM,
        _ if says(&["reserve"]) => Purpose::RESERVE,
        _ if says(&["reversion", "pattern", "conversion"]) && found.rows == KeyKind::Year => {
            Purpose::PATTERN
        }
        _ if says(&["improvement", "scale"]) && found.rows != KeyKind::IssueAge => {
            Purpose::IMPROVEMENT
        }
        _ if found.rows == KeyKind::Year || says(&["lapse"]) => Purpose::RATE,
        _ => Purpose::MORTALITY,
    }
}

struct Builder<'a> {
    sheet: &'a Sheet,
    /// Where the first header is.
    place: &'a str,
    purpose: Purpose,
    unit: Option<StatedUnit>,
    is_monthly: bool,
    holds: Holds,
    missing_ages: Option<MissingAges>,
    problems: Problems,
    warnings: Vec<Problem>,
    /// Each column's final values with their cells, for the warnings.
    read: Vec<Vec<(Reading, f64)>>,
}

impl Builder<'_> {
    fn is_at_year_end(&self) -> bool {
        matches!(self.purpose.role, Role::Reserve | Role::Pattern)
    }

    /// A column's figures under their unit.
    fn scaled(&mut self, readings: &[Reading]) -> Vec<(Reading, f64)> {
        let Purpose { noun, unit, role, .. } = self.purpose;
        let scale = if let Some(StatedUnit::Scaled(scale)) = self.unit {
            Some(scale)
        } else {
            None::<Scale>
        };
        let mut values = Vec::new();
        for reading in readings {
            match reading.figure {
                Some(figure) if figure.is_scaled && unit == Unit::PerThousand => {
                    self.problems.push(scaled_amount(&reading.place(self.sheet), noun))
                }
                Some(figure) => values.push((*reading, figure.under(scale))),
                None if role == Role::Pattern || (role == Role::Reserve && reading.key == 0) => {}
                None => self.problems.push(
                    Problem::new(
                        &reading.place(self.sheet),
                        format!("the cell is blank where a {noun} is needed"),
                    )
                    .help("fill it in; a blank is never taken for 0"),
                ),
            }
        }
        values
    }

    /// A month's figure as a year's.
    fn for_a_year(&self, monthly: f64) -> f64 {
        match self.purpose {
            Purpose { role: Role::Interest, .. } => powf(1.0 + monthly, 12.0) - 1.0,
            Purpose { unit: Unit::Rate | Unit::Mortality, .. } if monthly <= 1.0 => {
                1.0 - powf(1.0 - monthly, 12.0)
            }
            _ => 12.0 * monthly,
        }
    }

    fn yield_curve(&mut self, mut terms: Vec<(f64, Reading)>) -> Series {
        terms.retain(|(term, reading)| *term > 0.0 || reading.figure.is_some());
        terms.sort_by(|a, b| a.0.total_cmp(&b.0));
        let values = self.scaled(&terms.iter().map(|(_, reading)| *reading).collect::<Vec<_>>());
        let (noun, unit, bounds) = match self.holds {
            Holds::DiscountFactor => ("discount factor", Unit::Fine, Bounds::new(1e-12, 2.0)),
            _ => ("interest rate", Unit::Rate, self.purpose.bounds),
        };
        let mut points: Vec<(f64, f64)> = Vec::new();
        for ((term, _), &(reading, value)) in terms.iter().zip(&values) {
            let place = reading.place(self.sheet);
            out_of_range(&place, noun, value, unit, bounds)
                .into_iter()
                .for_each(|problem| self.problems.push(problem));
            if points.last().is_some_and(|(before, _)| before == term) {
                self.problems.push(Problem::new(
                    &place,
                    format!("the term of {} years is a duplicate", plain(*term)),
                ));
            } else if self.holds == Holds::DiscountFactor && *term == 0.0 && value != 1.0 {
                let problem = Problem::new(
                    &place,
                    format!("the discount factor at term 0 is {}, and must be 1", plain(value)),
                );
                self.problems
                    .push(problem.help("number each row by the years for which it discounts"));
            } else if self.holds == Holds::DiscountFactor
                && points.is_empty()
                && *term > 0.0
                && value == 1.0
            {
                let problem = Problem::new(
                    &place,
                    "the first discount factor is 1, so the first year earns nothing",
                );
                self.warnings.push(
                    problem
                        .help(
                            "if the factors are for the start of each year, number the rows from 0",
                        )
                        .coded(Code::Rows),
                );
            }
            let value = if self.holds == Holds::Force {
                crate::basis::numeric::exp_m1(value)
            } else {
                value
            };
            points.push((
                *term,
                if self.is_monthly && self.holds != Holds::DiscountFactor {
                    self.for_a_year(value)
                } else {
                    value
                },
            ));
        }
        self.read.extend(Some(values).filter(|_| points.iter().any(|(term, _)| *term > 0.0)));
        if self.problems.is_empty() {
            yields::forward_rates(self.holds, &points)
        } else {
            Series::default()
        }
    }

    /// A column's values, as each year's own and within range.
    fn values(&mut self, readings: &[Reading]) -> Series {
        let Purpose { noun, unit, bounds, role } = self.purpose;
        let mut values = self.scaled(readings);
        if self.unit == Some(StatedUnit::Lives) {
            let may_have_gaps = self.missing_ages.is_some();
            values = lives::rates(
                self.sheet,
                &values,
                may_have_gaps,
                (&mut self.problems, &mut self.warnings),
            );
        }
        // Figures that are far too large for their kind are left as they are, to be refused for
        // their unit.
        let largest =
            if matches!(self.holds, Holds::CentralRate | Holds::Force) { 5.0 } else { 1.0 };
        if values.iter().all(|(_, value)| *value <= largest) {
            self.holds.apply(role, &mut values);
        }
        if self.is_monthly {
            values.iter_mut().for_each(|(_, value)| *value = self.for_a_year(*value));
        }
        let outside: Vec<_> = values.iter().filter(|(_, value)| !bounds.contains(*value)).collect();
        // Where many rates are above 1 the cause is the unit, and one message says it better than a
        // hundred.
        match outside.first() {
            Some((reading, value))
                if unit == Unit::Mortality && *value > 1.0 && self.unit.is_none() =>
            {
                if !self.problems.iter().any(|problem| problem.message.contains("no unit")) {
                    let count = |is_so: fn(f64, f64) -> bool| {
                        values.windows(2).filter(|pair| is_so(pair[0].1, pair[1].1)).count()
                    };
                    let is_falling = count(|from, to| to < from) > count(|from, to| to > from);
                    let help = if is_falling {
                        "the figures fall with age: if they are numbers of lives, give unit = \
                         \"lx\" in a [table] entry (--unit)"
                    } else {
                        "for rates per 1,000, write \"per 1,000\" in the title, or give unit = \
                         \"per 1000\" in a [table] entry (--unit)"
                    };
                    let message =
                        format!("{noun} {} is above 1, and the table gives no unit", plain(*value));
                    self.problems
                        .push(Problem::new(&reading.place(self.sheet), message).help(help));
                }
            }
            _ => outside
                .iter()
                .filter_map(|(reading, value)| {
                    out_of_range(&reading.place(self.sheet), noun, *value, unit, bounds)
                })
                .for_each(|problem| self.problems.push(problem)),
        }
        let series = values.iter().map(|(reading, value)| (reading.key, *value)).collect();
        self.read.extend(Some(values).filter(|values| !values.is_empty()));
        series
    }

    /// A column of a select table. Its lives become rates only once all the columns are known.
    fn select_column(&mut self, readings: &[Reading]) -> Series {
        match self.unit {
            Some(StatedUnit::Lives) => {
                self.scaled(readings).iter().map(|(reading, lives)| (reading.key, *lives)).collect()
            }
            _ => self.by_age(readings),
        }
    }

    fn by_age(&mut self, readings: &[Reading]) -> Series {
        let given = self.values(readings);
        match self.missing_ages {
            Some(MissingAges::Band) => banded(&given),
            Some(MissingAges::Interpolate) => interpolated(&given),
            None => given,
        }
    }

    fn by_year(&mut self, readings: &[Reading]) -> Series {
        let starts_at_zero = readings.first().is_some_and(|first| first.key == 0);
        let shift = usize::from(starts_at_zero && !self.is_at_year_end());
        self.refuse_event_at_issue(readings.iter().filter(|reading| reading.key == 0));
        let series: Series = self
            .values(readings)
            .iter()
            .map(|(year, value)| (year + shift, value))
            .filter(|(year, _)| *year > 0)
            .collect();
        if let (Some(first), Some(reading)) = (
            series.first_key().filter(|first| *first > 1 && self.purpose.role != Role::Pattern),
            readings.iter().find(|reading| reading.figure.is_some()),
        ) {
            self.problems.push(
                Problem::new(
                    &reading.place(self.sheet),
                    format!(
                        "the {} starts in policy year {first}, and a curve starts in year 1",
                        self.purpose.noun
                    ),
                )
                .help("fill in the earlier years"),
            );
        }
        series
    }

    fn refuse_event_at_issue<'r>(&mut self, mut readings: impl Iterator<Item = &'r Reading>) {
        if let Some(reading) = readings.find(|reading| {
            self.purpose.role == Role::Pattern
                && reading.figure.is_some_and(|figure| figure.value != 0.0)
        }) {
            self.problems.push(
                Problem::new(&reading.place(self.sheet), "a pattern has an event in year 0")
                    .help("year t of a pattern is the end of policy year t, from 1"),
            );
        }
    }

    /// A series for each heading from `first` on, empty where there is no column.
    fn columns(&mut self, columns: Vec<(usize, Vec<Reading>)>, first: usize) -> Vec<Series> {
        let mut series = Vec::new();
        for (heading, readings) in columns.into_iter().filter(|(heading, _)| *heading >= first) {
            if readings.is_empty() && self.purpose.role != Role::Pattern {
                let message = format!(
                    "the column for year {heading} is blank where a {} is needed",
                    self.purpose.noun
                );
                self.problems.push(
                    Problem::new(self.place, message)
                        .help("fill it in; a blank is never taken for 0"),
                );
            }
            series.resize(heading - first, Series::default());
            series.push(self.select_column(&readings));
        }
        series
    }

    fn select(
        &mut self,
        rows: KeyKind,
        mut durations: Vec<(usize, Vec<Reading>)>,
        ultimate: Option<Ultimate>,
    ) -> Shape {
        if rows == KeyKind::IssueAge
            && ultimate.as_ref().is_none_or(|ultimate| ultimate.readings.is_empty())
        {
            drop_blank_end(&mut durations);
        }
        let at_issue = durations.iter().find(|(heading, _)| *heading == 0);
        let first = usize::from(at_issue.is_none() || self.is_at_year_end());
        self.refuse_event_at_issue(at_issue.iter().flat_map(|(_, readings)| readings));
        let mut select = self.columns(durations, first);
        let mut ultimate = match ultimate {
            Some(Ultimate { readings, is_by_issue_age }) => {
                let shift =
                    if is_by_issue_age && rows == KeyKind::IssueAge { select.len() } else { 0 };
                self.select_column(&readings)
                    .iter()
                    .map(|(age, value)| (age + shift, value))
                    .collect()
            }
            None if rows == KeyKind::AttainedAge => select.pop().unwrap_or_default(),
            None => Series::default(),
        };
        if rows == KeyKind::AttainedAge {
            for (duration, series) in select.iter_mut().enumerate() {
                *series = series
                    .iter()
                    .filter_map(|(age, value)| Some((age.checked_sub(duration)?, value)))
                    .collect();
            }
        }
        if self.unit == Some(StatedUnit::Lives) {
            self.problems.keep(lives::into_select_rates(&mut select, &mut ultimate, self.place));
        }
        Shape::Select { select, ultimate }
    }
}

/// A sheet may have headers ready for more years than it fills.
fn drop_blank_end(columns: &mut Vec<(usize, Vec<Reading>)>) {
    while columns.pop_if(|(_, readings)| readings.is_empty()).is_some() {}
}

/// Each age takes the value given in its five-year band (20 or 22 stands for 20 to 24), or else the
/// one before it.
fn banded(given: &Series) -> Series {
    let ages: Vec<usize> = given.iter().map(|(age, _)| age).collect();
    let is_five_yearly = |pair: Option<&[usize]>| pair.is_some_and(|pair| pair[1] - pair[0] == 5);
    let is_central = |age: usize| {
        age % 5 == 2
            && ages.iter().all(|other| other / 5 != age / 5 || *other == age)
            && (ages.contains(&(age + 5))
                || age.checked_sub(5).is_some_and(|before| ages.contains(&before)))
    };
    let starts: Series = given
        .iter()
        .map(|(age, value)| (if is_central(age) { age - 2 } else { age }, value))
        .collect();
    let end =
        starts.last_key().unwrap_or(0) + if is_five_yearly(ages.windows(2).last()) { 4 } else { 0 };
    (0..=end.max(given.last_key().unwrap_or(0)))
        .filter_map(|age| Some((age, starts.step(age)?)))
        .collect()
}

/// Straight lines between the ages given.
fn interpolated(given: &Series) -> Series {
    let points: Vec<(usize, f64)> = given.iter().collect();
    let between = points.windows(2).flat_map(|pair| {
        let ((from, low), (to, high)) = (pair[0], pair[1]);
        (from + 1..to)
            .map(move |age| (age, low + (high - low) * (age - from) as f64 / (to - from) as f64))
    });
    given.iter().chain(between).collect()
}
