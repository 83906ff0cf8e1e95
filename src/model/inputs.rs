//! The values in force for one scenario, and the means to tell what has changed since the last.

use std::borrow::Cow;
use std::sync::Arc;

use super::adjustments::{TABLE_YEAR, year_of_multiple};
use super::{Fallback, Kind, Model, Parameter};
use crate::basis::{
    Computed, Curve, Date, Failure, Mortality, Records, Stress, Table, Unit, contradiction, fail,
};

pub const SLOTS: usize = 128;
pub(super) const STAGES: usize = 5;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Unset,
    /// A number, or a curve that is the same in every year.
    Number(f64),
    Date(Date),
    Choice(usize),
    Text(Arc<str>),
    List(Arc<[f64]>),
    Table(Arc<Table>),
    Records(Arc<Records>),
}

#[derive(Clone)]
struct Slot<'a> {
    value: Cow<'a, Value>,
    /// Only a yearly value keeps its stresses; a number has them applied as it is set.
    stresses: Vec<Stress>,
    /// A number as it was before its stresses, if it has any.
    unstressed: Option<f64>,
    changed_at: u64,
}

/// One worker keeps one `Inputs` and sets only what differs from one scenario or policy to the
/// next.
pub struct Inputs<'a> {
    pub model: &'static Model,
    slots: Box<[Slot<'a>; SLOTS]>,
    names: Vec<&'static str>,
    clock: u64,
    stage_changed_at: [u64; STAGES],
    /// Bit sets of slots: given or stressed by the user, at their defaults but for stresses, and
    /// left unusable by one.
    given: u128,
    defaulted: u128,
    faulty: u128,
    /// The last `given` that was found to be complete.
    complete: Option<u128>,
}

impl<'a> Inputs<'a> {
    /// Every parameter at its default.
    pub fn new(model: &'static Model) -> Self {
        let unset = |_| Slot {
            value: Cow::Owned(Value::Unset),
            stresses: Vec::new(),
            unstressed: None,
            changed_at: 0,
        };
        let slots = Box::new(std::array::from_fn(unset));
        let mut inputs = Self {
            model,
            slots,
            names: vec![""; SLOTS],
            clock: 0,
            stage_changed_at: [0; STAGES],
            given: 0,
            defaulted: 0,
            faulty: 0,
            complete: None,
        };
        for parameter in model.parameters() {
            inputs.names[parameter.slot] = parameter.name;
            inputs.set(parameter, None, &[]);
        }
        inputs
    }

    /// Puts a value, or the default, in force under `stresses`. Set a follower again after its
    /// leader.
    pub fn set(
        &mut self,
        parameter: &Parameter,
        value: Option<Cow<'a, Value>>,
        stresses: &[Stress],
    ) {
        let bit = 1 << parameter.slot;
        let is_stressed = stresses.iter().any(|stress| !stress.is_shock);
        // The word for a feature's default, such as "none", switches it off again.
        let value =
            value.filter(|value| parameter.may_be_blank || !matches!(**value, Value::Unset));
        self.given =
            if value.is_some() || is_stressed { self.given | bit } else { self.given & !bit };
        self.defaulted = if value.is_none() { self.defaulted | bit } else { self.defaulted & !bit };
        self.clock += 1;
        self.stage_changed_at[usize::from(parameter.stage)] = self.clock;
        let slot = &mut self.slots[parameter.slot];
        slot.changed_at = self.clock;
        slot.stresses.clear();
        slot.unstressed = None;
        // Most changes are to a plain value, from one policy or one point of an axis to the next.
        let value = match value {
            Some(value) if stresses.is_empty() => {
                (slot.value, self.faulty) = (value, self.faulty & !bit);
                return;
            }
            value => value,
        };
        let mut kept = std::mem::take(&mut slot.stresses);
        let mut value = value.unwrap_or_else(|| match parameter.fallback {
            Fallback::Number(default) => Cow::Owned(Value::Number(default)),
            Fallback::Choice(index) => Cow::Owned(Value::Choice(index)),
            Fallback::Follows(leader) => {
                kept.extend_from_slice(&self.slots[leader.slot].stresses);
                self.slots[leader.slot].value.clone()
            }
            Fallback::Required | Fallback::Off(_) | Fallback::Saved => Cow::Owned(Value::Unset),
        });
        let is_saved = matches!(parameter.fallback, Fallback::Saved);
        let stressed =
            |number: f64| stresses.iter().fold(number, |number, stress| stress.apply(number));
        let unstressed = if let Value::Number(number) = *value { Some(number) } else { None };
        match &*value {
            _ if stresses.is_empty() => {}
            _ if parameter.kind.is_yearly() || is_saved => kept.extend_from_slice(stresses),
            Value::Number(number) => value = Cow::Owned(Value::Number(stressed(*number))),
            Value::List(list) => {
                value = Cow::Owned(Value::List(list.iter().copied().map(stressed).collect()))
            }
            _ => {}
        }
        let is_faulty = match &*value {
            Value::Unset => is_stressed && !is_saved && !matches!(parameter.kind, Kind::Pattern),
            _ => !stresses.is_empty() && breach(parameter, &value).is_some(),
        };
        self.faulty = if is_faulty { self.faulty | bit } else { self.faulty & !bit };
        self.slots[parameter.slot] =
            Slot { value, stresses: kept, unstressed, changed_at: self.clock };
    }

    /// Puts one number in the place of another that was given and has no stress. Says whether there
    /// was one.
    #[inline(always)]
    pub fn replace_number(&mut self, parameter: &Parameter, number: f64) -> bool {
        let slot = &mut self.slots[parameter.slot];
        let Cow::Owned(Value::Number(old)) = &mut slot.value else { return false };
        if self.defaulted & (1 << parameter.slot) != 0 {
            return false;
        }
        self.clock += 1;
        (*old, slot.changed_at) = (number, self.clock);
        self.stage_changed_at[usize::from(parameter.stage)] = self.clock;
        true
    }

    /// The same for a value of any kind.
    #[inline(always)]
    pub fn replace(&mut self, parameter: &Parameter, value: Cow<'a, Value>) -> bool {
        let turns_off = !parameter.may_be_blank && matches!(*value, Value::Unset);
        if turns_off || self.defaulted & (1 << parameter.slot) != 0 {
            return false;
        }
        self.clock += 1;
        let slot = &mut self.slots[parameter.slot];
        (slot.value, slot.changed_at) = (value, self.clock);
        self.stage_changed_at[usize::from(parameter.stage)] = self.clock;
        true
    }

    /// Fails if something required is missing, a feature is half given, or a stress has gone out of
    /// range.
    #[inline]
    pub fn validate(&mut self) -> Computed<()> {
        if self.complete != Some(self.given) {
            if let Some((_, reason)) = self.omissions().into_iter().next() {
                contradiction!("{reason}");
            }
            self.complete = Some(self.given);
        }
        if self.faulty == 0 { Ok(()) } else { self.first_fault() }
    }

    #[cold]
    fn first_fault(&self) -> Computed<()> {
        let faulty =
            self.model.parameters().find(|parameter| self.faulty & (1 << parameter.slot) != 0);
        match faulty.map(|parameter| (parameter.name, breach(parameter, self.value(parameter)))) {
            Some((name, Some(breach))) => fail!("{name} of {breach} once it is stressed"),
            Some((name, None)) => contradiction!("{name} is stressed, but has no value to stress"),
            None => Ok(()),
        }
    }

    /// Each parameter that is missing or half given, with the reason.
    pub fn omissions(&self) -> Vec<(&'static Parameter, String)> {
        let is_given =
            |name: &&&str| self.model.parameter(name).is_some_and(|other| self.is_given(other));
        let mut omissions = Vec::new();
        for parameter in self.model.parameters() {
            let name = parameter.name;
            if self.is_given(parameter) {
                let is_met = |name: &&&str| {
                    self.model.parameter(name).is_some_and(|other| self.is_met(other))
                };
                let missing = parameter.needs.iter().filter(|other| !is_met(other));
                omissions.extend(missing.map(|other| {
                    (parameter, format!("{name} is given, so {other} is needed too"))
                }));
                let clashing = parameter.excludes.iter().filter(is_given);
                omissions.extend(
                    clashing.map(|other| (parameter, format!("give {name} or {other}, not both"))),
                );
            } else if matches!(parameter.fallback, Fallback::Required) && !self.is_met(parameter) {
                omissions.push((parameter, format!("{name} is required, and is not given")));
            }
        }
        omissions
    }

    fn is_met(&self, parameter: &Parameter) -> bool {
        self.is_given(parameter) || self.is_replaced(parameter)
    }

    /// Whether another parameter is given that takes this one's place.
    pub fn is_replaced(&self, parameter: &Parameter) -> bool {
        let replacement = parameter.replaced_by.and_then(|name| self.model.parameter(name));
        replacement.is_some_and(|other| self.is_given(other))
            || (parameter.slot == TABLE_YEAR.slot && year_of_multiple(self).is_some())
    }

    #[inline]
    pub fn is_given(&self, parameter: &Parameter) -> bool {
        self.given & (1 << parameter.slot) != 0
    }

    /// The parameter whose value this one takes, with the stresses that it alone then has.
    pub fn inherited(&self, parameter: &Parameter) -> Option<(&'static Parameter, &[Stress])> {
        // A model may list a shared parameter with a fallback of its own.
        let Fallback::Follows(leader) = self.model.parameter(parameter.name)?.fallback else {
            return None;
        };
        let own = self.stresses(parameter).get(self.stresses(leader).len()..)?;
        (self.defaulted & (1 << parameter.slot) != 0).then_some((leader, own))
    }

    /// Whether any of a run of consecutively declared parameters is given.
    #[inline]
    pub fn any_given(&self, parameters: &[Parameter]) -> bool {
        self.given >> parameters[0].slot & ((1 << parameters.len()) - 1) != 0
    }

    /// A number that changes whenever a parameter of this stage or an earlier one is set.
    #[inline]
    pub fn stamp(&self, stage: u8) -> u64 {
        self.stage_changed_at[..=usize::from(stage)]
            .iter()
            .fold(0, |latest, changed| latest.max(*changed))
    }

    /// A number that changes whenever this parameter is set.
    #[inline]
    pub fn stamp_of(&self, parameter: &Parameter) -> u64 {
        self.slots[parameter.slot].changed_at
    }

    #[inline]
    pub fn value(&self, parameter: &Parameter) -> &Value {
        // Models share slots, so a parameter that this one does not list would read as another's,
        // or as 0.
        debug_assert!(
            self.names[parameter.slot] == parameter.name,
            "{} does not list {}",
            self.model.name,
            parameter.name
        );
        &self.slots[parameter.slot].value
    }

    pub fn stresses(&self, parameter: &Parameter) -> &[Stress] {
        &self.slots[parameter.slot].stresses
    }

    #[inline]
    pub fn optional(&self, parameter: &Parameter) -> Option<f64> {
        match self.value(parameter) {
            Value::Number(number) => Some(*number),
            _ => None,
        }
    }

    /// The number, or 0 for a feature that is off.
    #[inline]
    pub fn number(&self, parameter: &Parameter) -> f64 {
        self.optional(parameter).unwrap_or(0.0)
    }

    /// The number as it was set, before any stress.
    #[inline]
    pub fn unstressed(&self, parameter: &Parameter) -> f64 {
        self.slots[parameter.slot].unstressed.unwrap_or_else(|| self.number(parameter))
    }

    #[inline]
    pub fn date(&self, parameter: &Parameter) -> Option<Date> {
        if let Value::Date(date) = self.value(parameter) { Some(*date) } else { None }
    }

    #[inline]
    pub fn optional_whole(&self, parameter: &Parameter) -> Option<usize> {
        self.optional(parameter).map(|number| (number + 0.5) as usize)
    }

    #[inline]
    pub fn whole(&self, parameter: &Parameter) -> usize {
        self.optional_whole(parameter).unwrap_or(0)
    }

    #[inline]
    pub fn choice<T: From<usize>>(&self, parameter: &Parameter) -> T {
        T::from(if let Value::Choice(index) = self.value(parameter) { *index } else { 0 })
    }

    #[inline]
    pub fn text(&self, parameter: &Parameter) -> Option<&str> {
        if let Value::Text(text) = self.value(parameter) { Some(text) } else { None }
    }

    pub fn list(&self, parameter: &Parameter) -> &[f64] {
        match self.value(parameter) {
            Value::List(list) => list,
            Value::Number(number) => std::slice::from_ref(number),
            _ => &[],
        }
    }

    pub fn records(&self, parameter: &Parameter) -> Computed<&Records> {
        if let Value::Records(records) = self.value(parameter) {
            Ok(records)
        } else {
            Err(not_given(parameter))
        }
    }

    #[inline]
    pub fn table(&self, parameter: &Parameter) -> Option<&Table> {
        if let Value::Table(table) = self.value(parameter) { Some(table) } else { None }
    }

    /// A curve or a pattern; one that is off is zero throughout.
    #[inline]
    pub fn curve(&self, parameter: &Parameter) -> Curve<'_> {
        Curve {
            name: parameter.name,
            unit: parameter.unit,
            bounds: parameter.bounds,
            table: self.table(parameter),
            level: self.number(parameter),
            stresses: self.stresses(parameter),
            is_pattern: matches!(parameter.kind, Kind::Pattern),
        }
    }

    #[inline]
    pub fn optional_curve(&self, parameter: &Parameter) -> Option<Curve<'_>> {
        self.is_given(parameter).then(|| self.curve(parameter))
    }

    /// A table under its stresses, without the adjustments.
    #[inline]
    pub fn mortality(&self, parameter: &Parameter, issue_age: usize) -> Computed<Mortality<'_>> {
        let table = self.table(parameter).ok_or_else(|| not_given(parameter))?;
        Ok(Mortality::new(table, self.stresses(parameter), issue_age))
    }
}

fn not_given(parameter: &Parameter) -> Failure {
    Failure::new(format!("{} is not given", parameter.name))
}

/// How a number or a list leaves its range. Yearly values are checked as each year is read.
fn breach(parameter: &Parameter, value: &Value) -> Option<String> {
    let (unit, bounds): (Unit, _) = (parameter.unit, parameter.bounds);
    let of = |number: &f64| {
        bounds.breach(*number, unit).map(|breach| format!("{} {breach}", unit.exact(*number)))
    };
    match value {
        _ if parameter.kind.is_yearly() => None,
        Value::Number(number) => of(number),
        Value::List(list) => list.iter().find_map(of),
        _ => None,
    }
}

/// Work that holds for as long as a stamp from [`Inputs`] stays the same.
#[derive(Default)]
pub struct Cached<T> {
    stamp: Option<u64>,
    value: T,
}

impl<T> Cached<T> {
    /// The value, after `work` has brought it up to date if need be. Its buffers are used again.
    #[inline]
    pub fn get(
        &mut self,
        stamp: u64,
        work: impl FnOnce(&mut T) -> Computed<()>,
    ) -> Computed<&mut T> {
        if self.stamp != Some(stamp) {
            self.stamp = None;
            work(&mut self.value)?;
            self.stamp = Some(stamp);
        }
        Ok(&mut self.value)
    }
}

/// A curve's values by policy year, or something derived from each, which are read again only when
/// they could differ.
#[derive(Default)]
pub struct CurveCache {
    stamp: Option<u64>,
    /// The issue age that they are for, if they depend on it.
    age: Option<usize>,
    values: Vec<f64>,
}

impl CurveCache {
    #[inline(always)]
    pub fn get(
        &mut self,
        inputs: &Inputs,
        parameter: &Parameter,
        issue_age: usize,
        years: usize,
    ) -> Computed<&[f64]> {
        self.derived((inputs, parameter), (issue_age, years), 0, |value| value)
    }

    /// `derive` must give the same for the same value for as long as the parameter and `stamp` stay
    /// the same.
    #[inline(always)]
    pub fn derived(
        &mut self,
        (inputs, parameter): (&Inputs, &Parameter),
        term: (usize, usize),
        stamp: u64,
        derive: impl Fn(f64) -> f64,
    ) -> Computed<&[f64]> {
        self.kept(inputs.stamp_of(parameter).max(stamp), term, || inputs.curve(parameter), derive)
    }

    /// The values before any stress.
    #[inline(always)]
    pub fn unstressed(
        &mut self,
        inputs: &Inputs,
        parameter: &Parameter,
        issue_age: usize,
        years: usize,
    ) -> Computed<&[f64]> {
        let curve = || inputs.curve(parameter).without_stresses();
        self.kept(inputs.stamp_of(parameter), (issue_age, years), curve, |value| value)
    }

    #[inline(always)]
    fn kept<'a>(
        &mut self,
        stamp: u64,
        (issue_age, years): (usize, usize),
        curve: impl FnOnce() -> Curve<'a>,
        derive: impl Fn(f64) -> f64,
    ) -> Computed<&[f64]> {
        if self.stamp != Some(stamp)
            || self.age.is_some_and(|age| age != issue_age)
            || self.values.len() < years
        {
            self.stamp = None;
            self.read(curve(), (issue_age, years), derive)?;
            self.stamp = Some(stamp);
        }
        Ok(&self.values[..years])
    }

    #[inline(never)]
    fn read(
        &mut self,
        curve: Curve,
        (issue_age, years): (usize, usize),
        derive: impl Fn(f64) -> f64,
    ) -> Computed<()> {
        self.age = curve.table.is_some_and(Table::depends_on_age).then_some(issue_age);
        self.values.clear();
        if curve.is_level() {
            self.values.resize(years, derive(curve.at(issue_age, 0)?));
            return Ok(());
        }
        for duration in 0..years {
            self.values.push(derive(curve.at(issue_age, duration)?));
        }
        Ok(())
    }
}
