//! A sheet with a row for each scenario or policy, compared a block of rows at a time.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::{Verified, is_same_text, number, quoted};
use crate::input::{Book, Cell, Parsed, Row, Sheet};
use crate::report::workbook::Listing;

/// Rows that have not met their match, by id. They are few unless the sheet has been sorted.
type Waiting = HashMap<u64, (Rc<Sheet>, u32)>;

fn id(row: &Row, column: u32) -> Option<u64> {
    match row.get(column) {
        Cell::Text("Total") => Some(u64::MAX),
        cell => number(cell).map(f64::to_bits),
    }
}

fn in_order(waiting: Waiting) -> Vec<(Rc<Sheet>, u32)> {
    let mut rows: Vec<_> = waiting.into_values().collect();
    rows.sort_by_key(|(_, row)| *row);
    rows
}

impl Verified {
    /// Rows are matched by id and columns by header, so a table that has been sorted still agrees.
    pub(super) fn compare_listing(
        &mut self,
        [book, rerun]: [&mut Book; 2],
        listing: &Listing,
    ) -> Parsed<()> {
        let name = &listing.name;
        let Some(top) = book.blocks(name).next().transpose()? else {
            self.differ(format!("sheet \"{name}\" is missing"));
            return Ok(());
        };
        self.compare_looks(book, &top, true);
        let wanted_top = rerun.blocks(name).next().transpose()?.unwrap_or_default();
        let columns = self.match_columns(&top.row(0), &wanted_top.row(0), listing);
        let id_column = columns.iter().find(|(_, wanted)| **wanted == 0).map_or(0, |(own, _)| *own);

        let (mut shown, mut expected) = (book.blocks(name), rerun.blocks(name));
        let (mut early, mut awaited) = (Waiting::new(), Waiting::new());
        loop {
            let (own, wanted) = (shown.next().transpose()?, expected.next().transpose()?);
            if own.is_none() && wanted.is_none() {
                break;
            }
            let [own, wanted] = [own, wanted].map(|block| Rc::new(block.unwrap_or_default()));
            for (id, row) in wanted.rows_from(1).filter_map(|row| Some((id(&row, 0)?, row))) {
                match early.remove(&id) {
                    Some((block, index)) => self.compare_row(&block.row(index), &row, &columns),
                    None => _ = awaited.insert(id, (wanted.clone(), row.index)),
                }
            }
            for row in own.rows_from(1) {
                let id = id(&row, id_column);
                match (
                    id.and_then(|id| awaited.remove(&id)),
                    id.filter(|id| !early.contains_key(id)),
                ) {
                    (Some((block, index)), _) => {
                        self.compare_row(&row, &block.row(index), &columns)
                    }
                    (None, Some(id)) => _ = early.insert(id, (own.clone(), row.index)),
                    (None, None) => self.refuse_row(&row, id_column),
                }
            }
        }
        for (block, index) in in_order(early) {
            self.refuse_row(&block.row(index), id_column);
        }
        for (block, index) in in_order(awaited) {
            self.differ(format!(
                "sheet \"{name}\": scenario {} is missing",
                block.get(index, 0).text()
            ));
        }
        Ok(())
    }

    /// Each column that is compared, with the rerun's.
    fn match_columns(
        &mut self,
        header: &Row,
        wanted: &Row,
        listing: &Listing,
    ) -> BTreeMap<u32, u32> {
        let (name, mut columns) = (&listing.name, BTreeMap::new());
        for (place, title) in wanted.cells() {
            // Lifegrid 0.1 did not say in this header what was solved.
            let was_named = |cell: Cell| {
                title.text().contains(", solved") && cell.text().starts_with("Solved ")
            };
            match header.cells().find(|(_, cell)| is_same_text(*cell, title) || was_named(*cell)) {
                Some((column, _)) => _ = columns.insert(column, place),
                None if listing.gained.contains(&title.text()) => {}
                None => self.differ(format!(
                    "sheet \"{name}\": the column {} is missing from row 1",
                    quoted(title)
                )),
            }
        }
        for (_, title) in header.cells().filter(|(column, _)| !columns.contains_key(column)) {
            let title = quoted(title);
            self.notes.push(format!(
                "Column {title} of sheet \"{name}\" is not the rerun's, and is not compared."
            ));
        }
        // Another version may warn of more, in other words. Whether a scenario failed shows in its
        // figures.
        if self.is_of_another_version {
            columns.retain(|_, place| {
                !["Status", "Message"].contains(&wanted.get(*place).text().as_str())
            });
        }
        columns
    }

    fn compare_row(&mut self, row: &Row, wanted: &Row, columns: &BTreeMap<u32, u32>) {
        columns
            .iter()
            .for_each(|(column, at)| self.compare_value(row, *column, wanted.get(*at), None));
    }

    fn refuse_row(&mut self, row: &Row, id_column: u32) {
        let id = quoted(row.get(id_column));
        self.differ_at(
            row,
            id_column,
            format!("it shows {id}, which is no further scenario of the rerun"),
        );
    }
}
