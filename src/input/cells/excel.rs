//! Excel's zipped formats, through calamine.

use calamine::{DataRef, Xlsb, Xlsx};

use super::xml::{self, Item};
use super::{Archive, Bytes, Cell, Sheet, damaged, percent, protected};
use crate::input::Problem;
use crate::input::sheet::MOST_CELLS;

pub fn refusal(place: &str, error: impl std::fmt::Display) -> Problem {
    if error.to_string().to_lowercase().contains("password") {
        protected(place)
    } else {
        damaged(place, error)
    }
}

/// Libraries that write formulas without calculating them ask Excel to do it on loading.
fn is_never_calculated(archive: &mut Archive) -> bool {
    let mut asks = false;
    let walked = archive.stream("xl/workbook.xml").map(|part| {
        xml::walk(part, |item, _| {
            if let Item::Open(element) = item
                && xml::is(element, "calcPr")
            {
                asks = matches!(
                    xml::attribute(element, "fullCalcOnLoad").as_deref(),
                    Some("1" | "true")
                );
            }
            Ok(true)
        })
    });
    walked.is_some() && asks
}

pub fn push(sheet: &mut Sheet, (row, column): (u32, u32), value: &DataRef) -> Result<(), Problem> {
    let described;
    let cell = match value {
        DataRef::Int(whole) => Cell::Number(*whole as f64),
        DataRef::Float(number) => Cell::Number(*number),
        DataRef::String(text) => Cell::Text(text),
        DataRef::SharedString(text) => Cell::Text(text),
        DataRef::Bool(truth) => Cell::Other(if *truth { "TRUE" } else { "FALSE" }),
        // Under 1, it is a time of day, or the 0 that stands for no date.
        DataRef::DateTime(time) if time.is_datetime() && (1.0..3e6).contains(&time.as_f64()) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            described = Cell::describing_date(&format!("{year:04}-{month:02}-{day:02}"));
            Cell::Other(&described)
        }
        DataRef::DateTimeIso(iso) => {
            described = Cell::describing_date(iso);
            Cell::Other(&described)
        }
        DataRef::DateTime(_) | DataRef::DurationIso(_) => Cell::Other("a date"),
        DataRef::Error(kind) => {
            described = format!("the error {kind}");
            Cell::Other(&described)
        }
        DataRef::Empty => Cell::Blank,
    };
    sheet.push(row, column, cell)
}

/// calamine does not tell which rows are hidden.
fn mark_hidden_rows(archive: &mut Archive, sheet: &mut Sheet) -> Option<()> {
    let part = archive.sheet_part(sheet.name.as_deref()?)?;
    let mut number: u32 = 0;
    let walked = xml::walk(archive.stream(&part)?, |item, _| {
        if let Item::Open(element) = item
            && xml::is(element, "row")
        {
            let stated = xml::attribute(element, "r").and_then(|number| number.parse().ok());
            number = stated.unwrap_or(number.saturating_add(1)).max(1);
            if matches!(xml::attribute(element, "hidden").as_deref(), Some("1" | "true")) {
                sheet.hide(number - 1..=number - 1);
            }
        }
        Ok(true)
    });
    walked.ok()
}

/// Refuses a sheet of too many cells without holding any. `next` says whether each cell has a
/// value.
fn count_cells(sheet: &Sheet, next: impl FnMut() -> Option<bool>) -> Result<(), Problem> {
    sheet.has_room_for(
        std::iter::from_fn(next).filter(|has_value| *has_value).take(MOST_CELLS + 1).count(),
    )
}

pub fn blocks(
    workbook: &mut Xlsx<Bytes>,
    blank: Sheet,
) -> Box<dyn Iterator<Item = Result<Sheet, Problem>> + '_> {
    const ROWS: u32 = 8192;
    let title = blank.title();
    let mut reader = match workbook.worksheet_cells_reader(blank.name.as_deref().unwrap_or("")) {
        Ok(reader) => reader,
        Err(error) => return Box::new(std::iter::once(Err(refusal(&title, error)))),
    };
    let (mut in_hand, mut end) = (Some(blank.clone()), ROWS);
    Box::new(std::iter::from_fn(move || {
        let mut block = in_hand.take()?;
        Some(super::guarded(&title, || {
            while let Some(cell) = reader.next_cell().map_err(|error| refusal(&title, error))? {
                let (row, _) = cell.get_position();
                if row >= end {
                    end = row.saturating_add(ROWS);
                    push(in_hand.insert(blank.clone()), cell.get_position(), cell.get_value())?;
                    break;
                }
                push(&mut block, cell.get_position(), cell.get_value())?;
            }
            Ok(block.finished())
        }))
    }))
}

/// Cells are streamed: calamine's ranges are dense, and one far cell would take gigabytes.
pub fn read_xlsx(
    workbook: &mut Xlsx<Bytes>,
    archive: &mut Archive,
    mut sheet: Sheet,
) -> Result<Sheet, Problem> {
    let (name, title) = (sheet.name.clone().unwrap_or_default(), sheet.title());
    let refuse = |error| refusal(&title, error);
    let never_calculated = is_never_calculated(archive);
    if archive.may_be_too_large
        && let Ok(mut reader) = workbook.worksheet_cells_reader(&name)
    {
        count_cells(&sheet, || Some(*reader.next_cell().ok()??.get_value() != DataRef::Empty))?;
    }
    let mut reader = match workbook.worksheet_cells_reader(&name) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(sheet),
        reader => reader.map_err(refuse)?,
    };
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(refuse)? {
        let (row, column) = cell.pos;
        // openpyxl saves a formula with no value, and XlsxWriter with a false 0.
        match (&cell.formula, &cell.value) {
            (Some(_), DataRef::Empty) => sheet.push(row, column, Cell::Unsaved)?,
            (Some(_), DataRef::Float(0.0) | DataRef::Int(0)) if never_calculated => {
                sheet.push(row, column, Cell::Unsaved)?
            }
            (_, value) => push(&mut sheet, cell.pos, value)?,
        }
        if cell.formula.is_some() {
            sheet.mark_formula(row, column);
        }
    }
    let sign =
        |style: &calamine::Style| percent::Sign::of(&style.number_format.as_ref()?.format_code);
    let signs: Vec<_> = reader.styles().iter().map(sign).collect();
    drop(reader);
    mark_hidden_rows(archive, &mut sheet);
    let mut sheet = sheet.finished();
    if signs.iter().any(Option::is_some) {
        let mut reader = workbook.worksheet_cells_reader(&name).map_err(refuse)?;
        while let Some((row, column, style)) = reader.next_style_id().map_err(refuse)? {
            if let Some(&Some(sign)) = signs.get(style) {
                sheet.mark_percent(row, column, |stored| sign.fraction(stored));
            }
        }
    }
    Ok(sheet)
}

pub fn read_xlsb(
    workbook: &mut Xlsb<Bytes>,
    archive: &mut Archive,
    index: usize,
    mut sheet: Sheet,
) -> Result<Sheet, Problem> {
    let (name, title) = (sheet.name.clone().unwrap_or_default(), sheet.title());
    if archive.may_be_too_large
        && let Ok(mut reader) = workbook.worksheet_cells_reader(&name)
    {
        count_cells(&sheet, || Some(*reader.next_cell().ok()??.get_value() != DataRef::Empty))?;
    }
    let mut reader =
        workbook.worksheet_cells_reader(&name).map_err(|error| refusal(&title, error))?;
    while let Some(cell) = reader.next_cell().map_err(|error| refusal(&title, error))? {
        push(&mut sheet, cell.get_position(), cell.get_value())?;
    }
    let mut sheet = sheet.finished();
    percent::mark_xlsb(archive, index, &mut sheet)
        .ok_or_else(|| damaged(&title, "its number formats cannot be read"))?;
    Ok(sheet)
}
