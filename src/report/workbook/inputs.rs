//! The Inputs sheet: every value in force, study by study.

use super::INPUTS;
use crate::basis::Unit;
use crate::plan::Plan;
use crate::report::inventory::{Inventory, Line, Stated};
use crate::report::page::{Align, Cell, Look, Page, Shown};

pub fn page(plan: &Plan, is_report: bool) -> Page {
    let mut page = Page::new(INPUTS, "Inputs");
    page.most_width = if is_report { 480 } else { 290 };
    page.note(match is_report {
        true => {
            "These are the values that were given, each listed once. All others are the models' \
             defaults."
        }
        false => {
            "These are a record: changing one here changes nothing. Tables are on the next sheet."
        }
    });
    let mut listed = Vec::new();
    for study in &plan.studies {
        let mut inventory = Inventory::of(study);
        if is_report {
            inventory.off.clear();
            inventory.lines.retain(|line| {
                let key = (line.name.clone(), line.place.clone(), study.model.name);
                let is_new = line.place.is_some() && !listed.contains(&key);
                listed.push(key);
                is_new
            });
        }
        page.section(&format!("{} (model {})", study.heading(), study.model.name));
        let width = if is_report { 5 } else { 6 };
        page.header(
            ["Input", "Name", "Value", "Unit", "From", "Note"]
                .map(Cell::header)
                .into_iter()
                .take(width),
        );
        inventory
            .lines
            .into_iter()
            .for_each(|line| _ = page.push(cells(line).into_iter().take(width)));
        if !inventory.off.is_empty() {
            page.note(&format!("Not used: {}.", inventory.off.join(", ")));
        }
        study.overrides.iter().for_each(|overridden| {
            page.note(&format!("At {}, {}.", overridden.place, overridden.message))
        });
    }
    page.repeat_headers(&plan.folders, None);
    page
}

fn cells(line: Line) -> [Cell; 6] {
    let (value, unit) = match line.value {
        Stated::Number(number) => (
            Cell::number(number, Shown::exact(line.unit, [number]).unscaled()).align(Align::Left),
            line.unit.name(),
        ),
        Stated::Text(text) => {
            (Cell::text(text), if line.unit == Unit::PerThousand { line.unit.name() } else { "" })
        }
    };
    let place = line.place.unwrap_or_else(|| "default".into());
    [
        Cell::label(line.label),
        Cell::text(line.name),
        value.look(Look::Input),
        Cell::text(line.stated_unit.unwrap_or(unit.into())),
        Cell::text(place),
        Cell::text(line.note),
    ]
}
