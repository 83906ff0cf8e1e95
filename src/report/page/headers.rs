//! A table's header on each printed page. A sheet can repeat only one, so the others are copied.

use super::measure::Measures;
use super::{Area, Cell, Chart, Content, Page};
use crate::input::Folders;

impl Page {
    /// Copies a header wherever its table runs on to another page. Rows move down, so it is not for
    /// a page with formulas. `lent` is a chart of this page's figures that another page shows.
    pub fn repeat_headers(&mut self, folders: &Folders, mut lent: Option<&mut Chart>) {
        // A rerun knows no folders, and must break its pages at the same rows.
        self.reword(|text| folders.hidden_in(text));
        let mut measures = Measures::of(self);
        loop {
            let mut breaks = measures.breaks(self).into_iter();
            let wanting = |row| Some((row, self.header_wanted(row, &measures, lent.as_deref())?));
            let Some((row, [first, last])) = breaks.find_map(wanting) else { return };
            let (at, header) = (row as usize, first as usize..=last as usize);
            let copy: Vec<Vec<Cell>> =
                self.rows[header.clone()].iter().map(|cells| in_words(cells)).collect();
            self.rows.splice(at..at, copy);
            let heights = measures.heights[header].to_vec();
            measures.heights.splice(at..at, heights);

            let charts = self
                .charts
                .iter_mut()
                .flat_map(|(top, _, chart)| [top].into_iter().chain(chart.rows_mut()));
            let places = (self.sections.iter_mut().chain(self.headers.iter_mut().flatten()))
                .chain(self.rules.iter_mut().flat_map(|(area, _)| &mut area.rows))
                .chain(&mut self.copied_headers)
                .chain(charts)
                .chain(lent.iter_mut().flat_map(|chart| chart.rows_mut()));
            places.filter(|place| **place >= row).for_each(|place| *place += last - first + 1);
            self.copied_headers.push(row);
            self.copied_headers.sort_unstable();
        }
    }

    /// The header that a page starting at this row lacks.
    fn header_wanted(
        &self,
        row: u32,
        measures: &Measures,
        lent: Option<&Chart>,
    ) -> Option<[u32; 2]> {
        let before = self.headers.partition_point(|[first, _]| *first <= row);
        let header @ [first, last] = *self.headers[..before].last()?;
        let is_in_table = last < row && (last..=row).all(|row| self.rows[row as usize].len() > 1);
        // A header in the midst of a chart's figures would be plotted.
        let charts = self.charts.iter().map(|(.., chart)| chart).chain(lent);
        let spans = |Area { rows: [top, bottom], .. }: Area| top < row && row <= bottom;
        let is_plotted = charts.flat_map(|chart| &chart.series).any(|series| spans(series.y));
        // A tall copy may leave no room on its page for a row, and another copy would not help.
        let is_at_a_copy = |copy: &u32| (*copy..=copy + last - first + 1).contains(&row);
        let is_there =
            self.copied_headers.iter().any(is_at_a_copy) || measures.repeated(self) == header;
        (is_in_table && !is_plotted && !is_there).then_some(header)
    }
}

impl Chart {
    fn rows_mut(&mut self) -> impl Iterator<Item = &mut u32> {
        self.series.iter_mut().flat_map(|series| series.x.rows.iter_mut().chain(&mut series.y.rows))
    }
}

/// A number in a copied header becomes text, so that it takes no part in a heat map.
fn in_words(cells: &[Cell]) -> Vec<Cell> {
    let in_words = |cell: &Cell| match cell.content {
        Content::Number(number) => {
            cell.clone().holding(Content::Text(cell.style.digits.text(number)))
        }
        _ => cell.clone(),
    };
    cells.iter().map(in_words).collect()
}
