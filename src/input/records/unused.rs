//! What to say of the columns that a reader does not use.

use super::{Column, List, Uses};
use crate::basis::Code;
use crate::input::cells::column_name;
use crate::input::{Cell, Problem, Words, names};

/// Words that make a column a name or a reference, even if it holds numbers.
const IDENTIFIERS: &[&str] = &[
    "id",
    "number",
    "reference",
    "code",
    "name",
    "index",
    "row",
    "seq",
    "key",
    "point",
    "policy",
    "contract",
    "agent",
    "broker",
    "branch",
    "office",
    "region",
    "zip",
    "postcode",
    "phone",
    "client",
    "customer",
    "member",
    "account",
    "note",
    "notes",
    "comment",
    "comments",
    "source",
    "band",
    "group",
    "unnamed",
    "mp",
    "cohort",
];

impl List<'_> {
    /// Whether the records differ in a column. A list is often sorted, so all of it is searched.
    pub fn varies(&self, column: &Column) -> bool {
        let (mut first, mut varies) = (None::<String>, false);
        // A block that cannot be read is reported when the records are.
        _ = self.each_block(|block, _| {
            let picked = self.filled_in(block).filter(|row| self.is_picked(row));
            let mut cells = picked.map(|row| row.get(column.index));
            varies = cells.any(|cell| match (cell, &first) {
                (Cell::Blank, _) => false,
                (Cell::Text(text), Some(first)) if text == first => false,
                _ => *first.get_or_insert_with(|| cell.text()) != cell.text(),
            });
            Ok(!varies)
        });
        varies
    }

    pub fn holds_figures(&self, column: &Column) -> bool {
        let mut cells = self
            .sample()
            .map(|row| row.get(column.index))
            .filter(|cell| *cell != Cell::Blank)
            .peekable();
        cells.peek().is_some()
            && cells.all(|cell| cell.is_figure() && !matches!(cell, Cell::Other(_)))
    }

    /// Warns of each unused column that could bear on the result, and lists the rest in one note.
    /// `doubt` knows what the reader might have wanted. Returns the headers of all that are not
    /// used.
    pub fn remark_unused(
        &self,
        uses: &Uses,
        mut doubt: impl FnMut(&Column) -> Option<Problem>,
        remarks: &mut Vec<Problem>,
    ) -> Vec<String> {
        let is_used = |column: &Column| {
            self.is_filter(column) || uses.all().any(|used| used.index == column.index)
        };
        let unused: Vec<&Column> = self.columns.iter().filter(|column| !is_used(column)).collect();
        let (mut noted, mut spare) = (Vec::new(), self.ignored.clone());
        spare.retain(|index| unused.iter().any(|column| column.index == *index));
        for column in unused.iter().filter(|column| !self.is_ignored(column)) {
            let is_unknown_figure =
                || self.holds_figures(column) && !Words::of(&column.header).has(IDENTIFIERS);
            let unknown = || {
                let header = &column.header;
                Problem::new(
                    &column.place,
                    format!("column \"{header}\" holds figures, and is not used"),
                )
                .help(format!("map it with columns, or list it in ignore = [\"{header}\"]"))
                .coded(Code::Column)
            };
            spare.push(column.index);
            if let Some(warning) = doubt(column) {
                remarks.push(warning);
            } else if is_unknown_figure() {
                remarks.push(unknown());
            } else {
                noted.push(column.header.clone());
            }
        }
        let is_headed = |index: u32| self.header.get(index) != Cell::Blank;
        let mut unheaded: Vec<u32> = self
            .sample()
            .flat_map(|row| row.cells())
            .map(|(index, _)| index)
            .filter(|index| !is_headed(*index))
            .collect();
        unheaded.sort_unstable();
        unheaded.dedup();
        // A figure just past the last header may be a row that has slipped.
        spare.extend(unheaded.iter().filter(|index| {
            Some(**index) != self.header.last_column().map(|last| last + 1)
                || self.header.sheet.name.is_some()
        }));
        self.spare.replace(spare);
        noted.extend(
            unheaded.into_iter().map(|index| format!("{} (no header)", column_name(index))),
        );
        if !noted.is_empty() {
            remarks.push(Problem::new(
                &self.header.sheet.title(),
                format!("Columns not used: {}", names::list(noted)),
            ));
        }
        unused.iter().map(|column| column.header.clone()).collect()
    }
}
