//! The Society of Actuaries' XTbML, laid out as its own CSV export is, so that one reader serves
//! both.

use std::collections::BTreeSet;

use super::xml::{self, Item};
use super::{Cell, Sheet, damaged};
use crate::input::Problem;

/// One value, with the line that it stands on.
struct Entry {
    /// The key of the outer axis, if the values are nested.
    outer: Option<String>,
    key: String,
    value: String,
    line: u32,
}

#[derive(Default)]
struct Block {
    axes: Vec<String>,
    entries: Vec<Entry>,
}

struct Writer {
    sheet: Sheet,
}

impl Writer {
    fn row<'a>(
        &mut self,
        line: u32,
        cells: impl IntoIterator<Item = (u32, &'a str)>,
    ) -> Result<(), Problem> {
        let row = self.sheet.lines.len() as u32;
        self.sheet.lines.push(line);
        cells.into_iter().try_for_each(|(column, text)| {
            // XML has one way to write a number, whatever the locale.
            self.sheet.push(row, column, text.trim().parse().map_or(Cell::Text(text), Cell::Number))
        })
    }

    /// The shape is decided by the nesting, since the declared axes and ranges can be wrong.
    fn block(&mut self, block: &Block, line: u32) -> Result<(), Problem> {
        let is_nested = block.entries.iter().any(|entry| entry.outer.is_some());
        let axes = block.axes.iter().take(1 + usize::from(is_nested)).map(String::as_str);
        self.row(
            line,
            (0..).zip(["Row, Column (if applicable)->AxisName:"].into_iter().chain(axes)),
        )?;
        let first_line = block.entries.first().map_or(line, |entry| entry.line);
        if !is_nested {
            self.row(first_line, [(0, "Row\\Column"), (1, "1")])?;
            return block.entries.iter().try_for_each(|entry| {
                self.row(entry.line, [(0, entry.key.as_str()), (1, &entry.value)])
            });
        }
        // Shorter keys first puts whole numbers in order.
        let keys: Vec<(usize, &str)> = Vec::from_iter(BTreeSet::from_iter(
            block.entries.iter().map(|entry| (entry.key.len(), entry.key.as_str())),
        ));
        self.row(
            first_line,
            (0..).zip(["Row\\Column"].into_iter().chain(keys.iter().map(|(_, key)| *key))),
        )?;
        let column = |entry: &Entry| {
            keys.partition_point(|key| *key < (entry.key.len(), entry.key.as_str())) as u32 + 1
        };
        // A key that does not rise starts a new row, so that a repeated one shows as a duplicate.
        for entries in block.entries.chunk_by(|a, b| a.outer == b.outer && column(a) < column(b)) {
            let values = entries.iter().map(|entry| (column(entry), entry.value.as_str()));
            self.row(
                entries[0].line,
                [(0, entries[0].outer.as_deref().unwrap_or(""))].into_iter().chain(values),
            )?;
        }
        Ok(())
    }
}

pub fn read(text: &str, sheet: Sheet) -> Result<Sheet, Problem> {
    let mut writer = Writer { sheet };
    let (mut block, mut tables, mut written) = (Block::default(), 0, Ok(()));
    let (mut axes, mut key, mut content): (Vec<Option<String>>, _, _) =
        (Vec::new(), String::new(), String::new());
    let (mut line, mut counted) = (1, 0);
    // The text is decoded already, whatever its declaration says.
    let start = if text.trim_start().starts_with("<?xml") {
        text.find("?>").map_or(0, |at| at + 2)
    } else {
        0
    };
    let walked = xml::walk(&text.as_bytes()[start..], |item, offset| {
        let offset = (start + offset as usize).min(text.len());
        line +=
            text.as_bytes()[counted..offset].iter().filter(|byte| **byte == b'\n').count() as u32;
        counted = offset;
        let mut label =
            |label: &str, value: &str| written = writer.row(line, [(0, label), (1, value)]);
        match item {
            Item::Open(element) => {
                content.clear();
                let trimmed_key = || xml::attribute(element, "t").map(|key| key.trim().to_string());
                match element.local_name().as_ref() {
                    "Table" => {
                        tables += 1;
                        label("Table #", &tables.to_string());
                    }
                    "Axis" => axes.push(trimmed_key()),
                    "Y" => key = trimmed_key().unwrap_or_default(),
                    _ => {}
                }
            }
            Item::Text(more) => content.push_str(more),
            Item::Close("TableName") => label("Table Name:", &content),
            Item::Close("TableIdentity") => label("Table Identity:", &content),
            Item::Close("ContentType") => label("Content Type:", &content),
            Item::Close("TableDescription") => label("Table Description:", &content),
            Item::Close("ScalingFactor") => label("Scaling Factor:", &content),
            Item::Close("AxisName") => block.axes.push(content.clone()),
            Item::Close("Axis") => drop(axes.pop()),
            Item::Close("Y") if axes.len() > 8 || axes.iter().flatten().count() > 1 => {
                return Err("its values have more than two axes".into());
            }
            Item::Close("Y") => block.entries.push(Entry {
                outer: axes.iter().flatten().next().cloned(),
                key: key.clone(),
                value: content.clone(),
                line,
            }),
            Item::Close("Table") => written = writer.block(&std::mem::take(&mut block), line),
            Item::Close(_) => {}
        }
        Ok(written.is_ok())
    });
    written?;
    let mut sheet = writer.sheet;
    let place = format!("{}, line {line}", sheet.file);
    walked.map_err(|why| damaged(&place, why).help("download the table again"))?;
    if tables == 0 || !text.contains("XTbML") {
        return Err(damaged(&sheet.file, "it is XML or a web page, but not XTbML"));
    }
    sheet.marks.decimal_point = true;
    Ok(sheet.finished())
}
