//! For each model's tests: seeded scenarios, on which the formulas must equal the engine before and
//! after a change.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Sheet, Source};
use crate::basis::{Computed, Entry, Law, Record, Records, Series, Shape, Stress, Table, Unit};
use crate::model::{Extent, Fallback, Inputs, Kind, Model, Outcome, Parameter, Value};

/// A small seeded generator (SplitMix64).
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        low + (high - low) * ((mixed ^ (mixed >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn whole(&mut self, low: usize, high: usize) -> usize {
        self.between(low as f64, (high + 1) as f64) as usize
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }

    pub fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.whole(0, among.len() - 1)]
    }

    /// A number, or a table by policy year or by age.
    pub fn curve(&mut self, low: f64, high: f64) -> Value {
        match self.whole(0, 3) {
            0 => by_year((1..=self.whole(2, 12)).map(|year| (year, self.between(low, high)))),
            1 => table(Shape::ByAge((0..=150).map(|age| (age, self.between(low, high))).collect())),
            _ => Value::Number(self.between(low, high)),
        }
    }

    /// A law, or a table with or without a select period that ends in 1 at age 110.
    pub fn mortality(&mut self) -> Value {
        if self.chance(0.25) {
            let name = self.pick(&Law::BUILT_IN);
            return Value::Table(Arc::new(Table::from_law(name, Law::built_in(name).unwrap())));
        }
        let level = self.between(2e-5, 4e-5);
        let rate =
            |age: usize| if age == 110 { 1.0 } else { 5e-4 + level * 1.095f64.powi(age as i32) };
        let ultimate =
            Table::new("ultimate", Shape::ByAge((0..=110).map(|age| (age, rate(age))).collect()));
        let (period, first) = (self.pick(&[0, 2, 5, 15]), self.between(0.4, 0.9));
        let factors: Vec<f64> =
            (0..period).map(|t| first + (1.0 - first) * f64::from(t) / f64::from(period)).collect();
        Value::Table(Arc::new(ultimate.with_select_factors("select", &factors).unwrap()))
    }
}

pub fn table(shape: Shape) -> Value {
    Value::Table(Arc::new(Table::new("test", shape)))
}

pub fn by_year(values: impl IntoIterator<Item = (usize, f64)>) -> Value {
    table(Shape::ByYear(Series::from_iter(values)))
}

/// A scenario, as its parameters' names and values.
#[derive(Clone)]
pub struct Case {
    model: &'static Model,
    given: Vec<(&'static str, Value)>,
    stresses: Vec<(&'static str, Stress)>,
}

impl Case {
    pub fn new(model: &'static Model) -> Self {
        Self { model, given: Vec::new(), stresses: Vec::new() }
    }

    pub fn set(&mut self, name: &str, value: Value) -> &mut Self {
        let name = self.model.parameter(name).unwrap_or_else(|| panic!("no parameter {name}")).name;
        self.unset(name).given.push((name, value));
        self
    }

    pub fn unset(&mut self, name: &str) -> &mut Self {
        self.given.retain(|(other, _)| *other != name);
        self
    }

    pub fn number(&mut self, name: &str, value: f64) -> &mut Self {
        self.set(name, Value::Number(value))
    }

    pub fn whole(&mut self, name: &str, value: usize) -> &mut Self {
        self.number(name, value as f64)
    }

    pub fn stress(&mut self, name: &'static str, stress: Stress) -> &mut Self {
        self.stresses.push((name, stress));
        self
    }

    /// Any of a choice's words.
    pub fn choose(&mut self, name: &str, dice: &mut Dice) -> &mut Self {
        let Kind::Choice(words) = self.model.parameter(name).unwrap().kind else {
            panic!("{name} is no choice")
        };
        self.set(name, Value::Choice(dice.whole(0, words.len() - 1)))
    }

    /// Records from each row's categories and entries.
    pub fn records(&mut self, name: &str, rows: Vec<(Vec<String>, Vec<Entry>)>) -> &mut Self {
        let Kind::Records(schema) = self.model.parameter(name).unwrap().kind else {
            panic!("{name} is not records")
        };
        let category_names =
            (0..rows[0].0.len()).map(|index| format!("Category {index}")).collect();
        let rows = rows.into_iter().zip(1..).map(|((categories, entries), row)| Record {
            row,
            entries,
            categories,
        });
        let fields = schema.fields.iter().map(|field| (field.name, field.unit)).collect();
        self.set(
            name,
            Value::Records(Arc::new(Records {
                name: name.into(),
                fields,
                category_names,
                rows: rows.collect(),
                tables: Vec::new(),
            })),
        )
    }

    pub fn inputs(&self) -> Inputs<'_> {
        let mut inputs = Inputs::new(self.model);
        // Twice, so that each follower is set after its leader.
        for parameter in self.model.parameters().chain(self.model.parameters()) {
            self.put(parameter, &mut inputs);
        }
        inputs
    }

    fn put<'a>(&'a self, parameter: &Parameter, inputs: &mut Inputs<'a>) {
        let value = self.given.iter().find(|(name, _)| *name == parameter.name);
        let stresses = self.stresses.iter().filter(|(name, _)| *name == parameter.name);
        let stresses: Vec<Stress> = stresses.map(|(_, stress)| *stress).collect();
        inputs.set(parameter, value.map(|(_, value)| Cow::Borrowed(value)), &stresses);
    }

    pub fn run(&self) -> Computed<Outcome> {
        let mut outcome = Outcome::new(self.model);
        self.model.calculate(&mut self.inputs(), &mut outcome).map(|()| outcome)
    }

    /// Asserts that `sheet` gives every result of this scenario, or none if the engine refuses it.
    pub fn assert_matches(&self, sheet: &Sheet, context: &str) {
        let outcome = self.run();
        let comparisons = sheet.compare(|index| outcome.as_ref().ok()?.result(index));
        let tied: Vec<_> = comparisons.iter().map(|comparison| comparison.result.name).collect();
        assert_eq!(tied, self.model.results.iter().map(|result| result.name).collect::<Vec<_>>());
        for comparison in comparisons {
            let (name, worked, engine) =
                (comparison.result.name, comparison.worked, comparison.engine);
            assert!(
                comparison.agrees(),
                "{context}: {name} is {worked:?}, and the engine has {engine:?}. It says {:?}, \
                 and the sheet {:?}",
                outcome.as_ref().err(),
                unmet_conditions(sheet),
            );
        }
    }
}

/// Changes each parameter in turn under a projector that has work in hand. It must then give what a
/// new one gives, so no parameter is declared at a later stage than the first that reads it.
pub fn assert_kept_work_follows(
    model: &'static Model,
    count: u64,
    draw: impl Fn(&mut Dice, &mut Case),
) {
    let drawn = |seed: u64| {
        let mut case = Case::new(model);
        draw(&mut Dice(seed), &mut case);
        case
    };
    let mut untried: Vec<_> = model.parameters().filter(|parameter| parameter.stage > 0).collect();
    for seed in 0..count {
        let (before, other) = (drawn(seed), drawn(seed + count));
        let Ok(old) = before.run() else { continue };
        for parameter in model.parameters() {
            let mut after = before.clone();
            after
                .unset(parameter.name)
                .given
                .extend(other.given.iter().find(|(name, _)| *name == parameter.name).cloned());
            let Ok(fresh) = after.run() else { continue };
            let mut projector = model.projector().unwrap();
            let mut results = |inputs: &Inputs| {
                let (mut totals, mut outcome) = (projector.no_totals(), Outcome::new(model));
                projector.add(inputs, 1.0, &mut *totals, &mut outcome).unwrap();
                projector.finish(inputs, &*totals, Extent::Policy, &mut outcome).unwrap();
                outcome
            };
            let mut inputs = before.inputs();
            results(&inputs);
            let follows = |other: &&Parameter| matches!(other.fallback, Fallback::Follows(leader) if leader == parameter);
            [parameter]
                .into_iter()
                .chain(model.parameters().filter(follows))
                .for_each(|changed| after.put(changed, &mut inputs));
            let kept = results(&inputs);
            for result in model.results {
                let [old, fresh, kept] =
                    [&old, &fresh, &kept].map(|outcome| outcome.result(result.index));
                assert_eq!(
                    kept, fresh,
                    "seed {seed}: {} after a change of {}",
                    result.name, parameter.name
                );
                untried.retain(|other| old == fresh || *other != parameter);
            }
        }
    }
    assert_eq!(
        untried.iter().map(|parameter| parameter.name).collect::<Vec<_>>(),
        [""; 0],
        "these never mattered"
    );
}

fn unmet_conditions(sheet: &Sheet) -> Vec<&str> {
    let is_unmet =
        |item: &usize| matches!(sheet.values(*item), [Entry::Text(text)] if &**text == "NO");
    (0..sheet.items().len()).filter(is_unmet).map(|item| sheet.item(item).label.as_str()).collect()
}

/// Draws `count` scenarios, most of which must run. In each, the formulas must equal the engine,
/// and do so again after each blue cell that is a whole parameter is changed in turn.
pub fn assert_live(model: &'static Model, count: u64, draw: impl Fn(&mut Dice, &mut Case)) {
    let mut ran = 0;
    for seed in 0..count {
        let (mut dice, mut case) = (Dice(seed), Case::new(model));
        draw(&mut dice, &mut case);
        if case.run().is_err() {
            continue;
        }
        ran += 1;
        let mut sheet = Sheet::of(&case.inputs())
            .unwrap_or_else(|failure| panic!("seed {seed}: {}", failure.reason));
        case.assert_matches(&sheet, &format!("seed {seed}"));
        for item in 0..sheet.items().len() {
            let Some((name, old, new)) = change_of(&sheet, item, &case, &mut dice) else {
                continue;
            };
            let context = format!("seed {seed}, {name} from {old} to {new}");
            sheet
                .change(name, 0, new)
                .unwrap_or_else(|failure| panic!("{context}: {}", failure.reason));
            let mut changed = case.clone();
            changed.number(name, new).assert_matches(&sheet, &context);
            match changed.run() {
                Ok(_) => case = changed,
                Err(_) => sheet.change(name, 0, old).unwrap(),
            }
        }
    }
    assert!(2 * ran > count, "only {ran} of {count} scenarios ran");
}

/// The parameter behind a blue cell, its value, and another within its bounds.
fn change_of(
    sheet: &Sheet,
    item: usize,
    case: &Case,
    dice: &mut Dice,
) -> Option<(&'static str, f64, f64)> {
    let (shown, inputs) = (sheet.item(item), case.inputs());
    let (Source::Input(_, bounds), None) =
        (&shown.source, &sheet.sections().find(|s| s.items.contains(&item))?.keys)
    else {
        return None;
    };
    let name = shown.parameter.filter(|name| *name == shown.name && shown.scope.is_empty())?;
    // A stressed cell shows the value in force, which is not the one that a run is given, and
    // follows no leader.
    let leads = |other: &str| matches!(case.model.parameter(other).unwrap().fallback, Fallback::Follows(leader) if leader.name == name);
    let parameter = case
        .model
        .parameter(name)
        .filter(|_| !case.stresses.iter().any(|(other, _)| *other == name || leads(other)))?;
    let old = inputs.optional(parameter)?;
    let new = match shown.unit {
        Unit::Whole => old + dice.pick(&[-2.0, -1.0, 1.0, 3.0]),
        _ if dice.chance(0.1) => 0.0,
        Unit::Money | Unit::PerThousand if old == 0.0 => dice.between(0.0, 20.0),
        _ if old == 0.0 => dice.between(0.0, 0.1),
        _ => old * dice.between(0.6, 1.3),
    };
    Some((name, old, new.clamp(bounds.min, bounds.max)))
}
