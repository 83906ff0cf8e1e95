//! A row for each scenario, as an Excel table. A long one is streamed through a temporary file.

use std::collections::HashSet;

use rust_xlsxwriter::{Format, Table, TableColumn, TableStyle, Workbook, Worksheet, XlsxError};

use super::pivot::{name_of, shown_labels};
use crate::engine::{Batch, Status};
use crate::input::Folders;
use crate::input::names::tidy;
use crate::report::Digest;
use crate::report::page::{
    Align, Digits, Look, Shown, Style, clipped, set_up_printing, text_width, titled,
};
use crate::study::{Label, Study};

/// Excel's 1,048,576, less the header.
pub const ROWS_IN_A_SHEET: u64 = 1_048_575;
const MOST_IN_MEMORY: u64 = 2_000;
const MOST_NAMED: u64 = 20_000;
const NAME_WIDTH: u32 = 140;
/// The writer keeps a record of every cell of a table, so a larger sheet has the filter without the
/// table.
const MOST_TABLE_CELLS: usize = 500_000;

pub struct DataSheets {
    pub sheets: Vec<Worksheet>,
    pub policies: Option<Worksheet>,
    headers: Vec<String>,
    axes: Vec<Shown>,
    results: Vec<Shown>,
    /// Whether a result that is a name is written as one. Each takes another calculation.
    pub shows_names: bool,
    written: u64,
    fault: Format,
}

/// Excel repairs a table whose headers are empty, long, or the same but for case.
fn headers(study: &Study) -> Vec<String> {
    let axes = study.grid.axes.iter().map(|axis| titled(&axis.title, axis.unit));
    let results = study.results.iter().map(|result| titled(result.label, result.unit));
    let all = ["Scenario".into()]
        .into_iter()
        .chain(axes)
        .chain(["Status".into()])
        .chain(results)
        .chain(["Message".into()]);
    let mut seen = HashSet::new();
    let distinct = |header: String| {
        let header = clipped(&tidy(&header.replace(char::is_control, " ")), 240).into_owned();
        let numbered = (1..).map(|number| {
            if number == 1 && !header.is_empty() {
                header.clone()
            } else {
                format!("{header} ({number})")
            }
        });
        numbered.into_iter().find(|header| seen.insert(header.to_uppercase())).unwrap_or_default()
    };
    all.map(distinct).collect()
}

impl DataSheets {
    /// `names` are those of the sheets, after the study's number.
    pub fn new(
        book: &mut Workbook,
        study: &Study,
        (number, names): (usize, &[String]),
        footer: &str,
    ) -> Result<Self, XlsxError> {
        let axes: Vec<Shown> = study.grid.axes.iter().map(shown_labels).collect();
        let results: Vec<Shown> =
            study.results.iter().map(|result| Shown::rounded(result.unit, [])).collect();
        let headers = headers(study);
        let of_axes = axes
            .iter()
            .zip(&study.grid.axes)
            .map(|(shown, axis)| (shown.digits, axis.is_numeric()));
        let of_results = results.iter().map(|shown| (shown.digits, true));
        let text = [(Digits::General, false)];
        let kinds: Vec<(Digits, bool)> = [(Digits::Fixed(0), true)]
            .into_iter()
            .chain(of_axes)
            .chain(text)
            .chain(of_results)
            .chain(text)
            .collect();
        let mut sheets = Vec::new();
        for (part, name) in (0..).zip(names) {
            let mut sheet = if study.grid.count > MOST_IN_MEMORY {
                book.new_worksheet_with_constant_memory()?
            } else {
                Worksheet::new()
            };
            let mut columns = Vec::new();
            for (column, (header, (digits, is_number))) in (0..).zip(headers.iter().zip(&kinds)) {
                let format = if *digits == Digits::General {
                    Format::new()
                } else {
                    Format::new().set_num_format(digits.code())
                };
                sheet.set_column_format(
                    column,
                    &if *is_number { format } else { format.set_indent(1) },
                )?;
                // The header is centred, and its row tall, so that the filter's button hides no
                // word.
                let header_format = Style { align: Align::Centre, ..Style::of(Look::Header) }
                    .format()
                    .set_align(rust_xlsxwriter::FormatAlign::Top);
                sheet.write_string_with_format(0, column, header, &header_format)?;
                columns
                    .push(TableColumn::new().set_header(header).set_header_format(header_format));
            }
            let rows = (study.grid.count - part * ROWS_IN_A_SHEET).min(ROWS_IN_A_SHEET) as u32;
            let table = Table::new()
                .set_name(format!("Study_{}_part_{}", number + 1, part + 1))
                .set_style(TableStyle::Light1)
                .set_columns(&columns);
            sheet.set_name(name)?.set_row_height_pixels(0, 76)?;
            match headers.len() as u16 - 1 {
                last if rows as usize * headers.len() <= MOST_TABLE_CELLS => {
                    sheet.add_table(0, 0, rows, last, &table)
                }
                last => sheet.autofilter(0, 0, rows, last),
            }?;
            sheet.set_freeze_panes(1, 1)?.set_repeat_rows(0, 0)?.set_screen_gridlines(false);
            set_up_printing(&mut sheet, footer);
            sheets.push(sheet);
        }
        Ok(Self {
            sheets,
            policies: None,
            headers,
            axes,
            results,
            shows_names: study.grid.count <= MOST_NAMED,
            written: 0,
            fault: Style::of(Look::Fault).format().set_indent(1),
        })
    }

    /// Small results get more decimals. Rows take their formats as they are written, so only the
    /// first can be consulted.
    fn format_results(&mut self, study: &Study, first: &Batch) -> Result<(), XlsxError> {
        for (place, (result, shown)) in study.results.iter().zip(&mut self.results).enumerate() {
            let largest = first
                .iter()
                .filter_map(|scenario| scenario.result(place))
                .map(f64::abs)
                .fold(0.0, f64::max);
            *shown = Shown::rounded(result.unit, Some(largest).filter(|largest| *largest < 1.0));
            let (column, format) = (
                (self.axes.len() + 2 + place) as u16,
                Format::new().set_num_format(shown.digits.code()),
            );
            self.sheets
                .iter_mut()
                .try_for_each(|sheet| sheet.set_column_format(column, &format).map(drop))?;
        }
        Ok(())
    }

    pub fn write(
        &mut self,
        study: &Study,
        batch: &Batch,
        folders: &Folders,
    ) -> Result<(), XlsxError> {
        if self.written == 0 {
            self.format_results(study, batch)?;
        }
        for scenario in batch.iter() {
            let Some(sheet) = self.sheets.get_mut((self.written / ROWS_IN_A_SHEET) as usize) else {
                break;
            };
            let row = (self.written % ROWS_IN_A_SHEET) as u32 + 1;
            self.written += 1;
            sheet.write_number(row, 0, scenario.id() as f64)?;
            for (column, (axis, shown)) in (1..).zip(study.grid.axes.iter().zip(&self.axes)) {
                match &axis.labels[axis.position(scenario.index)] {
                    Label::Number(value) => sheet.write_number(row, column, shown.factor * value),
                    Label::Text(text) => {
                        sheet.write_string(row, column, clipped(&folders.hidden_in(text), 32_767))
                    }
                }?;
            }
            let column = self.axes.len() as u16 + 1;
            match scenario.status() {
                Status::Failed => {
                    sheet.write_string_with_format(row, column, Status::Failed.word(), &self.fault)
                }
                status => sheet.write_string(row, column, status.word()),
            }?;
            let results = scenario.results().zip(study.results.iter().zip(&self.results));
            for (column, (value, (result, shown))) in (column + 1..).zip(results) {
                match value {
                    Some(value) if result.is_name && self.shows_names => sheet.write_string(
                        row,
                        column,
                        clipped(&name_of(study, scenario.index, value), 32_767),
                    )?,
                    Some(value) => sheet.write_number(row, column, shown.factor * value)?,
                    None => continue,
                };
            }
            if let Some(message) = scenario.message() {
                sheet.write_string_with_format(
                    row,
                    self.headers.len() as u16 - 1,
                    clipped(&folders.hidden_in(message), 32_767),
                    &Format::new().set_text_wrap().set_indent(1),
                )?;
            }
        }
        Ok(())
    }

    /// Sets the widths, now that the largest figures are known.
    pub fn fit(&mut self, study: &Study, digest: &Digest) -> Result<(), XlsxError> {
        let number = |shown: &Shown, value: f64| {
            text_width(&shown.digits.sample(shown.factor * value), Look::Plain)
        };
        let axes = study.grid.axes.iter().zip(&self.axes).map(|(axis, shown)| {
            let width = |label: &Label| match label {
                Label::Number(value) => number(shown, *value),
                Label::Text(text) => text_width(text, Look::Plain) + 10,
            };
            axis.labels[axis.kept.clone()].iter().map(width).max().unwrap_or(0)
        });
        let results = digest.ranges.iter().zip(&self.results).map(|(range, shown)| {
            range.iter().flatten().map(|(value, _)| number(shown, *value)).max().unwrap_or(0)
        });
        let results = results
            .zip(&study.results)
            .map(|(width, it)| if it.is_name { NAME_WIDTH } else { width });
        let id = number(
            &Shown { factor: 1.0, digits: Digits::Fixed(0) },
            study.grid.dimensions().iter().map(|axis| axis.labels.len() as f64).product(),
        );
        let message = digest
            .messages
            .iter()
            .map(|message| text_width(&message.text, Look::Plain) + 10)
            .max()
            .unwrap_or(0)
            .min(560);
        let widths = [id].into_iter().chain(axes).chain([64]).chain(results).chain([message]);
        for (column, (width, header)) in (0..).zip(widths.zip(&self.headers)) {
            let longest =
                header.split(' ').map(|word| text_width(word, Look::Header)).max().unwrap_or(0);
            let width =
                width.max(longest).max(text_width(header, Look::Header) * 2 / 5).clamp(56, 1700)
                    + 16;
            self.sheets
                .iter_mut()
                .try_for_each(|sheet| sheet.set_column_width_pixels(column, width).map(drop))?;
        }
        Ok(())
    }
}
