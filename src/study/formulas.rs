//! `[study.formulas]`: new results, from a model's results and parameters.

use super::setting::parameter_of;
use super::{Portfolio, Solve};
use crate::basis::Unit;
use crate::formula::{Formula, Variable};
use crate::input::{Form, Keys, Parsed, Problem, Problems, Written, names};
use crate::model::{Custom, Derived, Fallback, Kind, Model, Operand, Quantity, lasting};

/// The columns that every table of results has.
const TAKEN: [&str; 4] = ["id", "status", "message", "solved"];

/// The model with those results after its own.
pub fn extended(model: &'static Model, written: &Written) -> Parsed<&'static Model> {
    let mut problems = Problems::default();
    let (mut results, mut formulas) = (model.results.to_vec(), Vec::new());
    for (name, entry) in written.distinct_entries("[study.formulas]", &mut problems) {
        let (text, keys) = main_value(entry, "formula", &mut problems);
        problems.keep(must_be_free(name, entry, &results));
        let label = super::title_of(name);
        let mut result = described(name, (label, Unit::Number), keys, &mut problems);
        let read = |text: &Written| -> Parsed<Derived> {
            let words = text.text("a formula")?;
            let formula = Formula::parse(&words).map_err(|why| text.problem(why.to_string()))?;
            let operand = |variable| operand(variable, model, &results, text);
            let operands = Problems::all(formula.variables().iter().map(operand))?;
            result.help = lasting(format!("The formula {words}"));
            Ok(Derived { result: result.at(results.len()), text: words, formula, operands })
        };
        formulas.extend(text.map(read).and_then(|derived| problems.keep(derived)));
        results.push(result.at(results.len()));
    }
    problems.or(())?;
    let custom = Custom { formulas: lasting(formulas).as_slice(), ..model.custom.clone() };
    Ok(lasting(Model { results: lasting(results).as_slice(), custom, ..model.clone() }))
}

/// A value that stands alone, or under `key` beside a label and a unit.
pub fn main_value<'a>(
    entry: &'a Written,
    key: &'static str,
    problems: &mut Problems,
) -> (Option<&'a Written>, Option<Keys<'a>>) {
    if !matches!(entry.form, Form::Map(_)) {
        return (Some(entry), None);
    }
    let keys = entry.keys("this entry", &[key, "label", "unit"], problems);
    (problems.keep(keys.require(key)), Some(keys))
}

/// A quantity with the label and unit that `keys` give, or else with these.
pub fn described(
    name: &str,
    (label, unit): (String, Unit),
    keys: Option<Keys>,
    problems: &mut Problems,
) -> Quantity {
    use Unit::*;
    const UNITS: [Unit; 6] = [Number, Rate, Money, Multiple, PerThousand, Whole];
    let label = keys.and_then(|keys| keys.text("label", problems)).unwrap_or(label);
    let chosen = keys
        .and_then(|keys| keys.get("unit"))
        .and_then(|word| problems.keep(word.choice("unit", &UNITS.map(Unit::name))));
    let unit = chosen.map_or(unit, |place| UNITS[place]);
    Quantity::new(lasting(name.to_string()).as_str(), lasting(label).as_str(), unit, "")
}

pub fn must_be_free(name: &str, at: &Written, results: &[Quantity]) -> Result<(), Problem> {
    let mut taken = TAKEN.into_iter().chain(results.iter().map(|result| result.name));
    if name.trim().is_empty() || taken.any(|other| names::same(other, name)) {
        let message = format!("a result cannot be named \"{name}\", since another column is");
        return Err(at.problem(message).help("rename it"));
    }
    must_be_plain(name, at)
}

/// The JSON writes the names of results and of detail as they are.
pub fn must_be_plain(name: &str, at: &Written) -> Result<(), Problem> {
    if name.contains(|letter: char| letter.is_control() || "\"\\".contains(letter)) {
        let message = "a name cannot hold a double quote, a backslash or a line break";
        return Err(at.problem(message).help("rename it; its label may hold them"));
    }
    Ok(())
}

/// A result wins over a parameter of the same name.
fn operand(
    variable: &Variable,
    model: &'static Model,
    results: &[Quantity],
    at: &Written,
) -> Result<Operand, Problem> {
    let (Variable::Name(name) | Variable::Column(name)) = variable;
    if let Some(result) = names::find(results, name, |result| result.name) {
        return Ok(Operand::Result(result.index));
    }
    let Some(parameter) = parameter_of(model, name) else {
        let known = results.iter().map(|result| result.name);
        let known = known.chain(model.parameters().map(|parameter| parameter.name));
        let message = format!("\"{name}\" is not a result, a parameter or an earlier formula");
        return Err(at.problem(message).help(names::suggestion(name, known)));
    };
    match (parameter.kind, parameter.fallback) {
        (Kind::Mortality | Kind::Pattern | Kind::List | Kind::Records(_), _) => {
            Err(at.problem(format!("{name} is not one value, so a formula cannot use it")))
        }
        (_, Fallback::Saved) => Err(at
            .problem(format!("{name} is a range or a formula of the workbook"))
            .help("to use a cell's value, list it in outputs under another name")),
        _ => Ok(Operand::Parameter(parameter)),
    }
}

/// A total has no one value of a parameter that each policy gives, or that each group solves for.
pub fn refuse_varying(
    model: &Model,
    (portfolio, solve): (&Portfolio, Option<&Solve>),
    at: &Written,
) -> Parsed<()> {
    let solved = solve.filter(|solve| solve.is_per_group).map(|solve| solve.vary);
    let mut problems = Problems::default();
    for derived in model.custom.formulas {
        for operand in &derived.operands {
            let Operand::Parameter(parameter) = operand else { continue };
            let leader = match parameter.fallback {
                Fallback::Follows(leader) => leader,
                _ => parameter,
            };
            let has_column =
                portfolio.column_of(parameter).or(portfolio.column_of(leader)).is_some();
            if has_column || solved.is_some_and(|solved| solved == *parameter || solved == leader) {
                let by = if has_column { "policy" } else { "group" };
                let (name, at) = (derived.result.name, at.get(derived.result.name).unwrap_or(at));
                let message = format!("{name} uses {}, which differs by {by}", parameter.name);
                problems.push(at.problem(message).help("a formula is worked on the totals"));
            }
        }
    }
    problems.or(())
}
