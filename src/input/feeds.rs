//! What earlier studies found, as tables and figures for later ones.
//!
//! A study is computed only when another asks for it. The asking fails at first, and leaves the
//! name in [`Feeds::wanted`]; the plan then supplies that study, and reads the asker again.

use super::answers::{self, Answers};
use super::table::{Purpose, Role, Understood};
use super::{Form, Keys, Parsed, Place, Problem, Problems, Written, names, out_of_range};
use crate::basis::{Code, MAX_AGE, Series, Shape, Table, Unit, plain};

pub const TABLE_KEYS: [&str; 5] = ["study", "column", "result", "where", "years"];

/// A study's base scenario.
pub struct Feed {
    pub results: Vec<&'static str>,
    /// Of the detail.
    pub columns: Vec<&'static str>,
    /// Whether a row of the detail holds until the next.
    pub is_banded: bool,
    pub whole: Findings,
    pub group_by: Vec<String>,
    pub groups: Vec<(Vec<String>, Findings)>,
}

pub struct Findings {
    pub results: Vec<Option<f64>>,
    pub rows: Vec<Vec<Option<f64>>>,
    /// The year up to which its ratios hold improvement, if its expected rates held none.
    pub experience_year: Option<f64>,
}

/// One use of an earlier study, for the record.
#[derive(Debug, Clone)]
pub struct Link {
    pub place: Place,
    /// Such as `ratio of study "deaths"`.
    pub source: String,
    /// A table's name, or a figure.
    pub taken: Result<f64, String>,
    experience_year: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wanted {
    Base,
    Grid,
}

#[derive(Default)]
pub struct Feeds {
    /// Every study's name, and the place among them of the one being read.
    pub studies: Vec<String>,
    pub reading: usize,
    /// By their place: each that has been computed, or why it could not be.
    pub supplied: Vec<(usize, Result<Feed, String>)>,
    /// The same for the figures of a whole grid.
    pub answered: Vec<(usize, Result<Answers, String>)>,
    pub wanted: Vec<(usize, Wanted)>,
    /// Something asked for a study that is not an earlier one.
    pub is_premature: bool,
    pub links: Vec<Link>,
}

impl Feeds {
    /// The place of the study that is named.
    fn earlier(&mut self, written: &Written) -> Parsed<usize> {
        let name = written.text("study")?;
        let Some(name) = names::find(&self.studies, &name, String::as_str) else {
            let help = names::suggestion(&name, self.studies.iter().map(String::as_str));
            return written.problem(format!("there is no study \"{name}\"")).help(help).into();
        };
        let number = self.studies.iter().position(|study| study == name).unwrap_or(0);
        if number >= self.reading {
            self.is_premature = true;
            let user = &self.studies[self.reading];
            let problem = written.problem(format!(
                "study \"{user}\" uses \"{name}\", which is not an earlier study"
            ));
            return problem.help("a study can use only those above it in the file").into();
        }
        Ok(number)
    }

    /// The findings that `study` and `where` name, and those words.
    fn find(&mut self, keys: Keys) -> Parsed<(&Feed, &Findings, String)> {
        let written = keys.require("study")?;
        let number = self.earlier(written)?;
        let name = &self.studies[number];
        let feed = supplied(&self.supplied, (number, name), written, || {
            self.wanted.push((number, Wanted::Base))
        })?;
        let Some(wanted) = keys.get("where") else {
            return Ok((feed, &feed.whole, format!("study \"{name}\"")));
        };
        let (keys, findings) = feed.group(name, wanted)?;
        Ok((feed, findings, format!("study \"{name}\", group {}", keys.join(", "))))
    }

    /// The same, with a number in place of each `{ study = …, result = … }`.
    pub fn resolved(&mut self, written: &Written) -> Parsed<Written> {
        let names_one = |key| written.get(key).is_some_and(|it| !matches!(it.form, Form::Map(_)));
        Ok(match &written.form {
            Form::Map(_) if names_one("study") && names_one("result") => self.figure(written)?,
            Form::Map(entries) => {
                let entry = |(key, value): &(String, Written)| {
                    self.resolved(value).map(|value| (key.clone(), value))
                };
                written.with(Form::Map(Problems::all(entries.iter().map(entry))?))
            }
            Form::List(items) => written
                .with(Form::List(Problems::all(items.iter().map(|item| self.resolved(item)))?)),
            Form::Number(_) | Form::Text(_) => written.clone(),
        })
    }

    fn figure(&mut self, written: &Written) -> Parsed<Written> {
        let mut problems = Problems::default();
        let keys = written.keys(
            "a figure from a study",
            &["study", "result", "where", "row"],
            &mut problems,
        );
        problems.or(())?;
        let (feed, findings, mut source) = self.find(keys)?;
        let name = keys.require("result")?;
        let value = match keys.get("row") {
            None => findings.results[place_of(&feed.results, name, "result")?],
            Some(key) => {
                let (column, wanted) =
                    (place_of(&feed.columns, name, "column")?, key.number("row")?);
                source += &format!(", row {}", plain(wanted));
                let row = findings.rows.iter().find(|row| row[0] == Some(wanted));
                row.and_then(|row| row[column])
            }
        };
        let source = format!("{} of {source}", name.text("result")?);
        let value = value.ok_or_else(|| {
            let problem = written.problem(format!("there is no {source}: it is empty"));
            let has_groups = !feed.group_by.is_empty() && keys.get("where").is_none();
            if has_groups { problem.help("for one group's figure, give where") } else { problem }
        })?;
        let experience_year = findings.experience_year;
        self.links.push(Link {
            place: written.place.clone(),
            source,
            taken: Ok(value),
            experience_year,
        });
        Ok(written.with_number(value))
    }

    /// For a number that is an experience study's figure: the year up to which it holds
    /// improvement.
    pub fn experience_year(&self, number: &Written) -> Option<f64> {
        let is_it = |link: &&Link| {
            link.place == number.place && link.taken.clone().ok() == number.number("").ok()
        };
        self.links.iter().find(is_it)?.experience_year
    }

    /// The table of a `[table]` entry that names a study, and where it is from.
    pub fn table(
        &mut self,
        name: &str,
        keys: Keys,
        column: Option<&str>,
        purpose: Purpose,
    ) -> Parsed<(Understood, String)> {
        let is_solved = |column: &&Written| column.text("").is_ok_and(|it| it == "solved");
        if let Some(result) = keys.get("result").or(keys.get("column").filter(is_solved)) {
            return self.by_issue_age(name, keys, (result, column), purpose);
        }
        let column = match column {
            Some(column) => keys.map.with(Form::Text(column.into())),
            None => keys.require("column")?.clone(),
        };
        let years = keys.get("years").map(|years| match years.numbers("years", "[first, last]") {
            Ok([first, last]) if first <= last => Ok(first as usize..=last as usize),
            _ => Err(years.mismatch("years", "[first, last]")),
        });
        let years = years.transpose()?;
        let (feed, findings, source) = self.find(keys)?;
        let place = place_of(&feed.columns, &column, "column")?;
        let source = format!("{} of {source}", feed.columns[place]);
        let problem = |message: &str| keys.map.problem(format!("{source} {message}"));
        let is_by_age = match feed.columns[0] {
            "policy_year" | "year" | "row" => false,
            "attained_age" | "age" => true,
            other => {
                return problem(&format!("is by {other}, and a table is by policy year or age"))
                    .into();
            }
        };

        let starts: Vec<usize> =
            findings.rows.iter().map(|row| row[0].unwrap_or(0.0) as usize).collect();
        let mut series = Series::default();
        for (number, row) in findings.rows.iter().enumerate() {
            let beyond = years.as_ref().map_or(0, |years| (*years.end()).min(MAX_AGE) + 1);
            let end = starts.get(number + 1).copied().unwrap_or(beyond);
            let band = starts[number]..if feed.is_banded { end } else { 0 }.max(starts[number] + 1);
            for key in band.filter(|key| years.as_ref().is_none_or(|years| years.contains(key))) {
                let Some(value) = row[place] else { continue };
                let at = format!("{}, {source}, row {key}", keys.map.place);
                out_of_range(&at, purpose.noun, value, purpose.unit, purpose.bounds)
                    .map_or(Ok(()), Err)?;
                series.set(key, value);
            }
        }
        let (Some(first), Some(last)) = (series.first_key(), series.last_key()) else {
            return problem("has no figures")
                .help("check that the study fills that column, and that years covers its rows")
                .into();
        };
        let wanted = match &years {
            Some(years) if is_by_age || purpose.role == Role::Pattern => years.clone(),
            None if is_by_age || purpose.role == Role::Pattern => first..=last,
            _ => 1..=years.as_ref().map_or(last, |years| *years.end()).min(last),
        };
        if let Some(gap) = wanted.take(MAX_AGE + 1).find(|key| series.get(*key).is_none()) {
            let help = "give the study bands, so that each year or age is in a row with exposure";
            return problem(&format!("has no figure for {} {gap}", feed.columns[0]))
                .help(help)
                .into();
        }
        let mut table =
            Table::new(name, if is_by_age { Shape::ByAge(series) } else { Shape::ByYear(series) });
        table.experience_year = findings.experience_year;
        let remarks = doubt_kind(feed.columns[place], purpose).map(|help| {
            problem(&format!("is used as a {}", purpose.noun)).help(help).coded(Code::Content)
        });
        let (place, taken) = (keys.map.place.clone(), Err(name.into()));
        self.links.push(Link { place, source: source.clone(), taken, experience_year: None });
        let remarks = remarks.into_iter().collect();
        Ok((Understood { table, purpose, unit: "rate".into(), remarks }, source))
    }

    /// The same for an entry that names a result, and so takes it from every scenario or group.
    fn by_issue_age(
        &mut self,
        name: &str,
        keys: Keys,
        (result, column): (&Written, Option<&str>),
        purpose: Purpose,
    ) -> Parsed<(Understood, String)> {
        let spare = keys.get("years").or(keys.get("result").and(keys.get("column")));
        if let Some(spare) = spare {
            return spare
                .problem("column and years pick from a study's detail, and cannot go with a result")
                .help("take this key out; where picks one table of the results")
                .into();
        }
        let written = keys.require("study")?;
        let number = self.earlier(written)?;
        let study = &self.studies[number];
        let answers = supplied(&self.answered, (number, study), written, || {
            self.wanted.push((number, Wanted::Grid))
        })?;
        let place = place_of(&answers.results, result, "result")?;
        let (cases, labels) = answers.pick(study, keys, column)?;
        let result = answers.results[place];
        let source = [vec![format!("{result} of study \"{study}\"")], labels].concat().join(", ");
        for case in &cases {
            let is_curve = result == "solved" && !case.solved_curve.is_empty();
            let figures =
                if is_curve { &case.solved_curve } else { case.results[place].as_slice() };
            let at = format!("{}, {source}, issue age {}", keys.map.place, case.issue_age);
            let beyond = |figure: &f64| {
                out_of_range(&at, purpose.noun, *figure, purpose.unit, purpose.bounds)
            };
            figures.iter().find_map(beyond).map_or(Ok(()), Err)?;
        }
        if cases.iter().all(|case| case.results[place].is_none()) {
            let why = cases.iter().find_map(|case| case.message.as_ref());
            let why = why.map_or(String::new(), |why| format!(": {why}"));
            return keys.map.problem(format!("{source} has no figures{why}")).into();
        } else if result == "solved" && answers.is_solved_once {
            let message = format!("study \"{study}\" has one answer for all its issue ages");
            return keys.map.problem(message).help("give its solve per = \"group\"").into();
        }
        let mut table = Table::new(name, answers::shape(&cases, place, result == "solved"));
        table.is_of_answers = true;
        let doubt = measure(answers.units[place]).zip(measure(purpose.unit));
        let remarks = Vec::from_iter(doubt.filter(|(own, used)| own != used).map(|(own, used)| {
            let message =
                format!("{source} is {own}, but is used for {}, which is {used}", purpose.noun);
            keys.map.problem(message).help("name another result or parameter").coded(Code::Unit)
        }));
        let (place, taken) = (keys.map.place.clone(), Err(name.into()));
        self.links.push(Link { place, source: source.clone(), taken, experience_year: None });
        Ok((Understood { table, purpose, unit: "as in that study".into(), remarks }, source))
    }
}

/// What a study has given. If it has not been computed, it is asked for.
fn supplied<'a, T>(
    all: &'a [(usize, Result<T, String>)],
    (number, name): (usize, &str),
    written: &Written,
    ask: impl FnOnce(),
) -> Result<&'a T, Problem> {
    match all.iter().find(|(own, _)| *own == number) {
        Some((_, Ok(given))) => Ok(given),
        Some((_, Err(why))) => {
            Err(written.problem(format!("study \"{name}\" gives nothing to use: {why}")))
        }
        None => {
            ask();
            Err(written.problem(format!("study \"{name}\" has not been computed")))
        }
    }
}

/// What kind of figure a unit is for, unless it may be for any.
fn measure(unit: Unit) -> Option<&'static str> {
    match unit {
        Unit::Money => Some("money"),
        Unit::PerThousand => Some("an amount per 1,000"),
        _ => unit.is_fraction().then_some("a rate or a multiple"),
    }
}

/// A ratio to a table is easily taken for a rate, and the other way round.
fn doubt_kind(column: &str, purpose: Purpose) -> Option<&'static str> {
    let has = |word| column.split('_').any(|part| part == word);
    match purpose.unit {
        Unit::Multiple if has("rate") => Some("a multiple of the table is blended_ratio"),
        Unit::Rate | Unit::Mortality if has("ratio") && !purpose.noun.contains("ratio") => {
            Some("the rate itself is blended_rate")
        }
        _ => None,
    }
}

fn place_of(known: &[&str], name: &Written, what: &str) -> Result<usize, Problem> {
    let text = name.text(what)?;
    known.iter().position(|other| names::same(other, &text)).ok_or_else(|| {
        name.problem(format!("that study has no {what} \"{text}\""))
            .help(names::suggestion(&text, known.iter().copied()))
    })
}

impl Feed {
    fn group(&self, study: &str, wanted: &Written) -> Result<&(Vec<String>, Findings), Problem> {
        let entries = wanted.entries("where")?;
        let keys: Vec<&Written> =
            self.group_by.iter().filter_map(|header| wanted.get(header)).collect();
        if keys.is_empty() || keys.len() != self.group_by.len() || keys.len() != entries.len() {
            let help = match self.group_by.is_empty() {
                true => format!("give study \"{study}\" a group_by"),
                false => format!("give one value for each of {}", names::list(&self.group_by)),
            };
            return Err(wanted
                .problem(format!("where must name one group of study \"{study}\""))
                .help(help));
        }
        let keys: Vec<String> =
            keys.iter().map(|key| key.text("where")).collect::<Result<_, _>>()?;
        let is_alike = |(own, _): &&(Vec<String>, Findings)| {
            own.iter().zip(&keys).all(|(own, key)| own.to_lowercase() == key.to_lowercase())
        };
        let exact = self.groups.iter().find(|(own, _)| *own == keys);
        exact.or_else(|| self.groups.iter().find(is_alike)).ok_or_else(|| {
            let known = names::list(self.groups.iter().map(|(own, _)| own.join(" ")));
            let problem =
                wanted.problem(format!("study \"{study}\" has no group {}", keys.join(" ")));
            problem.help(format!("it has {known}"))
        })
    }
}
