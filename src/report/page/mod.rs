//! A report sheet, built line by line. Widths, heights and page breaks are worked out when it is
//! rendered.

mod chart;
mod headers;
mod measure;
mod names;
mod render;
mod style;

use std::borrow::Cow;

pub use chart::{Chart, Plot, Series};
pub use measure::text_width;
pub use names::SheetNames;
pub use render::{clipped, set_up_printing};
pub use style::{Align, Digits, Look, Shown, Style, titled};

use crate::basis::{Bounds, Entry, Unit};

#[derive(Debug, Clone, Default)]
pub enum Content {
    #[default]
    Empty,
    Number(f64),
    Text(String),
    /// A formula, and its value.
    Formula(String, Entry),
    /// Text, and the sheet that it leads to.
    Link(String, String),
}

#[derive(Debug, Clone)]
pub struct Cell {
    pub content: Content,
    pub style: Style,
    /// How many columns it takes: 0 if it lies under its neighbour, and [`Cell::REST`] for the rest
    /// of the page.
    span: usize,
}

impl Cell {
    const REST: usize = usize::MAX;

    fn new(content: Content, style: Style) -> Self {
        Self { content, style, span: 1 }
    }

    pub fn empty() -> Self {
        Self::new(Content::Empty, Style::default())
    }

    pub fn text(text: impl Into<String>) -> Self {
        Self::new(Content::Text(text.into()), Style::default())
    }

    pub fn label(text: impl Into<String>) -> Self {
        Self::text(text).look(Look::Label)
    }

    /// The header of a column of text.
    pub fn header(text: impl Into<String>) -> Self {
        Self::text(text).look(Look::Header)
    }

    /// The header of a column of numbers.
    pub fn over_numbers(text: impl Into<String>) -> Self {
        Self::header(text).align(Align::Right)
    }

    /// A number, or an empty cell for one that does not exist.
    pub fn number(value: impl Into<Option<f64>>, shown: Shown) -> Self {
        let value =
            value.into().map(|value| shown.factor * value).filter(|value| value.is_finite());
        Self::new(
            value.map_or(Content::Empty, Content::Number),
            Style { digits: shown.digits, align: Align::Right, ..Style::default() },
        )
    }

    pub fn digits(value: impl Into<Option<f64>>, digits: Digits) -> Self {
        Self::number(value, Shown { factor: 1.0, digits })
    }

    pub fn count(count: u64) -> Self {
        Self::digits(count as f64, Digits::Fixed(0))
    }

    pub fn id(index: u64) -> Self {
        Self::digits((index + 1) as f64, Digits::Fixed(0))
    }

    pub fn link(text: &str, sheet: &str) -> Self {
        Self::new(Content::Link(text.into(), sheet.into()), Style::of(Look::Link))
    }

    /// A formula that gives "pass" or "FAIL".
    pub fn verdict(condition: &str, has_passed: bool) -> Self {
        let word = Entry::Text(if has_passed { "pass" } else { "FAIL" }.into());
        Self::new(
            Content::Formula(format!("=IF({condition},\"pass\",\"FAIL\")"), word),
            Style::of(Look::Verdict),
        )
        .align(Align::Centre)
    }

    pub fn holding(self, content: Content) -> Self {
        Self { content, ..self }
    }

    pub fn look(self, look: Look) -> Self {
        Self { style: Style { look, ..self.style }, ..self }
    }

    pub fn align(self, align: Align) -> Self {
        Self { style: Style { align, ..self.style }, ..self }
    }

    pub fn ruled(self, is_ruled: bool) -> Self {
        Self { style: Style { is_ruled, ..self.style }, ..self }
    }

    pub fn span(self, span: usize) -> Self {
        Self { span: span.max(1), ..self }
    }

    /// Takes the rest of the page's width.
    pub fn rest(self) -> Self {
        self.span(Self::REST)
    }
}

/// Cells from a first to a last row and column, all from 0.
#[derive(Debug, Clone, Copy)]
pub struct Area {
    pub rows: [u32; 2],
    pub columns: [u16; 2],
}

impl Area {
    pub fn column(rows: std::ops::Range<u32>, column: usize) -> Self {
        Self { rows: [rows.start, rows.end.max(rows.start + 1) - 1], columns: [column as u16; 2] }
    }
}

/// A rule on some cells.
pub enum Rule {
    /// A heat map that deepens as values rise.
    Rising { is_cost: bool },
    /// A heat map about zero that reaches this far below and above it. A loss is warm, and so is a
    /// rise in a cost.
    Diverging { reach: [f64; 2], is_cost: bool },
    /// What may be typed.
    Within(Bounds, Unit),
    #[cfg(test)]
    OneOf(Vec<String>),
    /// A number in range, or any text, such as a table's name.
    #[cfg(test)]
    NameOrWithin(Bounds, Unit),
    /// One of the cells that a formula gives.
    #[cfg(test)]
    ListedAt(String),
}

/// A table that prints on pages of its own.
pub struct Panel {
    pub title: String,
    pub note: String,
    pub header: Vec<Cell>,
    pub rows: Vec<Vec<Cell>>,
}

impl Panel {
    /// Its title and note need some room, however narrow it is.
    const LEAST_COLUMNS: usize = 6;
}

/// A row with a cell for each column, under those that span several too.
fn spread(cells: impl IntoIterator<Item = Cell>) -> Vec<Cell> {
    let mut row = Vec::new();
    for cell in cells {
        let covered = if cell.span == Cell::REST { 0 } else { cell.span - 1 };
        row.push(cell);
        row.extend(std::iter::repeat_n(Cell { span: 0, ..Cell::empty() }, covered));
    }
    row
}

pub struct Page {
    pub name: String,
    rows: Vec<Vec<Cell>>,
    /// The rows at which a printed page may best start.
    sections: Vec<u32>,
    /// The first and last row of each table's header, and the first of each copy of one.
    headers: Vec<[u32; 2]>,
    copied_headers: Vec<u32>,
    /// Each chart with its row and its offset from the left, in pixels.
    charts: Vec<(u32, u32, Chart)>,
    rules: Vec<(Area, Rule)>,
    /// The tables that stand side by side at its end.
    panels: Vec<Area>,
    /// In pixels.
    pub least_width: u32,
    pub most_width: u32,
    /// Whether rows and columns are numbered in print, for following formulas.
    pub prints_headings: bool,
    /// The row below which the sheet scrolls.
    pub frozen: u32,
}

impl Page {
    pub fn new(name: &str, title: &str) -> Self {
        let mut page = Self {
            name: name.into(),
            rows: Vec::new(),
            sections: Vec::new(),
            headers: Vec::new(),
            copied_headers: Vec::new(),
            charts: Vec::new(),
            rules: Vec::new(),
            panels: Vec::new(),
            least_width: 84,
            most_width: 300,
            prints_headings: false,
            frozen: 0,
        };
        page.line(title, Look::Title);
        page
    }

    /// The row that is written next.
    pub fn next_row(&self) -> u32 {
        self.rows.len() as u32
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item = Cell>) -> u32 {
        self.rows.push(spread(cells));
        self.next_row() - 1
    }

    /// A row of a table's header.
    pub fn header(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let row = self.push(cells);
        match self.headers.last_mut() {
            Some([_, last]) if *last + 1 == row => *last = row,
            _ => self.headers.push([row, row]),
        }
    }

    /// Text across the page, a row for each paragraph.
    pub fn line(&mut self, text: &str, look: Look) {
        text.lines().for_each(|paragraph| _ = self.push([Cell::text(paragraph).look(look).rest()]));
    }

    pub fn prose(&mut self, text: &str) {
        self.line(text, Look::Prose);
    }

    pub fn note(&mut self, text: &str) {
        self.line(text, Look::Note);
    }

    /// Starts a part that is kept on one printed page if it fits.
    pub fn gap(&mut self) {
        self.rows.push(Vec::new());
        self.sections.push(self.next_row());
    }

    pub fn section(&mut self, heading: &str) {
        self.gap();
        self.line(heading, Look::Heading);
    }

    /// Leaves room for charts, two abreast, and returns their rows. Their figures may be written
    /// later.
    pub fn room_for(&mut self, count: usize) -> Vec<(u32, bool)> {
        let mut places = Vec::new();
        for first in (0..count).step_by(2) {
            self.gap();
            let is_pair = first + 1 < count;
            places
                .extend(std::iter::repeat_n((self.next_row(), is_pair), 1 + usize::from(is_pair)));
            self.rows.extend(std::iter::repeat_n(Vec::new(), chart::ROWS));
        }
        places
    }

    pub fn place(&mut self, room: Vec<(u32, bool)>, charts: Vec<Chart>) {
        for (number, ((row, is_pair), mut chart)) in room.into_iter().zip(charts).enumerate() {
            chart.width =
                if is_pair { measure::PAGE_WIDTH / 2 - 10 } else { measure::PAGE_WIDTH * 3 / 4 };
            self.charts.push((row, (number as u32 % 2) * measure::PAGE_WIDTH / 2, chart));
        }
    }

    pub fn rule(&mut self, area: Area, rule: Rule) {
        self.rules.push((area, rule));
    }

    pub fn cell_mut(&mut self, row: u32, column: u16) -> &mut Cell {
        &mut self.rows[row as usize][usize::from(column)]
    }

    /// Whether any of an area's cells is a number below zero.
    fn has_negative(&self, Area { rows: [top, bottom], columns: [column, _] }: Area) -> bool {
        let cells =
            (top..=bottom).filter_map(|row| self.rows.get(row as usize)?.get(usize::from(column)));
        cells.into_iter().any(|cell| matches!(cell.content, Content::Number(value) if value < 0.0))
    }

    /// Passes every text of its cells and charts through `change`.
    pub fn reword(&mut self, change: impl Fn(&str) -> Cow<str>) {
        let in_cells = self.rows.iter_mut().flatten().filter_map(|cell| match &mut cell.content {
            Content::Text(text) => Some(text),
            _ => None,
        });
        let in_charts = self.charts.iter_mut().flat_map(|(.., chart)| {
            chart.series.iter_mut().map(|series| &mut series.name).chain([&mut chart.title])
        });
        for text in in_cells.chain(in_charts) {
            if let Cow::Owned(changed) = change(text) {
                *text = changed;
            }
        }
    }

    /// Ends the page with long tables side by side, and returns each one's first row and column.
    /// A sheet can repeat only one set of rows in print, and so these share theirs.
    pub fn abreast(&mut self, panels: Vec<Panel>) -> Vec<(u32, u16)> {
        self.gap();
        if panels.len() > 1 {
            self.note(&format!(
                "The last {} tables stand side by side, from here to the right.",
                panels.len()
            ));
        }
        let (top, mut left) = (self.rows.len(), 0);
        let has_note = panels.iter().any(|panel| !panel.note.is_empty());
        let header = (top + 1 + usize::from(has_note)) as u32;
        for Panel { title, note, header, rows } in panels {
            let width = header.len().max(Panel::LEAST_COLUMNS);
            let across = |text, look| spread([Cell::text(text).look(look).span(width)]);
            let note = has_note.then(|| across(note, Look::Note));
            let lines =
                [across(title, Look::Heading)].into_iter().chain(note).chain([header]).chain(rows);
            let mut bottom = top;
            for (row, cells) in (top..).zip(lines) {
                self.rows.resize_with(self.rows.len().max(row + 1), Vec::new);
                self.rows[row].resize(left, Cell { span: 0, ..Cell::empty() });
                self.rows[row].extend(cells);
                bottom = row;
            }
            let columns = [left, left + width - 1].map(|column| column as u16);
            self.panels.push(Area { rows: [top as u32, bottom as u32], columns });
            left += width + 1;
        }
        self.headers.push([top as u32, header]);
        self.panels.iter().map(|panel| (header + 1, panel.columns[0])).collect()
    }

    pub fn has_charts(&self) -> bool {
        !self.charts.is_empty()
    }

    /// Every cell with its row and column.
    pub fn cells(&self) -> impl Iterator<Item = (u32, u16, &Cell)> {
        (0..).zip(&self.rows).flat_map(|(row, cells)| {
            (0..).zip(cells).map(move |(column, cell)| (row, column, cell))
        })
    }
}
