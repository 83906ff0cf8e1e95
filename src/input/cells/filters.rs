//! Whether a sheet's filter accounts for the rows that it hides.

use std::collections::{BTreeMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use quick_xml::events::BytesStart;

use super::looks::scan;
use super::xml::{self, Item};
use super::{Archive, column_index};

/// By column, from 0. The filtered range is taken to start at A1, as in a results workbook.
#[derive(Default)]
pub struct Filters(BTreeMap<u32, Filter>);

#[derive(Default)]
struct Filter {
    /// The numbers that are ticked, and the comparisons with a number, of which all or any must
    /// hold.
    ticked: Vec<f64>,
    comparisons: Vec<(String, f64)>,
    needs_all: bool,
    /// The hash of each value that a visible row has.
    seen: HashSet<u64>,
}

impl Filter {
    /// Whether it is sure to show this value: a visible row has it too, or it is a number that is
    /// ticked or meets the comparisons. Conditions on text are not interpreted.
    fn shows(&self, (hash, number): (u64, Option<f64>)) -> bool {
        let holds = |(operator, limit): &(String, f64)| match (operator.as_str(), number) {
            ("lessThan", Some(number)) => number < *limit,
            ("lessThanOrEqual", Some(number)) => number <= *limit,
            ("greaterThan", Some(number)) => number > *limit,
            ("greaterThanOrEqual", Some(number)) => number >= *limit,
            _ => false,
        };
        let held = self.comparisons.iter().filter(|comparison| holds(comparison)).count();
        self.seen.contains(&hash)
            || number.is_some_and(|number| self.ticked.contains(&number))
            || (held > 0 && (!self.needs_all || held == self.comparisons.len()))
    }
}

impl Filters {
    /// Learns from an element of a sheet or of its table. `column` is that of the filter in hand.
    pub fn observe(&mut self, element: &BytesStart, column: &mut u32) {
        let text = |name| xml::attribute(element, name);
        let value = || text("val").and_then(|text| text.parse::<f64>().ok());
        if xml::is(element, "filterColumn") {
            *column = text("colId").and_then(|id| id.parse().ok()).unwrap_or(0);
            self.0.entry(*column).or_default();
        }
        let Some(filter) = self.0.get_mut(column) else { return };
        match element.local_name().as_ref() {
            "filter" => filter.ticked.extend(value()),
            "customFilters" => {
                filter.needs_all = matches!(text("and").as_deref(), Some("1" | "true"))
            }
            "customFilter" => filter
                .comparisons
                .push((text("operator").unwrap_or_default(), value().unwrap_or(f64::NAN))),
            _ => {}
        }
    }

    /// Those of the `hidden` rows, which are in order and from 1, that every column's filter would
    /// show.
    pub fn unexplained(mut self, archive: &mut Archive, part: &str, hidden: &[u32]) -> Vec<u32> {
        if self.0.is_empty() || hidden.is_empty() {
            return hidden.to_vec();
        }
        let (columns, hasher): (Vec<u32>, _) =
            (self.0.keys().copied().collect(), RandomState::new());
        let is_hidden = |row: u32| hidden.binary_search(&row).is_ok();
        each_row(archive, part, (&columns, &hasher), |row, values| {
            for (filter, (hash, _)) in
                self.0.values_mut().zip(values).filter(|_| row > 1 && !is_hidden(row))
            {
                filter.seen.insert(*hash);
            }
        });
        let mut unexplained = Vec::new();
        each_row(archive, part, (&columns, &hasher), |row, values| {
            let is_shown =
                || self.0.values().zip(values).all(|(filter, value)| filter.shows(*value));
            unexplained.extend((is_hidden(row) && (row == 1 || is_shown())).then_some(row));
        });
        unexplained
    }
}

/// Shows `visit` each row's number and its values in `columns`. A value is the hash of what is
/// stored, and the number if it is one.
fn each_row(
    archive: &mut Archive,
    part: &str,
    (columns, hasher): (&[u32], &RandomState),
    mut visit: impl FnMut(u32, &[(u64, Option<f64>)]),
) {
    let mut values = vec![(0, None); columns.len()];
    let (mut row, mut place, mut kind, mut is_value) = (0, None, None, false);
    scan(archive, part, |item| match item {
        Item::Open(element) => {
            let reference = || xml::attribute(element, "r").unwrap_or_default();
            is_value = xml::is(element, "v") || xml::is(element, "t");
            if xml::is(element, "row") {
                row = reference().parse().unwrap_or(row + 1);
            } else if xml::is(element, "c") {
                let column = column_index(reference().trim_end_matches(char::is_numeric));
                place = columns.iter().position(|own| Some(*own) == column);
                kind = xml::attribute(element, "t").filter(|kind| kind != "n");
            }
        }
        Item::Text(text) if is_value => {
            if let Some((hash, number)) = place.map(|place| &mut values[place]) {
                *hash = hasher.hash_one((*hash, &kind, text));
                *number = text.parse().ok().filter(|_| kind.is_none());
            }
        }
        Item::Close("row") => {
            visit(row, &values);
            values.fill((0, None));
        }
        _ => {}
    });
}
