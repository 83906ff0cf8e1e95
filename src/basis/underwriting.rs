//! What a change of underwriting tests, and a split into risk classes, do to mortality (Canadian
//! Institute of Actuaries 2002, section 610). Either may be given as rows by issue age.

use super::{Computed, Record, Records, fail};

/// The fields that rows of tests and rows of classes both start with.
pub const NAME: usize = 0;
pub const ISSUE_AGE: usize = 1;

/// The other fields of a test: the note's A, B and C, and whether it is added or removed.
pub const IMPAIRED: usize = 2;
pub const SENTINEL: usize = 3;
pub const EXTRA: usize = 4;
pub const CHANGE: usize = 5;

/// The other fields of a class: the note's A and B, and the criterion that they are for.
pub const SHARE: usize = 2;
pub const DISCOUNT: usize = 3;
pub const CRITERION: usize = 4;

/// Shares that are this near to 100% leave nobody.
pub const EVERYONE: f64 = 1.0 - 1e-12;

/// What multiplies mortality, for a life underwritten at some age.
#[derive(Debug, Clone, Copy)]
pub enum Factor<'a> {
    Level(f64),
    /// `are_removed` holds for the tests that do not say.
    Tests {
        rows: &'a Records,
        are_removed: bool,
    },
    /// `place` is among [`split`]'s classes.
    Class {
        rows: &'a Records,
        place: usize,
    },
}

impl Factor<'_> {
    #[inline]
    pub fn at(self, age: usize) -> Computed<f64> {
        match self {
            Self::Level(factor) => Ok(factor),
            Self::Tests { rows, are_removed } => factor_of_tests(rows, are_removed, age),
            Self::Class { rows, place } => factor_of_class(rows, place, age),
        }
    }
}

/// The factor for a test that finds or keeps away the share `screened`, whose mortality is
/// 1 + `extra` times that of all. `None` if it would take more deaths than there are.
pub fn test_factor(screened: f64, extra: f64, is_removed: bool) -> Option<f64> {
    let added = (1.0 - screened - extra * screened) / (1.0 - screened);
    match is_removed {
        false => (added >= 0.0).then_some(added),
        true => (added > 0.0).then(|| 1.0 / added),
    }
}

/// Each test acts on the lives who pass those before it, so their factors multiply.
fn factor_of_tests(rows: &Records, are_removed: bool, age: usize) -> Computed<f64> {
    let mut product = 1.0;
    for test in tests(rows) {
        let screened = test.at(IMPAIRED, age) + test.at(SENTINEL, age);
        let is_removed = test.is_removed(are_removed);
        let Some(factor) = test_factor(screened, test.at(EXTRA, age), is_removed) else {
            fail!(
                "at issue age {age}, test \"{}\" of \"{}\" leaves no deaths for the lives who \
                 pass it",
                test.text(NAME),
                rows.name
            );
        };
        product *= factor;
    }
    Ok(product)
}

/// The share of a group who qualify for a class, and how far their mortality is below the group's.
#[derive(Clone, Copy)]
pub struct Split {
    pub share: f64,
    pub discount: f64,
}

/// A class's share of all lives, and its mortality as a multiple of theirs.
pub struct Class {
    pub share: f64,
    pub factor: f64,
}

/// The preferred classes, each split from the lives that are left, and then the residual class.
pub fn split(splits: impl IntoIterator<Item = Split>) -> impl Iterator<Item = Class> {
    let splits = splits.into_iter().chain([Split { share: 1.0, discount: 0.0 }]);
    splits.scan(Class { share: 1.0, factor: 1.0 }, |rest, Split { share, discount }| {
        let class = Class { share: rest.share * share, factor: rest.factor * (1.0 - discount) };
        rest.share *= 1.0 - share;
        rest.factor *= (1.0 - share + share * discount) / (1.0 - share);
        Some(class)
    })
}

/// Each class's split at an issue age. Its criteria are independent, so their shares multiply, and
/// so do their mortality ratios.
pub fn splits_at(rows: &Records, age: usize) -> Computed<Vec<Split>> {
    let mut splits = Vec::new();
    for criteria in classes(rows) {
        let share: f64 = criteria.iter().map(|criterion| criterion.at(SHARE, age)).product();
        let ratio: f64 =
            criteria.iter().map(|criterion| 1.0 - criterion.at(DISCOUNT, age)).product();
        if share >= EVERYONE {
            fail!(
                "at issue age {age}, class \"{}\" of \"{}\" has a Share of 100%, so no residual \
                 class is left",
                criteria[0].text(NAME),
                rows.name
            );
        }
        splits.push(Split { share, discount: 1.0 - ratio });
    }
    Ok(splits)
}

fn factor_of_class(rows: &Records, place: usize, age: usize) -> Computed<f64> {
    Ok(split(splits_at(rows, age)?).nth(place).map_or(1.0, |class| class.factor))
}

/// The rows of one test, or of one criterion of a class, from the youngest issue age.
pub struct ByAge<'a>(pub Vec<&'a Record>);

impl<'a> ByAge<'a> {
    fn new(mut rows: Vec<&'a Record>) -> Self {
        rows.sort_by(|a, b| a.number(ISSUE_AGE).total_cmp(&b.number(ISSUE_AGE)));
        Self(rows)
    }

    pub fn text(&self, field: usize) -> &'a str {
        self.0[0].text(field)
    }

    /// For a test: what its rows say, or else `by_default`.
    pub fn is_removed(&self, by_default: bool) -> bool {
        match self.text(CHANGE) {
            "" => by_default,
            change => change == "removed",
        }
    }

    /// The rows on either side of `age`. Outside the ages given, both are the nearest row.
    pub fn around(&self, age: usize) -> [&'a Record; 2] {
        let reached = self.0.partition_point(|row| row.number(ISSUE_AGE) <= age as f64);
        [self.0[reached.saturating_sub(1)], self.0[reached.min(self.0.len() - 1)]]
    }

    /// A field's value on the straight line between those two rows.
    pub fn at(&self, field: usize, age: usize) -> f64 {
        let [younger, older] = self.around(age);
        let span = older.number(ISSUE_AGE) - younger.number(ISSUE_AGE);
        let along = if span > 0.0 { (age as f64 - younger.number(ISSUE_AGE)) / span } else { 0.0 };
        younger.number(field) + along * (older.number(field) - younger.number(field))
    }
}

pub fn tests(rows: &Records) -> Vec<ByAge<'_>> {
    grouped(&rows.rows, NAME).into_iter().map(ByAge::new).collect()
}

/// The criteria of each class, from the strictest class.
pub fn classes(rows: &Records) -> Vec<Vec<ByAge<'_>>> {
    let criteria = |class| grouped(class, CRITERION).into_iter().map(ByAge::new).collect();
    grouped(&rows.rows, NAME).into_iter().map(criteria).collect()
}

/// The rows that share each text of a field, in the order in which the texts first appear.
fn grouped<'a>(rows: impl IntoIterator<Item = &'a Record>, field: usize) -> Vec<Vec<&'a Record>> {
    let mut groups: Vec<Vec<&Record>> = Vec::new();
    for row in rows {
        match groups.iter_mut().find(|group| is_same(group[0].text(field), row.text(field))) {
            Some(group) => group.push(row),
            None => groups.push(vec![row]),
        }
    }
    groups
}

/// Whether two names differ only in their capitals.
pub fn is_same(a: &str, b: &str) -> bool {
    a == b || a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}
