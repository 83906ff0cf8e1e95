//! The sheets `underwriting_tests` and `preferred_classes`: their columns, and what is refused.

use super::Change;
use super::{
    IMPAIRMENT_EXTRA_MORTALITY, IMPAIRMENT_FREQUENCY, PREFERRED_DISCOUNT, SENTINEL_FREQUENCY,
};
use crate::basis::underwriting::{
    self, ByAge, CHANGE, CRITERION, DISCOUNT, EVERYONE, EXTRA, IMPAIRED, ISSUE_AGE, NAME, SENTINEL,
    SHARE, is_same, test_factor,
};
use crate::basis::{
    Bounds, Code, Field, MAX_AGE, Record, Records, RowFault, Schema, Unit, percent,
};
use crate::model::{Doubt, Parameter};

const AGE: Field = Field::number("Issue age", Unit::Number, Bounds::new(0.0, MAX_AGE as f64))
    .optional()
    .also_called(&["age"]);

pub static TESTS: Schema =
    Schema {
        fields: &[
            Field::text("Test", &[]).also_called(&["requirement", "technique", "name"]),
            AGE,
            Field::number("Impairment frequency", Unit::Rate, Bounds::SHARE)
                .also_called(&["found", "prevalence"]),
            Field::number("Sentinel frequency", Unit::Rate, Bounds::SHARE)
                .also_called(&["sentinel"]),
            Field::number("Extra mortality", Unit::Multiple, Bounds::new(0.0, 1000.0))
                .also_called(&["extra", "additional", "excess"]),
            Field::text("Change", Change::WORDS)
                .optional()
                .also_called(&["added", "removed", "action"]),
        ],
        has_categories: false,
        faults: test_faults,
    };

pub static CLASSES: Schema = Schema {
    fields: &[
        Field::text("Class", &[]).also_called(&["name"]),
        AGE,
        Field::number("Share", Unit::Rate, Bounds::SHARE)
            .also_called(&["proportion", "qualifying"]),
        Field::number("Discount", Unit::Rate, Bounds::SHARE).also_called(&["differential"]),
        Field::text("Criterion", &[]).optional().also_called(&["criteria", "test"]),
    ],
    has_categories: false,
    faults: class_faults,
};

/// The faults that have been found in one sheet.
struct Faults<'a> {
    sheet: &'a Records,
    found: Vec<RowFault>,
}

impl Faults<'_> {
    fn add(&mut self, row: &Record, fault: String) {
        let index = self.sheet.rows.iter().position(|other| other.row == row.row);
        self.found.push((index, fault));
    }

    /// A test or a criterion has one row with no age, or rows at two or more different ages.
    fn of_ages(&mut self, what: &str, ByAge(rows): &ByAge) {
        // A misspelt name makes such a row, which would then count at every age.
        if let [only] = rows[..]
            && only.optional(ISSUE_AGE).is_some()
        {
            let advice = "give two or more, or leave it blank for every age";
            self.add(only, format!("{what} has only one Issue age; {advice}"));
        }
        for pair in rows.windows(2) {
            let (first, second) = (pair[0], pair[1]);
            match (first.optional(ISSUE_AGE), second.optional(ISSUE_AGE)) {
                (a, b) if a == b => {
                    self.add(second, format!("{what} is a duplicate of row {}", first.row))
                }
                (None, _) | (_, None) => {
                    let blank = if first.optional(ISSUE_AGE).is_none() { first } else { second };
                    self.add(blank, format!("{what} has no Issue age, though its other rows have"))
                }
                _ => {}
            }
        }
    }
}

fn test_faults(sheet: &Records) -> Vec<RowFault> {
    let mut faults = Faults { sheet, found: Vec::new() };
    for test in underwriting::tests(sheet) {
        let what = format!("test \"{}\"", test.text(NAME));
        faults.of_ages(&what, &test);
        for &row in &test.0 {
            let screened = row.number(IMPAIRED) + row.number(SENTINEL);
            let fault = if screened >= EVERYONE {
                format!(
                    "has frequencies that add up to {}; they must be below 100%",
                    percent(screened)
                )
            } else if test_factor(screened, row.number(EXTRA), false).is_none() {
                format!(
                    "has an Extra mortality of {}, which leaves no deaths for the lives who pass \
                     it",
                    percent(row.number(EXTRA))
                )
            } else if row.text(CHANGE) != test.text(CHANGE) {
                format!(
                    "has another Change than in row {}; give the same in each of its rows",
                    test.0[0].row
                )
            } else {
                continue;
            };
            faults.add(row, format!("{what} {fault}"));
        }
    }
    faults.found
}

fn class_faults(sheet: &Records) -> Vec<RowFault> {
    let mut faults = Faults { sheet, found: Vec::new() };
    for (criteria, number) in underwriting::classes(sheet).iter().zip(1..) {
        let (name, first) = (criteria[0].text(NAME), criteria[0].0[0]);
        if is_same(name, "standard") || is_same(name, "residual") {
            let fault = format!(
                "a class cannot be named \"{name}\": standard means all lives, and residual \
                 those who are left. List only the preferred classes"
            );
            faults.add(first, fault);
        } else if name.parse::<usize>().is_ok_and(|named| named != number) {
            let fault = format!(
                "class \"{name}\" is number {number} in the sheet; list the classes in order, \
                 from the strictest"
            );
            faults.add(first, fault);
        }
        for criterion in criteria {
            let what = match criterion.text(CRITERION) {
                "" => format!("class \"{name}\""),
                criterion => format!("criterion \"{criterion}\" of class \"{name}\""),
            };
            if criteria.len() > 1 && criterion.text(CRITERION).is_empty() {
                faults.add(
                    criterion.0[0],
                    format!("{what} has no Criterion, though its other rows have"),
                );
                continue;
            }
            faults.of_ages(&what, criterion);
            for &row in &criterion.0 {
                if row.number(SHARE) >= EVERYONE && row.number(DISCOUNT) > 0.0 {
                    faults.add(
                        row,
                        format!("{what} has a Share of 100%, so it can have no Discount"),
                    );
                }
            }
        }
    }
    faults.found
}

pub fn doubt_tests(sheet: &Records) -> Option<Doubt> {
    implausible(sheet, IMPAIRED, &IMPAIRMENT_FREQUENCY)
        .or_else(|| implausible(sheet, SENTINEL, &SENTINEL_FREQUENCY))
        .or_else(|| implausible(sheet, EXTRA, &IMPAIRMENT_EXTRA_MORTALITY))
}

pub fn doubt_classes(sheet: &Records) -> Option<Doubt> {
    implausible(sheet, DISCOUNT, &PREFERRED_DISCOUNT)
}

/// Holds a column to the plausible range of the parameter that it stands for.
fn implausible(sheet: &Records, field: usize, like: &Parameter) -> Option<Doubt> {
    let row = sheet.rows.iter().find(|row| !like.plausible.range.contains(row.number(field)))?;
    Some(Doubt {
        code: Code::Implausible,
        message: format!(
            "{} is {} in row {} of \"{}\", outside its plausible range of {}",
            sheet.fields[field].0,
            like.unit.exact(row.number(field)),
            row.row,
            sheet.name,
            like.plausible.words(like.unit)
        ),
        help: format!("check the figure and its unit. It stands for {}", like.help),
    })
}
