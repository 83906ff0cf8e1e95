//! One written value bound to one parameter: checked, scaled, and with its table read.

use std::sync::Arc;

use crate::basis::{MAX_AGE, Move, Records, Schema, Series, Shape, Stress, Table, Unit, plain};
use crate::input::{
    Assumption, Form, Library, Parsed, Place, Problem, Problems, Purpose, Reading, Role, Scale,
    Sheet, Written, names, out_of_range, read_records, scaled_amount,
};
use crate::model::adjustments::MORTALITY_MULTIPLE;
use crate::model::{Kind, Model, Parameter, Value};
use crate::models::MODELS;

#[derive(Debug, Clone, PartialEq)]
pub enum Change {
    Set(Value),
    Stress(Stress),
}

impl Change {
    /// Stands in for a value that was refused, so that it is not also reported missing.
    pub const REFUSED: Self = Self::Set(Value::Number(f64::NAN));
}

/// Where a setting was written. A later layer wins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    Template,
    File,
    Study,
    Flag,
}

#[derive(Debug, Clone)]
pub struct Setting {
    pub layer: Layer,
    pub parameter: &'static Parameter,
    pub change: Change,
    pub place: Place,
    /// The template's row, with its source and note.
    pub assumption: Option<Arc<Assumption>>,
}

impl Setting {
    pub fn new(parameter: &'static Parameter, change: Change, place: &Place) -> Self {
        Self { layer: Layer::Study, parameter, change, place: place.clone(), assumption: None }
    }

    pub fn sets(&self, parameter: &Parameter) -> bool {
        self.parameter.slot == parameter.slot && matches!(self.change, Change::Set(_))
    }
}

pub fn find_model(name: &Written) -> Result<&'static Model, Problem> {
    let text = name.text("model")?;
    let unknown = || {
        name.problem(format!("unknown model \"{}\"", names::excerpt(&text)))
            .help(names::suggestion(&text, MODELS.iter().map(|model| model.name)))
    };
    MODELS.iter().copied().find(|model| names::same(model.name, &text)).ok_or_else(unknown)
}

pub fn parameter_of(model: &Model, name: &str) -> Option<&'static Parameter> {
    if model.is_spreadsheet() {
        return names::find(model.parameters.first()?, name, |parameter| parameter.name);
    }
    let key = names::key(name);
    model
        .parameters()
        .find(|parameter| parameter.name.bytes().filter(|byte| *byte != b'_').eq(key.bytes()))
}

/// The parameter, or a problem that suggests the nearest name among `models`.
pub fn find_parameter(
    models: &[&Model],
    name: &str,
    place: &str,
) -> Result<&'static Parameter, Problem> {
    models.iter().find_map(|model| parameter_of(model, name)).ok_or_else(|| {
        let shown = names::excerpt(name);
        let candidates =
            || models.iter().flat_map(|model| model.parameters()).map(|parameter| parameter.name);
        let by_label = models
            .iter()
            .flat_map(|model| model.parameters())
            .find(|parameter| names::same(parameter.label, name));
        let owner = MODELS.iter().find(|model| parameter_of(model, name).is_some());
        let help = match (by_label, owner, names::nearest(name, candidates())) {
            (Some(parameter), ..) => format!("did you mean \"{}\"?", parameter.name),
            (_, Some(owner), _) => {
                format!(
                    "it belongs to {}; `lifegrid models {}` lists this model's",
                    owner.name, models[0].name
                )
            }
            (_, _, Some(nearest)) => format!("did you mean \"{nearest}\"?"),
            _ => format!(
                "`lifegrid models {}` lists the parameters",
                if models.len() == 1 { models[0].name } else { "MODEL" }
            ),
        };
        match models {
            [model] if model.is_spreadsheet() => {
                let near = names::nearest(name, candidates());
                let near = near.map_or(String::new(), |near| format!("did you mean \"{near}\"? "));
                Problem::new(
                    place,
                    format!("\"{shown}\" is not an input or a defined name of the workbook"),
                )
                .help(format!("{near}give its cells with inputs = {{ {shown} = \"Sheet!A1\" }}"))
            }
            [model] => Problem::new(
                place,
                format!(
                    "unknown parameter \"{shown}\": model {} has none of that name",
                    model.name
                ),
            )
            .help(help),
            _ => Problem::new(place, format!("unknown parameter \"{shown}\"")).help(help),
        }
    })
}

pub fn is_stress(written: &Written) -> bool {
    STRESS_KEYS.iter().any(|key| written.get(key).is_some())
}

const STRESS_KEYS: [&str; 7] =
    ["times", "plus", "years", "projection_years", "floor", "cap", "max_change"];

/// The stress with its X still as written, since an axis has several.
pub fn stress_template<'a>(
    parameter: &Parameter,
    written: &'a Written,
) -> Parsed<(impl Fn(f64) -> Stress + use<>, &'a Written)> {
    let mut problems = Problems::default();
    let keys = written.keys("a stress", &STRESS_KEYS, &mut problems);
    if !parameter.kind.can_be_stressed() {
        return written
            .problem(format!(
                "{} cannot be stressed: it is not a number, curve, pattern or mortality table",
                parameter.name
            ))
            .into();
    }
    let [years, projection_years] = ["years", "projection_years"]
        .map(|key| keys.get(key).and_then(|years| problems.keep(policy_years(parameter, years))));
    let [floor, cap, max_change] =
        ["floor", "cap", "max_change"].map(|key| keys.number(key, &mut problems));
    if max_change.is_some_and(|most| most < 0.0)
        || floor.zip(cap).is_some_and(|(floor, cap)| floor > cap)
    {
        problems.push(
            written
                .problem("a stress's max_change cannot be negative, nor its floor above its cap"),
        );
    }
    let (by, amount): (fn(f64) -> Move, _) = match (keys.get("times"), keys.get("plus")) {
        (Some(factor), None) => {
            problems.keep(factor.refuse_signed_multiple());
            (Move::Times, factor)
        }
        (None, Some(amount)) => {
            let is_percent = |item: &&Written| item.figure("").is_ok_and(|figure| figure.is_scaled);
            let is_amount = matches!(parameter.unit, Unit::Money | Unit::PerThousand);
            if let Some(item) = amount.items().iter().find(is_percent).filter(|_| is_amount) {
                let message = format!(
                    "{} is an amount, so a percentage cannot be added to it",
                    parameter.name
                );
                problems.push(item.problem(message).help("for 10% more, write { times = 1.1 }"));
            }
            (Move::Plus, amount)
        }
        _ => {
            problems.push(written.problem("a stress needs one of \"times\" and \"plus\""));
            return Err(problems);
        }
    };
    problems.or((
        move |amount| Stress {
            years,
            projection_years,
            floor,
            cap,
            max_change,
            ..Stress::new(by(amount))
        },
        amount,
    ))
}

/// `[first, last]`, or one year.
pub fn policy_years(parameter: &Parameter, written: &Written) -> Result<(usize, usize), Problem> {
    if !parameter.kind.is_yearly() {
        return Err(written.problem(format!(
            "{} is one number for the whole term, so years cannot apply to it",
            parameter.name
        )));
    }
    let year = |year: &Written| year.whole("each of years", 1..=9999);
    match written.items() {
        [only] => year(only).map(|year| (year, year)),
        [first, last] if year(first)? <= year(last)? => Ok((year(first)?, year(last)?)),
        _ => Err(written.mismatch("years", "[first, last]")),
    }
}

/// How a table is to be read for this parameter.
fn purpose(parameter: &'static Parameter) -> Purpose {
    let role = match parameter.kind {
        Kind::Mortality => return Purpose::MORTALITY,
        Kind::Pattern => Role::Pattern,
        Kind::Interest => Role::Interest,
        Kind::Reserve => Role::Reserve,
        Kind::Scale => Role::Improvement,
        _ => Role::Curve,
    };
    Purpose::new(role, noun(parameter), parameter.unit, parameter.bounds)
}

pub fn noun(parameter: &'static Parameter) -> &'static str {
    if parameter.name == "lapse" { "lapse rate" } else { parameter.name }
}

/// Binds written values to parameters.
pub struct Binder<'a> {
    pub library: &'a mut Library,
}

impl Binder<'_> {
    /// A value or a stress. `scale` is the template's `Unit`.
    pub fn change(
        &mut self,
        parameter: &'static Parameter,
        written: &Written,
        scale: Option<Scale>,
    ) -> Parsed<Change> {
        if !is_stress(written) {
            return self.value(parameter, written, scale).map(Change::Set);
        }
        let (stress, amount) = stress_template(parameter, written)?;
        if matches!(amount.form, Form::List(_) | Form::Map(_)) {
            return amount
                .mismatch("the stress", "one number")
                .help("several values make an axis, which goes under [study.grid]")
                .into();
        }
        Ok(Change::Stress(stress(amount.number("the stress")?)))
    }

    /// As [`Self::change`], noting any problem.
    pub fn setting(
        &mut self,
        parameter: &'static Parameter,
        written: &Written,
        scale: Option<Scale>,
        problems: &mut Problems,
    ) -> Setting {
        // A template's unit does not scale a figure that comes from a study.
        let scale = scale.filter(|_| written.get("study").is_none());
        let resolved = self.library.feeds.resolved(written);
        let change = resolved.and_then(|written| self.change(parameter, &written, scale));
        Setting::new(parameter, problems.keep(change).unwrap_or(Change::REFUSED), &written.place)
    }

    /// The same for a value of the template or `[set]`. One that an experience study is yet to
    /// measure is not for that study, nor for those before it.
    pub fn shared_setting(
        &mut self,
        model: &Model,
        parameter: &'static Parameter,
        (written, scale): (&Written, Option<Scale>),
        problems: &mut Problems,
    ) -> Option<Setting> {
        let mut own = Problems::default();
        let setting = self.setting(parameter, written, scale, &mut own);
        if std::mem::take(&mut self.library.feeds.is_premature) && model.census().is_some() {
            return None;
        }
        problems.merge(own);
        Some(setting)
    }

    pub fn value(
        &mut self,
        parameter: &'static Parameter,
        written: &Written,
        scale: Option<Scale>,
    ) -> Parsed<Value> {
        let name = parameter.name;
        if parameter.unit == Unit::Multiple {
            written.refuse_signed_multiple()?;
        }
        let number = |written: &Written| -> Result<f64, Problem> {
            let figure = written.figure(name)?;
            if figure.is_scaled && parameter.unit == Unit::PerThousand {
                return Err(scaled_amount(&written.place, name));
            }
            if figure.is_scaled && parameter.unit == Unit::Money {
                let problem =
                    written.problem(format!("{name} is money, and cannot be a percentage"));
                return Err(problem.help("a share of the premium is commission or premium_expense"));
            }
            let value = figure.under(scale);
            out_of_range(&written.place, noun(parameter), value, parameter.unit, parameter.bounds)
                .map_or(Ok(if parameter.unit == Unit::Whole { value.round() } else { value }), Err)
        };
        let is_name = matches!(&written.form, Form::Text(text) if written.figure(name).is_err() && !crate::input::Cell::Text(text).is_figure());
        let is_word =
            |word: &str| is_name && written.text(name).is_ok_and(|text| names::same(&text, word));
        Ok(match (parameter.kind, &written.form) {
            (Kind::Choice(words), _) => Value::Choice(written.choice(name, words)?),
            (Kind::Text, Form::List(items)) if parameter.takes_list && !items.is_empty() => {
                Value::Text(
                    Problems::all(items.iter().map(|item| item.text(name)))?.join("; ").into(),
                )
            }
            (Kind::Text, _) => Value::Text(written.text(name)?.into()),
            // A case, or a later level, may switch a feature off again with the word for its
            // default.
            _ if matches!(parameter.fallback, crate::model::Fallback::Off(word) if is_word(word)) => {
                Value::Unset
            }
            (Kind::Date, _) => Value::Date(written.date(name)?),
            (Kind::Number, Form::List(_)) => {
                return written
                    .mismatch(name, "one number")
                    .help("several values make an axis, which goes under [study.grid]")
                    .into();
            }
            (Kind::Number, _) => Value::Number(number(written)?),
            (Kind::List | Kind::Curve | Kind::Interest | Kind::Pattern, Form::Text(text))
                if text.contains(", ")
                    && text.split(", ").all(|part| crate::input::Cell::Text(part).is_figure()) =>
            {
                return written
                    .mismatch(name, "a number or a list")
                    .help(format!("put a list in brackets: [{text}]"))
                    .into();
            }
            (Kind::List, _) => {
                Value::List(Problems::all(written.items().iter().map(number))?.into())
            }
            (Kind::Records(schema), _) => {
                let (sheet, choices) = self.library.records_sheet(written)?;
                let title = written.text(name)?;
                let read = move |sheet: &Sheet| {
                    let mut remarks = Vec::new();
                    (read_records((sheet, &choices), &title, schema, &mut remarks), remarks)
                };
                let (records, remarks) = read(&sheet);
                self.library.remarks.extend_from_slice(&remarks);
                let mut records = records?;
                let known = records.clone();
                let reading = Reading::by(&sheet, move |other| {
                    let (again, said) = read(other);
                    again.is_ok_and(|again| again == known) && said == remarks
                });
                let is_record = |row: &u32| {
                    records.rows.binary_search_by_key(&sheet.row_number(*row), |it| it.row).is_ok()
                };
                let record_rows = sheet.rows().map(|row| row.index).filter(is_record).collect();
                self.library.files.note(Reading { record_rows, ..reading });
                self.read_named_tables(&mut records, schema, (&sheet, written))?;
                Value::Records(Arc::new(records))
            }
            (Kind::Mortality, Form::List(_) | Form::Map(_)) => {
                return written
                    .mismatch(name, "a table's name")
                    .help(
                        "rates can be written in place in a [table.NAME] entry, with first_age \
                         and rates",
                    )
                    .into();
            }
            (Kind::Mortality, _) => {
                Value::Table(self.library.table(written, Some(Purpose::MORTALITY))?.table)
            }
            _ if is_name => {
                Value::Table(self.library.table(written, Some(purpose(parameter)))?.table)
            }
            (_, Form::List(_) | Form::Map(_)) => {
                Value::Table(Arc::new(by_year(parameter, written, number)?))
            }
            (Kind::Pattern, _) if number(written)? != 0.0 => {
                return written
                    .mismatch(name, "a pattern")
                    .help("give each event its year, as in { 5 = 0.5 }")
                    .into();
            }
            _ => match self.library.feeds.experience_year(written) {
                // Only a table can say where improvement is to run from.
                year @ Some(_) if name.ends_with(MORTALITY_MULTIPLE.name) => {
                    let ratio = number(written)?;
                    let mut table =
                        Table::new(plain(ratio), Shape::ByYear([(1, ratio)].into_iter().collect()));
                    table.experience_year = year;
                    Value::Table(Arc::new(table))
                }
                _ => Value::Number(number(written)?),
            },
        })
    }

    /// Reads each mortality table that a row names. A path starts where the records' own does.
    fn read_named_tables(
        &mut self,
        records: &mut Records,
        schema: &Schema,
        (sheet, written): (&Sheet, &Written),
    ) -> Parsed<()> {
        for field in (0..schema.fields.len()).filter(|field| schema.fields[*field].names_table) {
            for row in &records.rows {
                let name = row.text(field);
                if !name.is_empty() && records.table(name).is_none() {
                    let place = sheet.numbered_place(row.row);
                    let named = Written::new(Form::Text(name.into()), &place, written.origin);
                    let table = self.library.table(&named, Some(Purpose::MORTALITY))?.table;
                    records.tables.push((name.into(), table));
                }
            }
        }
        Ok(())
    }
}

/// A curve or pattern that is written in place.
fn by_year(
    parameter: &Parameter,
    written: &Written,
    number: impl Fn(&Written) -> Result<f64, Problem>,
) -> Parsed<Table> {
    let keyed = |(key, value): &(String, Written)| {
        let year = key.trim().parse().ok().filter(|year| (1..=MAX_AGE).contains(year));
        let help = if names::misspelling_of(key, STRESS_KEYS).is_some() {
            names::suggestion(key, STRESS_KEYS)
        } else {
            "write { 1 = 0.15, 3 = 0.08 }, or a stress such as { times = 1.5 }".into()
        };
        Ok::<_, Problem>((
            year.ok_or_else(|| {
                value
                    .problem(format!("\"{key}\" is not a policy year from 1 to {MAX_AGE}"))
                    .help(help)
            })?,
            number(value)?,
        ))
    };
    let values = match &written.form {
        Form::Map(entries) => Problems::all(entries.iter().map(keyed))?,
        _ => (1..).zip(Problems::all(written.items().iter().map(&number))?).collect(),
    };
    let series: Series = values.iter().copied().collect();
    if series.iter().count() < values.len() {
        return written.problem(format!("{} gives a year twice", parameter.name)).into();
    }
    if !matches!(parameter.kind, Kind::Pattern) && series.first_key() != Some(1) {
        return written
            .problem(format!("the curve for {} must start at year 1", parameter.name))
            .help("give year 1 too, as in { 1 = 0.15, 3 = 0.08 }")
            .into();
    }
    Ok(Table::new(written.to_string(), Shape::ByYear(series)))
}
