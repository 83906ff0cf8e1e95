//! OpenDocument spreadsheets, streamed. calamine reads these into dense ranges and hides
//! percentages and errors.

use quick_xml::events::BytesStart;

use super::percent::Sign;
use super::xml::{self, Item, attribute};
use super::{Archive, Cell, Sheet, damaged, protected};
use crate::input::Problem;

fn walk(
    place: &str,
    archive: &mut Archive,
    part: &str,
    mut visit: impl FnMut(Item) -> xml::Step,
) -> Result<(), Problem> {
    let Some(part) = archive.stream(part) else { return Ok(()) };
    xml::walk(part, |item, _| visit(item)).map_err(|why| damaged(place, why))
}

pub fn sheet_names(file: &str, archive: &mut Archive) -> Result<Vec<String>, Problem> {
    let mut is_encrypted = false;
    walk(file, archive, "META-INF/manifest.xml", |item| {
        is_encrypted |= matches!(item, Item::Open(element) if xml::is(element, "encryption-data"));
        Ok(true)
    })?;
    if is_encrypted {
        return Err(protected(file));
    }
    let mut names = Vec::new();
    walk(file, archive, "content.xml", |item| {
        if let Item::Open(element) = item
            && xml::is(element, "table")
        {
            names.extend(attribute(element, "name"));
        }
        Ok(true)
    })?;
    if names.is_empty() { Err(damaged(file, "it has no sheets")) } else { Ok(names) }
}

/// A cell, which may stand for several columns.
struct Run {
    column: u32,
    repeats: u32,
    kind: Option<String>,
    number: Option<f64>,
    date: Option<String>,
    has_formula: bool,
    is_error: bool,
    is_truth: bool,
    text: String,
}

impl Run {
    fn open(element: &BytesStart, column: u32) -> Self {
        let formula = attribute(element, "formula");
        Self {
            column,
            repeats: repeats(element, "number-columns-repeated"),
            kind: attribute(element, "value-type"),
            number: attribute(element, "value").and_then(|value| value.parse().ok()),
            date: attribute(element, "date-value").map(|iso| Cell::describing_date(&iso)),
            has_formula: formula.is_some(),
            is_truth: matches!(formula.as_deref(), Some("of:=TRUE()" | "of:=FALSE()"))
                && attribute(element, "value").is_some(),
            is_error: element.attributes_raw().contains("value-type=\"error\""),
            text: String::new(),
        }
    }

    /// Some programs call a percentage a plain number, so what the cell shows tells how it got its
    /// sign.
    fn sign(&self, stored: f64) -> Sign {
        let shown = self
            .text
            .replace([' ', '\u{a0}', '\u{202f}', '%'], "")
            .replace(',', ".")
            .parse()
            .unwrap_or(0.0_f64);
        if shown != 0.0 && (shown - stored).abs() < (shown - 100.0 * stored).abs() {
            Sign::Label
        } else {
            Sign::Multiplies
        }
    }

    fn cell(&self) -> Cell<'_> {
        match (self.kind.as_deref(), self.number) {
            _ if self.is_error => Cell::Other(self.text.trim()),
            // LibreOffice saves a truth value as a number once its cell has a number format.
            _ if self.is_truth => {
                Cell::Other(if self.number == Some(0.0) { "FALSE" } else { "TRUE" })
            }
            (Some("percentage"), Some(number)) => Cell::Percent(number),
            (Some("float"), Some(number)) if self.text.trim_end().ends_with('%') => {
                Cell::Percent(self.sign(number).fraction(number))
            }
            (Some("float"), Some(number)) if self.text.trim_end().ends_with('‰') => {
                Cell::Percent(Sign::PerMille.fraction(number))
            }
            (Some("float" | "currency"), Some(number)) => Cell::Number(number),
            (Some("boolean"), _) => Cell::Other(self.text.trim()),
            (Some("date" | "time"), _) => Cell::Other(self.date.as_deref().unwrap_or("a date")),
            // A formula that gives "" has an empty paragraph; one that was never calculated has
            // none.
            (None, _) if self.has_formula && self.text.is_empty() => Cell::Unsaved,
            _ if self.text.trim().is_empty() => Cell::Blank,
            _ => Cell::Text(&self.text),
        }
    }
}

fn repeats(element: &BytesStart, name: &str) -> u32 {
    attribute(element, name).and_then(|count| count.parse().ok()).unwrap_or(1)
}

pub fn read(archive: &mut Archive, mut sheet: Sheet) -> Result<Sheet, Problem> {
    let (mut is_wanted, mut in_comment, mut in_paragraph) = (false, false, false);
    let (mut row, mut row_repeats, mut column) = (0_u32, 1, 0_u32);
    let (mut runs, mut pushed): (Vec<Run>, _) = (Vec::new(), Ok(()));
    walk(&sheet.title(), archive, "content.xml", |item| {
        match item {
            Item::Open(element) if xml::is(element, "table") => {
                is_wanted = attribute(element, "name") == sheet.name
            }
            _ if !is_wanted => {}
            Item::Open(element) => match element.local_name().as_ref() {
                "table-row" => {
                    (row_repeats, column) = (repeats(element, "number-rows-repeated"), 0);
                    if attribute(element, "visibility").is_some_and(|shown| shown != "visible") {
                        sheet.hide(row..=row.saturating_add(row_repeats.saturating_sub(1)));
                    }
                }
                "table-cell" | "covered-table-cell" => {
                    let run = Run::open(element, column);
                    column = column.saturating_add(run.repeats);
                    runs.push(run);
                }
                "annotation" | "frame" | "custom-shape" => in_comment = true,
                "p" | "s" | "tab" | "line-break" if !in_comment => {
                    in_paragraph = true;
                    runs.last_mut().into_iter().for_each(|run| run.text.push(' '));
                }
                _ => {}
            },
            Item::Text(text) if in_paragraph => {
                runs.last_mut().into_iter().for_each(|run| run.text.push_str(text))
            }
            Item::Close("p") => in_paragraph = false,
            Item::Close("annotation" | "frame" | "custom-shape") => in_comment = false,
            Item::Close("table-row") => {
                runs.retain(|run| run.cell() != Cell::Blank && run.repeats > 0);
                let end = row.saturating_add(row_repeats);
                let rows = if runs.is_empty() { 0..0 } else { row..end };
                let width: usize = runs.iter().map(|run| run.repeats as usize).sum();
                pushed = sheet.has_room_for(width.saturating_mul(rows.len()));
                if pushed.is_err() {
                    return Ok(false);
                }
                pushed = rows.flat_map(|row| runs.iter().map(move |run| (row, run))).try_for_each(
                    |(row, run)| {
                        (run.column..run.column.saturating_add(run.repeats)).try_for_each(
                            |column| {
                                sheet.push(row, column, run.cell()).map(|()| {
                                    if run.has_formula {
                                        sheet.mark_formula(row, column)
                                    }
                                })
                            },
                        )
                    },
                );
                runs.clear();
                row = end;
            }
            Item::Close("table") => return Ok(false),
            _ => {}
        }
        Ok(pushed.is_ok())
    })?;
    pushed.map(|()| sheet.finished())
}
