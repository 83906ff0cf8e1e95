//! A scenario's parameters as cells and columns, each under the parameter's own name.

use super::{Block, FIXED, INPUTS, Source, Workings, entries};
use crate::basis::{Bounds, Computed, Entry, Mortality, Move, Stress, Unit, plain};
use crate::model::{Inputs, Kind, Parameter, Value};

impl Workings {
    /// A number as a blue cell. One that is off is 0.
    pub fn input(&mut self, inputs: &Inputs, parameter: &Parameter) {
        self.rates(parameter, parameter.label, &[inputs.number(parameter)]);
    }

    /// A parameter that sets the layout: a choice, a number of years, an age at which rates are
    /// looked up.
    pub fn fixed(&mut self, inputs: &Inputs, parameter: &Parameter) {
        let value = match (inputs.value(parameter), parameter.kind) {
            (Value::Number(number), _) => Entry::Number(*number),
            (Value::Choice(index), Kind::Choice(words)) => Entry::Text(words[*index].into()),
            (Value::Text(text), _) => Entry::Text(text.to_string()),
            (Value::Date(date), _) => Entry::Text(date.to_string()),
            (Value::List(list), _) => {
                Entry::Text(list.iter().copied().map(plain).collect::<Vec<_>>().join(", "))
            }
            _ => Entry::Text(parameter.default_text()),
        };
        let item = self.add(
            FIXED,
            parameter.name,
            parameter.label,
            parameter.unit,
            Source::Fixed(vec![value]),
        );
        self.items[item].parameter = Some(parameter.name);
    }

    /// A curve over the rows of the open block: one blue cell if it is flat, else a blue column; or
    /// a formula where it follows a leader that is already on the sheet.
    pub fn curve(
        &mut self,
        inputs: &Inputs,
        parameter: &Parameter,
        issue_age: usize,
    ) -> Computed<()> {
        let label = parameter.label;
        match inputs.inherited(parameter).filter(|(leader, _)| self.has(leader.name)) {
            Some((leader, [])) => self.follow(parameter, label, leader.name),
            Some((leader, stresses)) if stresses.iter().all(Stress::is_plain) => {
                self.follow_stressed(parameter, leader.name, stresses)
            }
            inherited => {
                self.rates(
                    parameter,
                    label,
                    &inputs.curve(parameter).to_vec(issue_age, self.rows())?,
                );
                if let Some((leader, _)) = inherited {
                    let note = format!(
                        "{label} is {} under a stress, so change the two together.",
                        leader.name
                    );
                    self.note_on(INPUTS, &note);
                }
            }
        }
        Ok(())
    }

    /// A follower with stresses of its own, each of which gets a blue cell.
    fn follow_stressed(&mut self, parameter: &Parameter, leader: &str, stresses: &[Stress]) {
        let mut formula = leader.to_string();
        for (number, stress) in (1..).zip(stresses) {
            let (sign, words, unit, amount) = match stress.by {
                Move::Times(factor) => ('*', "multiplies it by", Unit::Multiple, factor),
                Move::Plus(amount) | Move::To(amount) => ('+', "adds", parameter.unit, amount),
            };
            let (name, label) = (
                format!("{}_stress_{number}", parameter.name),
                format!("{}: a stress {words}", parameter.label),
            );
            self.add(INPUTS, &name, &label, unit, Source::Input(entries([amount]), Bounds::ANY));
            formula = if number == 1 {
                format!("{formula}{sign}{name}")
            } else {
                format!("({formula}){sign}{name}")
            };
        }
        self.define(parameter, parameter.label, leader, formula);
    }

    /// As [`Self::curve`], for values that the model has looked up itself.
    pub fn rates(&mut self, parameter: &Parameter, label: &str, values: &[f64]) {
        let Parameter { name, unit, bounds, .. } = *parameter;
        let item = match values {
            [first, rest @ ..] if rest.iter().all(|value| value == first) => {
                self.add(INPUTS, name, label, unit, Source::Input(entries([*first]), bounds))
            }
            _ => self.add_column(
                name,
                label,
                unit,
                Source::Input(entries(values.iter().copied()), bounds),
            ),
        };
        self.items[item].parameter = Some(name);
    }

    /// A life's rates as a blue column of the open block.
    pub fn mortality(&mut self, parameter: &Parameter, mortality: Mortality) -> Computed<()> {
        let source = Source::Input(entries(mortality.to_vec(self.rows())?), parameter.bounds);
        let item = self.add_column(parameter.name, parameter.label, Unit::Mortality, source);
        self.items[item].parameter = Some(parameter.name);
        self.describe(parameter.label, mortality);
        Ok(())
    }

    /// Says above the open block where a life's rates come from.
    pub fn describe(&mut self, label: &str, mortality: Mortality) {
        let adjusted =
            if mortality.adjustments.is_some() { " and after the adjustments" } else { "" };
        let (table, age) = (&mortality.table.name, mortality.select_age());
        let note = format!(
            "{label} is \"{table}\" from age {age}, as in force: after any stresses{adjusted}."
        );
        self.note_on(self.block.unwrap_or(INPUTS), &note);
    }

    /// A pattern's events as a block of their own, if it has any: `name_at` holds their years,
    /// which are fixed, and `name` their rates. Returns the years. The block that was open stays
    /// open.
    pub fn pattern(&mut self, parameter: &Parameter, title: &str, values: &[f64]) -> Vec<usize> {
        let (years, rates): (Vec<usize>, Vec<f64>) =
            (1..).zip(values).filter(|(_, rate)| **rate != 0.0).unzip();
        if !years.is_empty() {
            let (Parameter { name, label, unit, bounds, .. }, open) = (*parameter, self.block);
            self.block(title, ("event", "Event"), 1..=years.len());
            let when = years.iter().map(|year| *year as f64);
            self.fixed_column(
                (&format!("{name}_at"), "At the end of policy year"),
                Unit::Whole,
                when,
            );
            let item = self.add_column(name, label, unit, Source::Input(entries(rates), bounds));
            self.items[item].parameter = Some(name);
            self.block = open;
        }
        years
    }

    /// Opens a block keyed by `row`, with the records' categories and text fixed and their numbers
    /// blue. A field is named like `experience.industry_ratio`; an optional one that no row has is
    /// left out.
    pub fn records(&mut self, inputs: &Inputs, parameter: &Parameter) -> Computed<Block> {
        let records = inputs.records(parameter)?;
        let block = self.block(parameter.label, ("row", "Row"), 1..=records.rows.len());
        for (index, label) in records.category_names.iter().enumerate() {
            let name = format!("{}.category_{}", parameter.name, index + 1);
            self.text_column(&name, label, records.rows.iter().map(|row| &row.categories[index]));
        }
        let fields = if let Kind::Records(schema) = parameter.kind { schema.fields } else { &[] };
        for (index, field) in fields.iter().enumerate() {
            let values: Vec<Entry> =
                records.rows.iter().map(|row| row.entries[index].clone()).collect();
            if field.is_required || values.iter().any(|value| *value != Entry::Blank) {
                let name = format!(
                    "{}.{}",
                    parameter.name,
                    field.name.to_lowercase().replace([' ', '-'], "_")
                );
                let is_text = field.unit == Unit::Text;
                let source = if is_text {
                    Source::Fixed(values)
                } else {
                    Source::Input(values, field.bounds)
                };
                self.add_column(&name, field.name, field.unit, source);
            }
        }
        Ok(block)
    }

    /// Shows a parameter as a formula that points at `leader`, in the leader's shape.
    pub fn follow(&mut self, parameter: &Parameter, label: &str, leader: &str) {
        self.define(parameter, label, leader, leader.into());
    }

    fn define(&mut self, parameter: &Parameter, label: &str, leader: &str, formula: String) {
        let source = Source::Formula(formula);
        let item = match self.is_column(leader) {
            true => self.add_column(parameter.name, label, parameter.unit, source),
            false => self.add(INPUTS, parameter.name, label, parameter.unit, source),
        };
        self.items[item].parameter = Some(parameter.name);
    }

    pub fn is_column(&self, name: &str) -> bool {
        self.find(&self.scope, name).is_some_and(|item| self.section_of(item).keys.is_some())
    }

    /// The parameter that this one follows, unless it is given or a stress has moved it alone.
    pub fn leader(&self, inputs: &Inputs, parameter: &Parameter) -> Option<&'static str> {
        let (leader, stresses) = inputs.inherited(parameter)?;
        (stresses.is_empty() && self.has(leader.name)).then_some(leader.name)
    }

    fn rows(&self) -> usize {
        self.block.map_or(1, |block| self.sections[block].rows())
    }
}
