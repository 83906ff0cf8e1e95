//! What could mislead a reader though every figure is right: hidden parts, formats, formulas and
//! charts.

use super::Verified;
use crate::basis::counted;
use crate::input::{Book, Looks, Plotted, Sheet, cell_name, names};

impl Verified {
    /// Of a listing, `shown` is only the first rows.
    pub(super) fn compare_looks(&mut self, book: &mut Book, shown: &Sheet, is_listing: bool) {
        let name = shown.name.as_deref().unwrap_or("");
        let Some(Looks { is_hidden, hidden_rows, hidden_columns, filtered_rows, misshown }) =
            book.looks(name)
        else {
            return self.pass_over("formats and hidden parts, outside an .xlsx file");
        };
        if is_hidden {
            self.differ(format!("sheet \"{name}\" is hidden"));
        }
        let is_filled =
            |row: &u32| is_listing || shown.row(row.saturating_sub(1)).cells().next().is_some();
        for row in hidden_rows.into_iter().filter(is_filled) {
            self.differ(format!("sheet \"{name}\": row {row} is hidden"));
        }
        let rows = counted(filtered_rows, "row");
        match filtered_rows {
            0 => {}
            _ if is_listing => self
                .notes
                .push(format!("A filter hides {rows} of sheet \"{name}\". They are compared too.")),
            _ => self.differ(format!("sheet \"{name}\": a filter hides {rows}")),
        }
        let width = shown.rows().filter_map(|row| row.last_column()).max().unwrap_or(0) + 1;
        for column in hidden_columns.iter().filter(|column| (1..=width).contains(*column)) {
            let cell = cell_name(0, column - 1);
            self.differ(format!(
                "sheet \"{name}\": column {} is hidden",
                cell.trim_end_matches('1')
            ));
        }
        // A reviewer's date is no figure.
        for (cell, format) in misshown
            .iter()
            .filter(|(cell, _)| !self.sign_off.contains(&(name.into(), cell.clone())))
            .collect::<Vec<_>>()
        {
            self.differ(format!(
                "sheet \"{name}\", cell {cell}: its format {format} does not show its figure"
            ));
        }
    }

    /// A cell that no longer has any formula is reported with the figures.
    pub(super) fn compare_formulas(&mut self, [book, rerun]: [&mut Book; 2], name: &str) {
        let Some((shown, expected)) = book.formulas(name).zip(rerun.formulas(name)) else {
            return self.pass_over("formulas, outside an .xlsx file");
        };
        for ((row, column), formula) in shown {
            let cell = cell_name(row, column);
            if expected.get(&(row, column)) != Some(&formula)
                && !self.sign_off.contains(&(name.into(), cell.clone()))
            {
                let formula = names::excerpt(&formula);
                self.differ(format!(
                    "sheet \"{name}\", cell {cell}: the formula ={formula} is not the rerun's"
                ));
            }
        }
    }

    pub(super) fn compare_charts(&mut self, book: &mut Book, rerun: &mut Book) {
        let Some((mut shown, expected)) = book.charts().zip(rerun.charts()) else {
            return self.pass_over("charts, outside an .xlsx file");
        };
        // LibreOffice gives every series of a column chart the first one's labels.
        let is_alike =
            |shown: &Plotted, wanted: &Plotted| shown.0 == wanted.0 && shown.1.is_subset(&wanted.1);
        for chart in expected {
            match shown.iter().position(|other| is_alike(other, &chart)) {
                Some(place) => _ = shown.swap_remove(place),
                None => self.differ(format!(
                    "the chart of {} is missing, or points elsewhere",
                    names::list(&chart.0)
                )),
            }
        }
        if !shown.is_empty() && self.differences.is_empty() {
            self.pass_over("charts that were added");
        }
    }
}
