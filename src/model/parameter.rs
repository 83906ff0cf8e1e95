//! The declaration of one parameter.

use super::Inputs;
use crate::basis::{Bounds, Code, MAX_AGE, Plausible, Schema, Unit};

#[derive(Debug, Clone, Copy)]
pub enum Kind {
    Number,
    Choice(&'static [&'static str]),
    Text,
    Date,
    /// One number or several.
    List,
    /// By policy year; the last value carries on.
    Curve,
    /// A curve of one-year forward rates, which a table may give as spot rates or discount factors.
    Interest,
    /// A curve of values at the end of each policy year.
    Reserve,
    /// A curve of improvement rates, which may also be by calendar year.
    Scale,
    /// Events at the end of policy years; zero in the others.
    Pattern,
    Mortality,
    Records(&'static Schema),
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Choice(_) => "choice",
            Self::Text => "text",
            Self::Date => "date",
            Self::List => "list",
            Self::Curve | Self::Interest | Self::Reserve | Self::Scale => "curve",
            Self::Pattern => "pattern",
            Self::Mortality => "mortality",
            Self::Records(_) => "records",
        }
    }

    /// Whether it has a value for each policy year.
    pub fn is_yearly(self) -> bool {
        self.is_curve() || matches!(self, Self::Pattern | Self::Mortality)
    }

    pub fn is_curve(self) -> bool {
        matches!(self, Self::Curve | Self::Interest | Self::Reserve | Self::Scale)
    }

    /// Whether one plain number is a value for it.
    pub fn takes_number(self) -> bool {
        self.is_curve() || matches!(self, Self::Number | Self::List)
    }

    pub fn can_be_stressed(self) -> bool {
        self.is_yearly() || matches!(self, Self::Number | Self::List)
    }
}

/// What holds when the parameter is not given.
#[derive(Debug, Clone, Copy)]
pub enum Fallback {
    Required,
    /// The feature is off; the words say what that means.
    Off(&'static str),
    Number(f64),
    Choice(usize),
    /// Another parameter's final value.
    Follows(&'static Parameter),
    /// Whatever a spreadsheet's own cells give, so the model applies any stress itself.
    Saved,
}

/// The part of experience that a parameter is, which tells a preset what to move.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Risk {
    Mortality,
    Lapse,
    MassLapse,
    Expense,
    Inflation,
}

/// Inputs that can be computed, but are probably not what was meant.
pub struct Doubt {
    pub code: Code,
    pub message: String,
    pub help: String,
}

#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    pub name: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    pub kind: Kind,
    pub unit: Unit,
    pub bounds: Bounds,
    pub plausible: Plausible,
    pub fallback: Fallback,
    /// Parameters that must be given whenever this one is.
    pub needs: &'static [&'static str],
    /// Parameters that must not.
    pub excludes: &'static [&'static str],
    /// A parameter that, if it is given, does this one's work.
    pub replaced_by: Option<&'static str>,
    /// The parameter that turns this one on, where trying other values could not find it.
    pub switch: Option<&'static str>,
    /// For a parameter of the price: the one that moves the experience alone.
    pub experience: Option<&'static str>,
    /// Asked while planning, wherever the parameter is given.
    pub doubt: Option<fn(&Inputs) -> Option<Doubt>>,
    /// The model was released without it, so an older file may use its name for a group or an axis
    /// of cases.
    pub is_gained: bool,
    /// In a portfolio's column, a blank cell means that the policy has none.
    pub may_be_blank: bool,
    /// For text: it may be a list, which is held with `;` between its items.
    pub takes_list: bool,
    pub risk: Option<Risk>,
    /// The first stage of the calculation that reads it. Earlier stages are not repeated when it
    /// changes.
    pub stage: u8,
    /// Its place in [`super::Inputs`].
    pub slot: usize,
}

impl PartialEq for Parameter {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Parameter {
    pub const fn new(
        kind: Kind,
        name: &'static str,
        label: &'static str,
        help: &'static str,
    ) -> Self {
        let (unit, bounds, fallback) = (Unit::Text, Bounds::ANY, Fallback::Required);
        Self {
            name,
            label,
            help,
            kind,
            unit,
            bounds,
            plausible: Plausible::new(bounds.min, bounds.max),
            fallback,
            needs: &[],
            excludes: &[],
            replaced_by: None,
            switch: None,
            experience: None,
            doubt: None,
            is_gained: false,
            may_be_blank: false,
            takes_list: false,
            risk: None,
            stage: 0,
            slot: 0,
        }
    }

    pub const fn number(name: &'static str, label: &'static str, help: &'static str) -> Self {
        Self::new(Kind::Number, name, label, help)
    }

    pub const fn date(name: &'static str, label: &'static str, help: &'static str) -> Self {
        Self::new(Kind::Date, name, label, help).off("none")
    }

    pub const fn curve(name: &'static str, label: &'static str, help: &'static str) -> Self {
        Self::new(Kind::Curve, name, label, help)
    }

    pub const fn interest(name: &'static str, label: &'static str, help: &'static str) -> Self {
        let usual = Plausible::new(-0.03, 0.25).not_under(0.001);
        Self::new(Kind::Interest, name, label, help).growth().plausible(usual)
    }

    pub const fn pattern(name: &'static str, label: &'static str, help: &'static str) -> Self {
        Self::new(Kind::Pattern, name, label, help).share().off("none")
    }

    pub const fn mortality(name: &'static str, label: &'static str, help: &'static str) -> Self {
        Self::new(Kind::Mortality, name, label, help)
            .of(Unit::Mortality, Bounds::SHARE)
            .risk(Some(Risk::Mortality))
    }

    /// The first of `words` is the default.
    pub const fn choice(
        words: &'static [&'static str],
        name: &'static str,
        label: &'static str,
        help: &'static str,
    ) -> Self {
        Self { fallback: Fallback::Choice(0), ..Self::new(Kind::Choice(words), name, label, help) }
    }

    pub const fn of(self, unit: Unit, bounds: Bounds) -> Self {
        Self { unit, bounds, plausible: Plausible::new(bounds.min, bounds.max), ..self }
    }

    pub const fn plausible(self, plausible: Plausible) -> Self {
        Self { plausible, ..self }
    }

    /// The plausible range, where it needs only its ends.
    pub const fn usually(self, min: f64, max: f64) -> Self {
        self.plausible(Plausible::new(min, max))
    }

    pub const fn lapse_rate(self) -> Self {
        self.share().plausible(Plausible::new(0.0, 0.6).in_first_year().not_under(0.001))
    }

    pub const fn premium_rate(self) -> Self {
        self.per_thousand().plausible(Plausible::new(0.0, 300.0).in_first_year().not_under(0.03))
    }

    pub const fn calendar_year(self) -> Self {
        self.whole(1800, 2300).usually(1900.0, 2100.0)
    }

    pub const fn share(self) -> Self {
        self.of(Unit::Rate, Bounds::SHARE)
    }

    pub const fn growth(self) -> Self {
        self.of(Unit::Rate, Bounds::GROWTH).usually(-0.1, 0.2)
    }

    pub const fn multiple(self) -> Self {
        self.of(Unit::Multiple, Bounds::new(0.0, 1000.0)).usually(0.0, 10.0)
    }

    pub const fn money(self) -> Self {
        self.of(Unit::Money, Bounds::NOT_NEGATIVE).usually(0.0, 1e10)
    }

    pub const fn per_thousand(self) -> Self {
        self.of(Unit::PerThousand, Bounds::NOT_NEGATIVE).usually(0.0, 2000.0)
    }

    pub const fn age(self) -> Self {
        self.whole(0, MAX_AGE).usually(0.0, 110.0)
    }

    pub const fn years(self) -> Self {
        self.whole(1, MAX_AGE).usually(1.0, 130.0)
    }

    pub const fn whole(self, min: usize, max: usize) -> Self {
        self.of(Unit::Whole, Bounds::new(min as f64, max as f64))
    }

    pub const fn or(self, default: f64) -> Self {
        Self { fallback: Fallback::Number(default), ..self }
    }

    pub const fn off(self, meaning: &'static str) -> Self {
        Self { fallback: Fallback::Off(meaning), ..self }
    }

    pub const fn follows(self, leader: &'static Parameter) -> Self {
        Self { fallback: Fallback::Follows(leader), ..self }
    }

    pub const fn needs(self, needs: &'static [&'static str]) -> Self {
        Self { needs, ..self }
    }

    pub const fn excludes(self, excludes: &'static [&'static str]) -> Self {
        Self { excludes, ..self }
    }

    pub const fn replaced_by(self, other: &'static str) -> Self {
        Self { replaced_by: Some(other), ..self }
    }

    pub const fn switch(self, other: &'static str) -> Self {
        Self { switch: Some(other), ..self }
    }

    pub const fn experience(self, other: &'static str) -> Self {
        Self { experience: Some(other), ..self }
    }

    pub const fn doubt(self, doubt: fn(&Inputs) -> Option<Doubt>) -> Self {
        Self { doubt: Some(doubt), ..self }
    }

    pub const fn or_blank(self) -> Self {
        Self { may_be_blank: true, ..self }
    }

    pub const fn gained(self) -> Self {
        Self { is_gained: true, ..self }
    }

    pub const fn risk(self, risk: Option<Risk>) -> Self {
        Self { risk, ..self }
    }

    pub const fn stage(self, stage: u8) -> Self {
        Self { stage, ..self }
    }

    pub const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    pub const fn at(self, slot: usize) -> Self {
        Self { slot, ..self }
    }

    /// The first slot that is free after `parameters`.
    pub const fn after(parameters: &[Parameter]) -> usize {
        parameters[parameters.len() - 1].slot + 1
    }

    /// The default, in words.
    pub fn default_text(&self) -> String {
        match (self.fallback, self.kind) {
            (Fallback::Off(meaning), _) => meaning.into(),
            (Fallback::Number(value), _) => crate::basis::plain(value),
            (Fallback::Choice(index), Kind::Choice(words)) => words[index].into(),
            (Fallback::Saved, _) => "as in the workbook".into(),
            (Fallback::Follows(leader), _) => format!("as {}", leader.name),
            _ => {
                self.replaced_by.map_or("required".into(), |other| format!("required, or {other}"))
            }
        }
    }

    /// The plausible range in words, where it is narrower than the legal one.
    pub fn plausible_text(&self) -> String {
        if self.plausible.range == self.bounds {
            String::new()
        } else {
            self.plausible.words(self.unit)
        }
    }

    /// What may be written for it, in words.
    pub fn kind_text(&self) -> String {
        match self.kind {
            Kind::Choice(words) => words.join(", "),
            Kind::Records(schema) => {
                let names = schema
                    .fields
                    .iter()
                    .map(|f| if f.is_required { f.name.into() } else { format!("[{}]", f.name) });
                format!("records: {}", names.collect::<Vec<String>>().join(", "))
            }
            Kind::Text | Kind::Date | Kind::Mortality => self.kind.name().into(),
            Kind::Number => self.unit.name().into(),
            _ => format!("{}: {}", self.kind.name(), self.unit.name()),
        }
    }
}
