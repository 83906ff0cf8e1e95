//! The base scenario policy by policy, above the total that they add up to.

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use super::data::ROWS_IN_A_SHEET;
use crate::engine::{Scenario, by_policy};
use crate::report::page::{Align, Look, Shown, Style, set_up_printing, text_width, titled};
use crate::study::{Portfolio, Study};

/// A larger portfolio has this sheet only under `--by-policy`.
const MOST_UNASKED: usize = 10_000;

pub fn is_shown(portfolio: &Portfolio, is_asked_for: bool) -> bool {
    match is_asked_for {
        true => portfolio.rows.len() <= ROWS_IN_A_SHEET as usize - 2,
        false => portfolio.rows.len() <= MOST_UNASKED && !portfolio.is_census,
    }
}

pub fn sheet(
    book: &mut Workbook,
    (study, portfolio): (&Study, &Portfolio),
    base: &Scenario,
    (name, footer): (&str, &str),
) -> Result<Worksheet, XlsxError> {
    let count = portfolio.rows.len() as u32;
    let mut sheet =
        if count > 2_000 { book.new_worksheet_with_constant_memory()? } else { Worksheet::new() };
    let keys = ["Row"].into_iter().chain(portfolio.ids.as_ref().map(|ids| ids.header.as_str()));
    let mut headers: Vec<String> = keys.map(Into::into).collect();
    let first_result = headers.len() as u16;
    headers.extend(study.results.iter().map(|result| titled(result.label, result.unit)));
    let shown: Vec<Shown> = study
        .results
        .iter()
        .zip(base.results())
        .map(|(result, total)| Shown::rounded(result.unit, total))
        .collect();
    let header_format = Style { align: Align::Centre, ..Style::of(Look::Header) }
        .format()
        .set_align(rust_xlsxwriter::FormatAlign::Top);
    for (column, header) in (0..).zip(&headers) {
        sheet
            .write_string_with_format(0, column, header, &header_format)?
            .set_column_width_pixels(column, 112)?;
    }
    for (column, (shown, total)) in (first_result..).zip(shown.iter().zip(base.results())) {
        let widest =
            text_width(&shown.digits.sample(shown.factor * total.unwrap_or(0.0)), Look::Base);
        sheet.set_column_format(column, &Format::new().set_num_format(shown.digits.code()))?;
        sheet.set_column_width_pixels(column, widest.max(96) + 16)?;
    }
    sheet.set_name(name)?.set_row_height_pixels(0, 76)?;

    let mut row = 0;
    by_policy(study, base, |policies, values| {
        for (policy, results) in policies.iter().zip(values.chunks(shown.len())) {
            row += 1;
            sheet.write_number(row, 0, portfolio.rows[*policy])?;
            if let Some(id) = portfolio.id(*policy) {
                sheet.write_string(row, 1, crate::report::page::clipped(id, 32_767))?;
            }
            for (column, (value, shown)) in (first_result..).zip(results.iter().zip(&shown)) {
                if !value.is_nan() {
                    sheet.write_number(row, column, shown.factor * value)?;
                }
            }
        }
        Ok::<_, XlsxError>(())
    })?;
    // A blank row keeps the total out of the filter.
    sheet.write_string_with_format(row + 2, 0, "Total", &Style::of(Look::Base).format())?;
    for (column, (total, shown)) in (first_result..).zip(base.results().zip(&shown)) {
        if let Some(total) = total {
            let style =
                Style { digits: shown.digits, align: Align::Right, ..Style::of(Look::Base) };
            sheet.write_number_with_format(
                row + 2,
                column,
                shown.factor * total,
                &style.format(),
            )?;
        }
    }
    sheet.autofilter(0, 0, row, headers.len() as u16 - 1)?;
    sheet.set_freeze_panes(1, 1)?.set_repeat_rows(0, 0)?.set_screen_gridlines(false);
    set_up_printing(&mut sheet, footer);
    Ok(sheet)
}
