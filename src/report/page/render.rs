//! A page as a worksheet.

use std::collections::HashMap;

use rust_xlsxwriter::utility::{cell_range_absolute, quote_sheet_name};
use rust_xlsxwriter::{
    ConditionalFormat2ColorScale, ConditionalFormat3ColorScale, ConditionalFormatText,
    ConditionalFormatTextRule, ConditionalFormatType, DataValidation, DataValidationRule, Format,
    Formula, Url, Worksheet, XlsxError,
};

use super::measure::{LINE, Measures};
use super::style::{COOL, NEUTRAL, WARM, fault};
use super::{Area, Chart, Content, Look, Page, Rule, Style};
use crate::basis::{Bounds, Entry, Unit};

/// Text cut to `most` of the units in which Excel counts, with an ellipsis if it is.
pub fn clipped(text: &str, most: usize) -> std::borrow::Cow<'_, str> {
    if text.len() <= most || text.encode_utf16().count() <= most {
        return text.into();
    }
    let mut used = 0;
    let fits = |character: &char| {
        used += character.len_utf16();
        used < most
    };
    text.chars().take_while(fits).chain(['…']).collect::<String>().into()
}

/// Landscape and one page wide, with `footer` and the page number at the foot.
pub fn set_up_printing(sheet: &mut Worksheet, footer: &str) {
    sheet.set_landscape().set_print_fit_to_pages(1, 0).set_margins(0.5, 0.5, 0.55, 0.7, 0.3, 0.35);
    sheet.set_footer(format!("&L&9 {footer}&C&9&A&R&9Page &P of &N"));
}

impl Page {
    pub fn render(&self, footer: &str) -> Result<Worksheet, XlsxError> {
        self.render_on(Worksheet::new(), footer)
    }

    /// Cells are written row by row, so `sheet` may be one that keeps them on disk.
    pub fn render_on(&self, mut sheet: Worksheet, footer: &str) -> Result<Worksheet, XlsxError> {
        let measures = Measures::of(self);
        sheet.set_name(&self.name)?.set_screen_gridlines(false).set_formula_result_default("");
        for (column, width) in (0..).zip(&measures.widths) {
            sheet.set_column_width_pixels(column, *width)?;
        }
        // Every height is set, since a spreadsheet fits none to merged cells, and the page breaks
        // count on them.
        for (row, height) in (0..).zip(&measures.heights) {
            sheet.set_row_height(
                row,
                0.75 * f64::from(*height) + if *height == LINE { 0.01 } else { 0.0 },
            )?;
        }
        self.write_cells(&mut sheet, &measures)?;
        for (row, offset, chart) in &self.charts {
            let (source, has_negative) = self.source_of(chart);
            sheet.insert_chart_with_offset(
                *row,
                0,
                &chart.render(&source, has_negative),
                *offset,
                0,
            )?;
        }
        for (area, rule) in &self.rules {
            apply(&mut sheet, *area, rule)?;
        }
        set_up_printing(&mut sheet, footer);
        let [first, last] = measures.repeated(self);
        sheet
            .set_repeat_rows(first, last)?
            .set_page_breaks(&measures.breaks(self))?
            .set_print_headings(self.prints_headings);
        sheet.set_freeze_panes(self.frozen, 0)?;
        Ok(sheet)
    }

    /// The formula for its print areas, if it has several.
    pub fn print_areas(&self) -> Option<String> {
        let range = |Area { rows, columns }: &Area| {
            let cells = cell_range_absolute(rows[0], columns[0], rows[1], columns[1]);
            format!("{}!{cells}", quote_sheet_name(&self.name))
        };
        let areas = (!self.panels.is_empty()).then(|| Measures::of(self).areas)?;
        Some(areas.iter().map(range).collect::<Vec<_>>().join(","))
    }

    /// The sheet that has a chart's figures, and whether any of them is negative.
    fn source_of(&self, chart: &Chart) -> (String, bool) {
        let has_negative = || chart.series.iter().any(|series| self.has_negative(series.y));
        chart.elsewhere.clone().unwrap_or_else(|| (self.name.clone(), has_negative()))
    }

    /// A chart of this page's figures, for another page to show.
    pub fn lent(&self, chart: &Chart) -> Chart {
        Chart { elsewhere: Some(self.source_of(chart)), ..chart.clone() }
    }

    pub fn first_chart(&self) -> Option<Chart> {
        self.charts.first().map(|(.., chart)| self.lent(chart))
    }

    fn write_cells(&self, sheet: &mut Worksheet, measures: &Measures) -> Result<(), XlsxError> {
        let mut formats: HashMap<Style, Format> = HashMap::new();
        let failing = ConditionalFormatText::new()
            .set_rule(ConditionalFormatTextRule::BeginsWith("FAIL".into()))
            .set_format(fault());
        for (row, column, cell) in self.cells().filter(|(.., cell)| cell.span > 0) {
            let format = &*formats.entry(cell.style).or_insert_with(|| cell.style.format());
            let last = measures.last_column(column.into(), cell) as u16;
            if last > column {
                sheet.merge_range(row, column, row, last, "", format)?;
            }
            if let Content::Link(_, target) = &cell.content {
                sheet.write_url(
                    row,
                    column,
                    Url::new(format!("internal:{}!A1", quote_sheet_name(target))),
                )?;
            }
            match &cell.content {
                Content::Empty => sheet.write_blank(row, column, format),
                Content::Number(value) => {
                    sheet.write_number_with_format(row, column, *value, format)
                }
                Content::Text(text) | Content::Link(text, _) => {
                    sheet.write_string_with_format(row, column, clipped(text, 32_767), format)
                }
                Content::Formula(formula, value) => {
                    let result = match value {
                        Entry::Number(number) => zmij::Buffer::new().format(*number).to_string(),
                        Entry::Text(text) => text.clone(),
                        Entry::Blank => String::new(),
                    };
                    sheet.write_formula_with_format(
                        row,
                        column,
                        Formula::new(formula).set_result(result),
                        format,
                    )
                }
            }?;
            if cell.style.look == Look::Verdict {
                sheet.add_conditional_format(row, column, row, last, &failing)?;
            }
        }
        Ok(())
    }
}

fn wanted(bounds: Bounds, unit: Unit) -> String {
    let (kind, [min, max]) = (
        if unit == Unit::Whole { "whole number" } else { "number" },
        [bounds.min, bounds.max].map(|end| unit.exact(end)),
    );
    match bounds.is_capped() {
        true => format!("a {kind} from {min} to {max}."),
        false => format!("a {kind} of {min} or more."),
    }
}

fn apply(sheet: &mut Worksheet, area: Area, rule: &Rule) -> Result<(), XlsxError> {
    let Area { rows: [top, bottom], columns: [left, right] } = area;
    match rule {
        Rule::Rising { is_cost } => {
            let scale = ConditionalFormat2ColorScale::new()
                .set_minimum_color(0xFFFFFF)
                .set_maximum_color(if *is_cost { WARM } else { NEUTRAL });
            sheet.add_conditional_format(top, left, bottom, right, &scale)
        }
        Rule::Diverging { reach: [down, up], is_cost } => {
            let (below, above) = if *is_cost { (COOL, WARM) } else { (WARM, COOL) };
            let scale = ConditionalFormat3ColorScale::new()
                .set_minimum(ConditionalFormatType::Number, -down)
                .set_midpoint(ConditionalFormatType::Number, 0)
                .set_maximum(ConditionalFormatType::Number, *up)
                .set_minimum_color(below)
                .set_midpoint_color(0xFFFFFF)
                .set_maximum_color(above);
            sheet.add_conditional_format(top, left, bottom, right, &scale)
        }
        Rule::Within(bounds, unit) => {
            let validation = match unit {
                Unit::Whole => DataValidation::new().allow_whole_number(
                    DataValidationRule::Between(bounds.min as i32, bounds.max as i32),
                ),
                _ => DataValidation::new()
                    .allow_decimal_number(DataValidationRule::Between(bounds.min, bounds.max)),
            };
            let validation =
                validation.set_error_message(format!("Enter {}", wanted(*bounds, *unit)))?;
            sheet.add_data_validation(top, left, bottom, right, &validation)
        }
        #[cfg(test)]
        Rule::NameOrWithin(bounds, unit) => {
            let (cell, min, max) =
                (crate::input::cell_name(top, left.into()), bounds.min, bounds.max);
            let validation = DataValidation::new()
                .allow_custom(Formula::new(format!(
                    "=OR(ISTEXT({cell}),AND({cell}>={min},{cell}<={max}))"
                )))
                .set_error_message(format!(
                    "Enter a table's name, or {}",
                    wanted(*bounds, *unit)
                ))?;
            sheet.add_data_validation(top, left, bottom, right, &validation)
        }
        #[cfg(test)]
        Rule::ListedAt(formula) => {
            let validation = DataValidation::new().allow_list_formula(Formula::new(formula));
            sheet.add_data_validation(top, left, bottom, right, &validation)
        }
        #[cfg(test)]
        Rule::OneOf(words) => sheet.add_data_validation(
            top,
            left,
            bottom,
            right,
            &DataValidation::new().allow_list_strings(words)?,
        ),
    }
    .map(drop)
}
