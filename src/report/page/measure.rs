//! Column widths, row heights and page breaks, in pixels, so that nothing is cut off on screen or
//! on paper.

use rust_xlsxwriter::utility::cell_autofit_width;

use super::{Area, Cell, Content, Look, Page};
use crate::basis::Entry;

/// What fits across a laptop's screen, and A4 in landscape with type of 9 points; and the height of
/// that page as a share of its width.
pub const PAGE_WIDTH: u32 = 1180;
const PAGE_SHAPE: f64 = 0.65;
pub const LINE: u32 = 20;
/// Excel's limit of 409 points.
const TALLEST: u32 = 545;
const PADDING: u32 = 22;

/// With a margin, since fonts and printers differ.
pub fn text_width(text: &str, look: Look) -> u32 {
    let is_bold = matches!(
        look,
        Look::Title | Look::Heading | Look::Header | Look::Base | Look::Fault | Look::Verdict
    );
    let wide = text.chars().filter(|c| *c >= '\u{2e80}').count() as u32;
    let pixels = match look {
        Look::Code => 9 * text.chars().count() as u32,
        _ => cell_autofit_width(text).saturating_sub(7) + 8 * wide,
    };
    (f64::from(pixels) * look.font_size() / 11.0 * if is_bold { 1.09 } else { 1.03 }).ceil() as u32
}

fn lines(text: &str, look: Look, width: u32) -> u32 {
    let (room, space) = (width.saturating_sub(PADDING * 2 / 3).max(1), text_width(" ", look));
    let paragraph = |text: &str| {
        let (mut lines, mut used) = (1, 0);
        for word in text.split(' ').map(|word| text_width(word, look)) {
            if used > 0 && used + word > room {
                (lines, used) = (lines + 1, 0);
            }
            lines += word.saturating_sub(1) / room;
            used += word.saturating_sub(1) % room + 1 + space;
        }
        lines
    };
    text.lines().map(|text| if text_width(text, look) <= room { 1 } else { paragraph(text) }).sum()
}

impl Cell {
    fn words(&self) -> Option<&str> {
        match &self.content {
            Content::Text(text)
            | Content::Link(text, _)
            | Content::Formula(_, Entry::Text(text)) => Some(text),
            _ => None,
        }
    }

    /// A number needs all its width. A header may wrap to three lines, and other text once it is
    /// long.
    fn width(&self, most: u32) -> u32 {
        let look = self.style.look;
        PADDING
            + match (&self.content, self.words()) {
                (Content::Number(value) | Content::Formula(_, Entry::Number(value)), _) => {
                    text_width(&self.style.digits.sample(*value), look)
                }
                // LibreOffice does not wrap a link.
                (Content::Link(text, _), _) => text_width(text, look),
                (_, Some(text)) if look == Look::Header => {
                    let longest =
                        text.split(' ').map(|word| text_width(word, look)).max().unwrap_or(0);
                    longest.max(text_width(text, look) * 2 / 5).min(most)
                }
                (_, Some(text)) => text_width(text, look).min(most),
                _ => 0,
            }
    }
}

pub struct Measures {
    pub widths: Vec<u32>,
    pub heights: Vec<u32>,
    /// The column in which text across the page ends.
    last_prose_column: usize,
    /// Each prints on pages of its own: all that is above the panels, and each panel.
    pub areas: Vec<Area>,
}

impl Measures {
    pub fn of(page: &Page) -> Self {
        let count = page.rows.iter().map(Vec::len).max().unwrap_or(1);
        let mut widths = vec![page.least_width; count];
        for (_, column, cell) in page.cells().filter(|(.., cell)| cell.span == 1) {
            widths[usize::from(column)] =
                widths[usize::from(column)].max(cell.width(page.most_width));
        }
        // Text that takes the rest of a row needs room of its own.
        let rest = page.cells().filter(|(_, column, cell)| cell.span == Cell::REST && *column > 0);
        let needed = rest
            .map(|(_, column, cell)| {
                widths[..column.into()].iter().sum::<u32>() + cell.width(page.most_width)
            })
            .max();
        let full = needed.unwrap_or(0).max(PAGE_WIDTH);
        widths.extend(
            full.checked_sub(widths.iter().sum())
                .filter(|filler| *filler > 0)
                .map(|filler| filler.max(8)),
        );
        let ends =
            widths.iter().scan(0, |end, width| Some(*end + width).inspect(|next| *end = *next));
        let last_prose_column = ends.take_while(|end| *end < full).count().min(widths.len() - 1);
        let above =
            &page.rows[..page.panels.first().map_or(page.rows.len(), |it| it.rows[0] as usize)];
        let right = above.iter().map(Vec::len).fold(last_prose_column + 1, usize::max) - 1;
        let main = Area { rows: [0, above.len() as u32 - 1], columns: [0, right as u16] };
        let areas = [&[main], &page.panels[..]].concat();
        let mut measures = Self { widths, heights: Vec::new(), last_prose_column, areas };
        measures.heights = page.rows.iter().map(|cells| measures.height(cells)).collect();
        measures
    }

    pub fn last_column(&self, column: usize, cell: &Cell) -> usize {
        if cell.span == Cell::REST {
            self.last_prose_column.max(column)
        } else {
            column + cell.span.max(1) - 1
        }
    }

    fn height(&self, cells: &[Cell]) -> u32 {
        let height = |(column, cell): (usize, &Cell)| {
            let (look, width) = (
                cell.style.look,
                self.widths[column..=self.last_column(column, cell)].iter().sum(),
            );
            let line = match look {
                Look::Title => 30,
                Look::Heading => 24,
                Look::Note | Look::Code => 18,
                _ => LINE,
            };
            Some(line * lines(cell.words()?, look, width))
        };
        cells
            .iter()
            .enumerate()
            .filter_map(height)
            .max()
            .filter(|height| *height > 0)
            .unwrap_or(LINE)
            .min(TALLEST)
    }

    fn page_height(&self) -> u32 {
        let width = |Area { columns: [left, right], .. }: &Area| {
            self.widths[usize::from(*left)..=usize::from(*right)].iter().sum()
        };
        (PAGE_SHAPE * f64::from(self.areas.iter().map(width).fold(PAGE_WIDTH, u32::max))) as u32
    }

    /// The rows to repeat on each page: the header of a long last table, or else the title.
    pub fn repeated(&self, page: &Page) -> [u32; 2] {
        let is_long = |[first, _]: &[u32; 2]| {
            let is_last = page.sections.last().is_none_or(|section| section <= first);
            let height: u32 = self.heights[*first as usize..].iter().sum();
            is_last && (height > self.page_height() * 9 / 10 || !page.panels.is_empty())
        };
        page.headers.last().copied().filter(is_long).unwrap_or([0, 0])
    }

    /// The rows that start a new page, so that no section is split that could be whole.
    pub fn breaks(&self, page: &Page) -> Vec<u32> {
        let height = |rows: std::ops::Range<u32>| {
            self.heights[rows.start as usize..rows.end as usize].iter().sum::<u32>()
        };
        let [first, last] = self.repeated(page);
        let panels = page.panels.first().map(|panel| panel.rows[0]);
        let repeated = height(first..last + 1);
        let room = self
            .page_height()
            .saturating_sub(if panels.is_some() { 0 } else { repeated })
            .max(TALLEST);
        let (mut breaks, mut used) = (Vec::new(), 0);
        let starts = [0].into_iter().chain(page.sections.iter().copied());
        for (start, end) in starts.zip(page.sections.iter().copied().chain([page.next_row()])) {
            // The blank row that ends a section need not fit.
            let whole = height(start..end).saturating_sub(LINE);
            let is_split_anyway = panels.is_some_and(|top| top < end);
            if !is_split_anyway
                && used > room / 4
                && used + whole > room
                && (whole <= room || used > room * 2 / 3)
            {
                breaks.push(start);
                used = 0;
            }
            for row in start..end {
                // The spreadsheet breaks the panels itself, since it may print each at its own
                // scale.
                if Some(row) == panels {
                    break;
                }
                let is_full = used + self.heights[row as usize] > room
                    && (!page.rows[row as usize].is_empty() || row + 1 < end);
                if is_full || page.copied_headers.binary_search(&row).is_ok() {
                    breaks.push(row);
                    used = 0;
                }
                used += self.heights[row as usize];
            }
        }
        breaks.dedup();
        // Excel takes no more than this, and breaks the rest itself.
        breaks.truncate(1023);
        breaks
    }
}
