//! The unit that each cell style's number format suggests.

use super::xml::{Item, Package};
use crate::formula::hash::Map;
use crate::formula::limits;
use crate::formula::refusal::Cause;
use crate::formula::workbook::Unit;

/// By style number. The General format suggests nothing.
pub fn read(package: &mut Package, path: &str) -> Result<Vec<Option<Unit>>, Cause> {
    let mut custom = Map::default();
    let mut units = Vec::new();
    let mut in_cell_styles = false;
    package.walk(path, |item| {
        match item {
            Item::Open("numFmt", element) => {
                if let (Some(id), Some(code)) =
                    (element.number("numFmtId"), element.text("formatCode"))
                {
                    custom.insert(id, unit_of_code(&code));
                }
            }
            Item::Open("cellXfs", _) => in_cell_styles = true,
            Item::Close("cellXfs", _) => in_cell_styles = false,
            Item::Open("xf", element) if in_cell_styles => {
                let id = element.number("numFmtId").unwrap_or(0);
                units.push(custom.get(&id).copied().unwrap_or(unit_of_built_in(id)));
            }
            _ => {}
        }
        limits::CELLS.check(units.len() + custom.len())
    })?;
    Ok(units)
}

fn unit_of_built_in(id: u32) -> Option<Unit> {
    match id {
        1 | 3 | 37 | 38 | 41 => Some(Unit::Whole),
        4..=8 | 39 | 40 | 42..=44 => Some(Unit::Money),
        9 | 10 => Some(Unit::Percent),
        14..=17 | 22 | 27..=31 | 34..=36 | 50..=58 => Some(Unit::Date),
        _ => None,
    }
}

fn unit_of_code(code: &str) -> Option<Unit> {
    const CURRENCIES: [char; 6] = ['$', '£', '€', '¥', '₹', '₩'];
    let positive = code.split(';').next().unwrap_or(code);
    // `[$-409]` names a language, and `[$€-407]` a currency too.
    let has_currency = positive.replace("[$-", "[").contains(CURRENCIES);
    let mut signs = String::new();
    let mut characters = positive.chars();
    while let Some(character) = characters.next() {
        match character {
            '"' => drop(characters.find(|c| *c == '"')),
            '[' => drop(characters.find(|c| *c == ']')),
            '\\' | '_' | '*' => drop(characters.next()),
            _ => signs.push(character.to_ascii_lowercase()),
        }
    }
    if signs.contains('%') {
        Some(Unit::Percent)
    } else if signs.contains(['y', 'd']) || signs.contains("mmm") {
        Some(Unit::Date)
    } else if has_currency || signs.trim_end().ends_with(",##0.00") {
        Some(Unit::Money)
    } else {
        (signs.contains('0') && !signs.contains(['.', 'e', '/', ':'])).then_some(Unit::Whole)
    }
}
