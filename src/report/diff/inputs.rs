//! The inputs that differ, down to a table's cell.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use crate::basis::{Entry, Records, plain};
use crate::input::{UsedTable, names};
use crate::plan::Plan;
use crate::report::TableView;
use crate::report::inventory::{Inventory, Line, Stated, records_of};
use crate::study::{Portfolio, Study};

#[derive(Debug)]
pub struct Changed {
    pub what: String,
    pub old: String,
    pub new: String,
}

/// An input's name, and its value.
type Fact = (String, Stated);

/// Each fact that is not the same on both sides, in the new side's order.
fn compare(prefix: &str, old: Vec<Fact>, new: Vec<Fact>) -> Vec<Changed> {
    let before: HashMap<&str, &Stated> =
        old.iter().map(|(name, value)| (name.as_str(), value)).collect();
    let after: HashSet<&str> = new.iter().map(|(name, _)| name.as_str()).collect();
    let kept =
        new.iter().map(|(name, value)| (name, before.get(name.as_str()).copied(), Some(value)));
    let gone = old
        .iter()
        .filter(|(name, _)| !after.contains(name.as_str()))
        .map(|(name, value)| (name, Some(value), None));
    let changed = |(name, old, new): (&String, Option<&Stated>, Option<&Stated>)| {
        let shown = |words: &dyn Fn(f64) -> String| {
            [old, new].map(|value| match value {
                Some(Stated::Number(number)) => words(*number),
                Some(Stated::Text(text)) => text.clone(),
                None => "(not given)".into(),
            })
        };
        let [old, new] = Some(shown(&plain))
            .filter(|[old, new]| old != new)
            .unwrap_or_else(|| shown(&|number| number.to_string()));
        Changed { what: format!("{prefix}{name}"), old, new }
    };
    kept.chain(gone).filter(|(_, old, new)| old != new).map(changed).collect()
}

pub fn in_study(old: &Study, new: &Study) -> Vec<Changed> {
    let [before, after] = [old, new].map(|study| Inventory::of(study).lines);
    let facts = |study: &Study, lines: &[Line], others: &[Line]| {
        let text = |name: &str, text: String| (name.to_string(), Stated::Text(text));
        let results = names::list(study.results.iter().map(|result| result.name));
        // A default that only one side lists has not changed: a feature or an axis has come or
        // gone.
        let is_news = |line: &&Line| {
            line.place.is_some() || others.iter().any(|other| other.name == line.name)
        };
        let lines =
            lines.iter().filter(is_news).map(|line| (line.name.clone(), line.value.clone()));
        let base = Some(study.grid.describe(study.grid.base)).filter(|base| !base.is_empty());
        [
            text("name", study.name.clone()),
            text("model", study.model.name.into()),
            text("results", results),
        ]
        .into_iter()
        .chain(lines)
        .chain(base.map(|base| text("base scenario", base)))
        .collect()
    };
    let mut changes = compare("", facts(old, &before, &after), facts(new, &after, &before));
    for Changed { what, old, new } in &mut changes {
        let Some(line) = before.iter().chain(&after).find(|line| line.name == *what) else {
            continue;
        };
        let in_unit =
            |text: &String| text.parse().map_or(text.clone(), |number| line.unit.exact(number));
        // The last of many digits may be all that differs.
        if in_unit(old) != in_unit(new) {
            (*old, *new) = (in_unit(old), in_unit(new));
        }
    }
    if let Some((old, new)) =
        old.portfolio.as_ref().zip(new.portfolio.as_ref()).filter(|(old, new)| old != new)
    {
        changes.extend(in_portfolio(old, new));
    }
    changes
}

fn policy_facts(portfolio: &Portfolio, policy: usize) -> Vec<Fact> {
    let values = portfolio.columns.iter().enumerate().map(|(column, (parameter, _))| {
        (parameter.name.into(), Stated::of(parameter, &portfolio.value(policy, column)))
    });
    values.chain([("count".into(), Stated::Number(portfolio.counts[policy]))]).collect()
}

/// The policies of each side that the other lacks, by their rows. One that has only moved is no
/// change.
fn unmatched(portfolios: [&Portfolio; 2]) -> [BTreeMap<u32, usize>; 2] {
    let content =
        |side: usize, policy: usize| format!("{:?}", policy_facts(portfolios[side], policy));
    let mut sides = portfolios
        .map(|portfolio| portfolio.rows.iter().copied().zip(0..).collect::<BTreeMap<_, _>>());
    let [before, after] = &mut sides;
    before.retain(|row, policy| {
        let is_same = after.get(row).is_some_and(|other| content(0, *policy) == content(1, *other));
        !(is_same && after.remove(row).is_some())
    });
    let mut rows: HashMap<String, Vec<u32>> = HashMap::new();
    before.iter().for_each(|(row, policy)| rows.entry(content(0, *policy)).or_default().push(*row));
    after.retain(|_, policy| {
        rows.get_mut(&content(1, *policy))
            .and_then(Vec::pop)
            .and_then(|row| before.remove(&row))
            .is_none()
    });
    sides
}

fn in_portfolio(old: &Portfolio, new: &Portfolio) -> Vec<Changed> {
    const MOST: usize = 10_000;
    let facts = |portfolio, policy: Option<&usize>| {
        policy.map_or(Vec::new(), |policy| policy_facts(portfolio, *policy))
    };
    let [before, after] = unmatched([old, new]);
    let rows: BTreeSet<u32> = before.keys().chain(after.keys()).copied().collect();
    let row = |row: u32| {
        compare(
            &format!("portfolio, row {row}, "),
            facts(old, before.get(&row)),
            facts(new, after.get(&row)),
        )
    };
    let mut changes: Vec<Changed> = rows.into_iter().flat_map(row).take(MOST + 1).collect();
    if let Some(last) = changes.get_mut(MOST) {
        *last = Changed {
            what: "the portfolio's later rows".into(),
            old: "(not listed)".into(),
            new: "(not listed)".into(),
        };
    }
    changes
}

fn table_facts(UsedTable { table, .. }: &UsedTable) -> Vec<Fact> {
    match table.law {
        Some(law) => [("a", law.a), ("b", law.b), ("c", law.c)]
            .map(|(name, value)| (format!("the law's {name}"), Stated::Number(value)))
            .into(),
        None => TableView::new(table)
            .cells()
            .into_iter()
            .map(|(place, value)| (place, Stated::Number(value)))
            .collect(),
    }
}

/// A record is known by its words, such as its categories, and by its turn among those with the
/// same.
fn record_facts(records: &Records) -> Vec<Fact> {
    let (mut facts, mut turns) = (Vec::new(), HashMap::new());
    for row in &records.rows {
        let texts =
            (0..row.entries.len()).map(|field| row.text(field)).filter(|text| !text.is_empty());
        let words =
            row.categories.iter().map(String::as_str).chain(texts).collect::<Vec<_>>().join("/");
        let name = match (
            *turns.entry(words.clone()).and_modify(|turn| *turn += 1).or_insert(1),
            words.is_empty(),
        ) {
            (turn, true) => format!("record {turn}"),
            (1, false) => words,
            (turn, false) => format!("{words} ({turn})"),
        };
        for ((field, _), entry) in records.fields.iter().zip(&row.entries) {
            if let Entry::Number(number) = entry {
                facts.push((format!("{name}, {field}"), Stated::Number(*number)));
            }
        }
    }
    facts
}

/// Tables and records that both runs use under one name.
pub fn in_tables(old: &Plan, new: &Plan) -> Vec<Changed> {
    let mut changes = Vec::new();
    for used in &new.tables {
        if let Some(before) = old.tables.iter().find(|before| {
            before.table.name == used.table.name && before.purpose.role == used.purpose.role
        }) {
            changes.extend(compare(
                &format!("table \"{}\", ", used.table.name),
                table_facts(before),
                table_facts(used),
            ));
        }
    }
    let before = records_of(&old.studies);
    for records in records_of(&new.studies) {
        if let Some(before) = before.iter().find(|before| before.name == records.name) {
            changes.extend(compare(
                &format!("records \"{}\", ", records.name),
                record_facts(before),
                record_facts(records),
            ));
        }
    }
    changes
}
