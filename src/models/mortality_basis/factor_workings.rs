//! The factors of the tests and of the risk class at the issue age, in formulas.

use crate::basis::Unit::{Multiple, Number, Rate, Whole};
use crate::basis::underwriting::{
    self, ByAge, CRITERION, DISCOUNT, EXTRA, IMPAIRED, ISSUE_AGE, NAME, SENTINEL, SHARE,
};
use crate::basis::{Bounds, Computed, Record, Records, Schema};
use crate::model::adjustments::*;
use crate::model::workings::Workings;
use crate::model::{Inputs, common};

/// Defines `test_factor`, and says whether there is any test.
pub fn tests(inputs: &Inputs, w: &mut Workings) -> Computed<bool> {
    let by_default = inputs.choice::<Change>(&UNDERWRITING_CHANGE) == Change::Removed;
    let mut are_removed = vec![by_default];
    if inputs.is_given(&UNDERWRITING_TESTS) {
        let sheet = inputs.records(&UNDERWRITING_TESTS)?;
        let tests = underwriting::tests(sheet);
        let figures = [
            (IMPAIRED, IMPAIRMENT_FREQUENCY.name),
            (SENTINEL, SENTINEL_FREQUENCY.name),
            (EXTRA, IMPAIRMENT_EXTRA_MORTALITY.name),
        ];
        let layout =
            Layout { schema: &rows::TESTS, key: "test", names: &[NAME], figures: &figures };
        w.within("tests", |w| {
            layout.at_issue_age(inputs, (UNDERWRITING_TESTS.label, sheet), &tests, w)
        });
        for (_, name) in figures {
            w.alias(name, &format!("tests.{name}"));
        }
        are_removed = tests.iter().map(|test| test.is_removed(by_default)).collect();
    } else if inputs.is_given(&IMPAIRMENT_FREQUENCY) {
        for parameter in [IMPAIRMENT_FREQUENCY, SENTINEL_FREQUENCY, IMPAIRMENT_EXTRA_MORTALITY] {
            w.input(inputs, &parameter);
        }
        w.block("The test", ("test", "Number"), 1..=1);
    } else {
        return Ok(false);
    }
    w.fixed_column(
        ("removed", "1 if it is removed"),
        Whole,
        are_removed.into_iter().map(f64::from),
    );
    w.column(
        "screened",
        "Found or kept away, A + B",
        Rate,
        "impairment_frequency+sentinel_frequency",
    );
    w.column(
        "added",
        "Factor for adding it",
        Multiple,
        "IF(screened<1, (1-screened-impairment_extra_mortality*screened)/(1-screened), -1)",
    );
    w.column(
        "changed",
        "Factor for the change",
        Multiple,
        "IF(removed=0, added, IF(added>0, 1/added, -1))",
    );
    w.require("Each test leaves some lives, and some deaths among them", "MIN(changed[:])>=0");
    w.cell("test_factor", "Factor of the tests", Multiple, "PRODUCT(changed[:])");
    Ok(true)
}

/// Defines `class_factor`, and says whether the class is other than standard.
pub fn class(inputs: &Inputs, w: &mut Workings) -> Computed<bool> {
    const TITLE: &str = "Preferred classes, strictest first";
    let Some(place) = class_place(inputs, &Life::FIRST)? else { return Ok(false) };
    let preferred = classes(inputs, inputs.whole(&common::ISSUE_AGE))?.len() - 1;
    w.fixed(inputs, &RISK_CLASS);
    if inputs.is_given(&PREFERRED_CLASSES) {
        let last_criteria = w.within("criteria", |w| criteria(inputs, w))?;
        w.block(TITLE, ("class", "Class"), 1..=preferred);
        w.fixed_column(("criterion_at", "Its last criterion"), Whole, last_criteria);
        w.column("share", PREFERRED_SHARE.label, Rate, "criteria.qualifying[criterion_at]");
        w.column("discount", PREFERRED_DISCOUNT.label, Rate, "1-criteria.ratio[criterion_at]");
    } else {
        w.block(TITLE, ("class", "Class"), 1..=preferred);
        for (name, list) in [("share", PREFERRED_SHARE), ("discount", PREFERRED_DISCOUNT)] {
            let values = inputs.list(&list).iter().copied();
            w.input_column((name, list.label), (Rate, Bounds::SHARE), values);
        }
    }
    w.require("Each split leaves some lives", "MAX(share[:])<1");
    w.column("before", "Factor of the lives that are split", Multiple, "IF(class=1, 1, rest[-1])");
    w.column("preferred", "Factor of those who qualify", Multiple, "before*(1-discount)");
    w.column(
        "rest",
        "Factor of the rest",
        Multiple,
        "IF(share<1, before*(1-share+share*discount)/(1-share), 0)",
    );
    let own =
        if place < preferred { format!("preferred[#{}]", place + 1) } else { "rest[last]".into() };
    w.cell("class_factor", "Factor of the risk class", Multiple, &own);
    Ok(true)
}

/// Multiplies each class's criteria together, in the columns `qualifying` and `ratio`. Returns the
/// row at which each class ends.
fn criteria(inputs: &Inputs, w: &mut Workings) -> Computed<Vec<f64>> {
    let sheet = inputs.records(&PREFERRED_CLASSES)?;
    let (mut criteria, mut class_numbers, mut last_rows) = (Vec::new(), Vec::new(), Vec::new());
    for (class, number) in underwriting::classes(sheet).into_iter().zip(1..) {
        criteria.extend(class);
        class_numbers.resize(criteria.len(), f64::from(number));
        last_rows.push(criteria.len() as f64);
    }
    let layout = Layout {
        schema: &rows::CLASSES,
        key: "criterion",
        names: &[NAME, CRITERION],
        figures: &[(SHARE, "own_share"), (DISCOUNT, "own_discount")],
    };
    layout.at_issue_age(inputs, (PREFERRED_CLASSES.label, sheet), &criteria, w);
    w.fixed_column(("of_class", "Class's number"), Whole, class_numbers);
    let so_far =
        |name: &str| format!("IF(criterion=1, 1, IF(of_class=of_class[-1], {name}[-1], 1))");
    let qualifying = format!("{}*own_share", so_far("qualifying"));
    w.column("qualifying", "Share who meet the class's criteria so far", Rate, &qualifying);
    let ratio = format!("{}*(1-own_discount)", so_far("ratio"));
    w.column("ratio", "Their mortality ratio", Multiple, &ratio);
    Ok(last_rows)
}

/// How a sheet of tests or of classes is shown.
struct Layout<'a> {
    schema: &'a Schema,
    /// The key of the block that has a row for each test or criterion.
    key: &'a str,
    /// The fields that name one.
    names: &'a [usize],
    /// The fields that are interpolated, each with the name of its column.
    figures: &'a [(usize, &'a str)],
}

impl Layout<'_> {
    /// Writes the sheet's rows, and then opens a block with the figures of each of `scales` at the
    /// issue age.
    fn at_issue_age(
        &self,
        inputs: &Inputs,
        (title, sheet): (&str, &Records),
        scales: &[ByAge],
        w: &mut Workings,
    ) {
        let rows: Vec<&Record> = sheet.rows.iter().collect();
        w.block(title, ("row", "Row"), 1..=rows.len());
        self.write_names("given", &rows, w);
        let has_ages = rows.iter().any(|row| row.optional(ISSUE_AGE).is_some());
        if has_ages {
            w.fixed_column(
                ("given_age", "Issue age"),
                Number,
                rows.iter().map(|row| row.optional(ISSUE_AGE)),
            );
        }
        for &(index, name) in self.figures {
            let (field, values) =
                (&self.schema.fields[index], rows.iter().map(|row| row.number(index)));
            w.input_column(
                (&format!("given_{name}"), field.name),
                (field.unit, field.bounds),
                values,
            );
        }

        w.block(&format!("{title} at the issue age"), (self.key, "Number"), 1..=scales.len());
        self.write_names("own", &scales.iter().map(|scale| scale.0[0]).collect::<Vec<_>>(), w);
        let place = |scale: &ByAge, side: usize| {
            let row = scale.around(inputs.whole(&common::ISSUE_AGE))[side].row;
            rows.iter().position(|other| other.row == row).map(|index| (index + 1) as f64)
        };
        w.fixed_column(("younger", "From row"), Whole, scales.iter().map(|scale| place(scale, 0)));
        if has_ages {
            w.fixed_column(("older", "To row"), Whole, scales.iter().map(|scale| place(scale, 1)));
            let along = "(issue_age-given_age[younger])/(given_age[older]-given_age[younger])";
            w.column("along", "Part of the way", Rate, &format!("IF(older=younger, 0, {along})"));
        }
        for &(index, name) in self.figures {
            let mut formula = format!("given_{name}[younger]");
            if has_ages {
                formula += &format!("+along*(given_{name}[older]-given_{name}[younger])");
            }
            let field = &self.schema.fields[index];
            w.column(name, field.name, field.unit, &formula);
        }
    }

    fn write_names(&self, prefix: &str, rows: &[&Record], w: &mut Workings) {
        for &index in self.names {
            if rows.iter().any(|row| !row.text(index).is_empty()) {
                let texts = rows.iter().map(|row| row.text(index));
                w.text_column(
                    &format!("{prefix}_name_{index}"),
                    self.schema.fields[index].name,
                    texts,
                );
            }
        }
    }
}
