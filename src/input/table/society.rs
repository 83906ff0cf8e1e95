//! The layout of the Society of Actuaries' exports, which XTbML is also put into, with the
//! library's known quirks.

use std::collections::BTreeMap;

use super::{Context, Figures, Found, Options, Purpose, Reading, Ultimate};
use crate::input::cells::{Row, column_index};
use crate::input::header::{CALENDAR_YEARS, Key, KeyKind, is_ultimate};
use crate::input::{Cell, Parsed, Problem, Problems, Sheet, names};

/// AM92 and its family have a row for each attained age, and do not say so.
const ATTAINED_AGE_ROWS: std::ops::RangeInclusive<usize> = 2360..=2363;
/// These key their ultimate rates by issue age.
const ULTIMATE_BY_ISSUE_AGE: std::ops::RangeInclusive<usize> = 3601..=3604;

fn is_corner(cell: Cell) -> bool {
    matches!(cell, Cell::Text(text) if text.len() < 20 && names::same(text, "Row\\Column"))
}

fn is_age(axis: &str) -> bool {
    axis.split(' ').any(|word| word.starts_with("ag"))
}

pub fn is_export(sheet: &Sheet) -> bool {
    sheet.rows().any(|row| row.cells().next().is_some_and(|(_, cell)| is_corner(cell)))
}

/// One of a file's tables.
#[derive(Default)]
struct Block<'a> {
    description: String,
    /// Lower case, the rows' first.
    axes: Vec<String>,
    scaling: Option<(Row<'a>, u32)>,
    corner: Option<(Row<'a>, u32)>,
    rows: Vec<Row<'a>>,
}

type Columns = BTreeMap<usize, Vec<Reading>>;

impl Block<'_> {
    fn axis(&self, index: usize) -> &str {
        self.axes.get(index).map_or(if index == 0 { "age" } else { "duration" }, String::as_str)
    }

    fn headings(&self) -> Vec<(u32, Cell<'_>)> {
        let is_remark =
            |cell: Cell| !cell.is_figure() && Key::of(cell).is_none() && !is_ultimate(&cell.text());
        self.corner
            .iter()
            .flat_map(|(row, _)| row.cells().skip(1))
            .filter(|(_, cell)| !is_remark(*cell))
            .collect()
    }

    fn is_by_age(&self) -> bool {
        // Calendar years across the top settle it, whatever order the axes are declared in.
        let is_year = |(_, cell): &(u32, Cell)| {
            Key::of(*cell).is_some_and(|key| CALENDAR_YEARS.contains(&key.first))
        };
        is_age(self.axis(0)) || self.headings().first().is_some_and(is_year)
    }

    fn is_select(&self) -> bool {
        let is_duration = |(_, cell): &(u32, Cell)| {
            Key::of(*cell).is_some_and(|key| !CALENDAR_YEARS.contains(&key.first))
        };
        self.is_by_age()
            && (self.axes.len() > 1 || self.headings().len() > 1)
            && self.headings().iter().all(is_duration)
    }

    /// Adds its figures to `columns`. An empty value is missing, never zero.
    fn read_into(&self, columns: &mut Columns) -> Parsed<()> {
        let Some((corner, left)) = self.corner else { return Ok(()) };
        if let Some((row, column)) = self.scaling
            && row.figure(column, "the scaling factor")?.value != 0.0
        {
            return row
                .problem(
                    column,
                    "the table has a scaling factor other than 0, whose meaning is not certain",
                )
                .help("export the rates to a sheet and give their unit")
                .into();
        }
        if let Some(step) = self
            .axes
            .iter()
            .find(|axis| ["month", "week", "day"].iter().any(|step| axis.starts_with(step)))
        {
            return corner
                .problem(
                    left,
                    format!("the table is by {step}, and lifegrid reads tables by age or year"),
                )
                .into();
        }
        let key = |row: &Row, column: u32| {
            Key::of(row.get(column))
                .map(|key| key.first)
                .filter(|key| {
                    *key <= 200 || (row.index == corner.index && CALENDAR_YEARS.contains(key))
                })
                .ok_or_else(|| {
                    row.problem(
                        column,
                        format!(
                            "found \"{}\" where an age or a year should be",
                            names::excerpt(&row.get(column).text())
                        ),
                    )
                })
        };
        let headings = Problems::all(
            self.headings().iter().map(|(column, _)| key(&corner, *column).map(|at| (*column, at))),
        )?;
        let (mut problems, is_turned) = (Problems::default(), self.is_turned());
        for row in &self.rows {
            let Some(row_key) = problems.keep(key(row, left)) else { continue };
            for &(column, heading) in
                headings.iter().filter(|(column, _)| row.get(*column) != Cell::Blank)
            {
                // A few tables have the years down the side and the ages across.
                let (across, key) = if is_turned { (row_key, heading) } else { (heading, row_key) };
                let readings = columns.entry(across).or_default();
                if readings.iter().any(|reading| reading.key == key) {
                    return row
                        .problem(left, format!("{} {row_key} is a duplicate", self.axis(0)))
                        .into();
                }
                readings.push(Reading {
                    key,
                    figure: problems.keep(row.figure(column, "the table's value")),
                    row: row.index,
                    column,
                });
            }
        }
        columns.values_mut().for_each(|readings| readings.sort_by_key(|reading| reading.key));
        problems.or(())
    }

    /// A missing age fails when it is needed, but a curve would fill a missing year from the one
    /// before.
    fn refuse_gap(&self, readings: &[Reading]) -> Result<(), Problem> {
        for pair in readings.windows(2) {
            if let Some(row) =
                self.rows.iter().find(|row| pair[0].row < row.index && row.index < pair[1].row)
            {
                row.figure(pair[0].column, "the table's value")?;
            }
        }
        Ok(())
    }

    fn is_turned(&self) -> bool {
        !self.is_by_age() && self.axes.len() > 1 && is_age(self.axis(1))
    }

    fn read_flat(&self) -> Parsed<Vec<Reading>> {
        let mut columns = Columns::new();
        self.read_into(&mut columns)?;
        Ok(columns.into_values().next().unwrap_or_default())
    }
}

#[derive(Default)]
struct Document<'a> {
    id: usize,
    name: String,
    content: String,
    blocks: Vec<Block<'a>>,
}

impl<'a> Document<'a> {
    fn scan(sheet: &'a Sheet) -> Self {
        let (mut document, mut block) = (Self::default(), Block::default());
        for row in sheet.rows() {
            let mut cells = row.cells();
            let Some((column, first)) = cells.next() else { continue };
            let label = if first.is_figure() { String::new() } else { names::key(&first.text()) };
            let label = label.trim_end_matches(':');
            if let Some((_, left)) = block.corner {
                if !is_corner(first)
                    && !["table#", "tablename", "tabledescription"].contains(&label)
                {
                    // Anything with a figure in it is a row of the table, to be read or refused;
                    // the rest are notes.
                    if row.get(left).is_figure()
                        || (row.get(left + 1).is_figure()
                            && block.rows.last().is_some_and(|last| last.index + 1 == row.index))
                    {
                        block.rows.push(row);
                    }
                    continue;
                }
                document.blocks.push(std::mem::take(&mut block));
            }
            let value = row.get(column + 1);
            match label {
                _ if is_corner(first) => block.corner = Some((row, column)),
                "tableidentity" => document.id = Key::of(value).map_or(0, |key| key.first),
                "tablename" => document.name = value.text(),
                "contenttype" => document.content = value.text().to_lowercase(),
                "tabledescription" => block.description = value.text(),
                "scalingfactor" if value != Cell::Blank => block.scaling = Some((row, column + 1)),
                _ if label.ends_with("axisname") => {
                    block.axes = cells.map(|(_, cell)| cell.text().to_lowercase()).collect()
                }
                _ => {}
            }
        }
        document.blocks.extend(Some(block).filter(|block| block.corner.is_some()));
        document
    }

    fn content(&self) -> Option<Purpose> {
        let is = |words: &[&str]| words.iter().any(|word| self.content.contains(word));
        if self.name.to_lowercase().contains("factors") && !is(&["projection"]) {
            // A few tables of factors are filed under the mortality that they adjust.
            Some(Purpose::AMOUNT)
        } else if is(&["projection"]) {
            Some(Purpose::IMPROVEMENT)
        } else if is(&["mortality", "cso", "life"]) {
            Some(Purpose::MORTALITY)
        } else if is(&["voluntary", "persistency"]) {
            Some(Purpose::RATE)
        } else {
            (!self.content.is_empty()).then_some(Purpose::AMOUNT)
        }
    }

    /// The select tables, which may be split by age, and the ultimate table; or the one table that
    /// `number` picks.
    fn choose(
        &self,
        sheet: &Sheet,
        number: Option<usize>,
    ) -> Result<(&[Block<'a>], Option<&Block<'a>>), Problem> {
        let is_ultimate = |block: &Block| block.is_by_age() && block.headings().len() == 1;
        match (&self.blocks[..], number) {
            (blocks, Some(number)) => Ok((
                blocks.get(number - 1..number).ok_or_else(|| {
                    sheet.problem(format!(
                        "number is {number}, but the file has {} tables",
                        blocks.len()
                    ))
                })?,
                None,
            )),
            ([_], None) => Ok((&self.blocks, None)),
            ([select @ .., last], None)
                if is_ultimate(last)
                    && select.iter().all(|block| {
                        block.is_select() && (block.headings().len() > 1 || last.axes.len() == 1)
                    }) =>
            {
                Ok((select, Some(last)))
            }
            (blocks, None) => {
                let ending = |text: &str| {
                    text.chars().skip(text.chars().count().saturating_sub(110)).collect::<String>()
                };
                let listed: Vec<String> = blocks
                    .iter()
                    .zip(1..)
                    .take(30)
                    .map(|(block, number)| {
                        format!("\n    {number}: …{}", ending(&block.description))
                    })
                    .collect();
                Err(sheet
                    .problem(format!(
                        "the file has {} tables, which are not one select and ultimate table",
                        blocks.len()
                    ))
                    .help(format!(
                        "pick one with number = 1 in a [table] entry (--number):{}",
                        listed.concat()
                    )))
            }
        }
    }
}

pub fn find(sheet: &Sheet, options: &Options) -> Parsed<Found> {
    if options.age_column.is_some() || !options.filters.is_empty() {
        return sheet
            .problem("age_column and where do not apply to the Society of Actuaries' layout")
            .help("use number or column")
            .into();
    }
    let document = Document::scan(sheet);
    let (blocks, ultimate) = document.choose(sheet, options.number)?;
    let Some((first, (corner, left))) =
        blocks.first().and_then(|first| Some((first, first.corner?)))
    else {
        return sheet.problem("no table was found").into();
    };
    let mut columns = Columns::new();
    blocks.iter().try_for_each(|block| block.read_into(&mut columns))?;
    let is_flat = ultimate.is_none() && first.headings().len() == 1 && !first.is_turned();
    let (mut rows, mut warnings) = (
        if first.is_by_age() || first.is_turned() { KeyKind::Age } else { KeyKind::Year },
        Vec::new(),
    );
    let is_years = |axis: &str| axis.starts_with("du") || axis.contains("year");
    if rows == KeyKind::Year && !is_years(first.axis(0)) {
        rows = options.rows.ok_or_else(|| {
            let message = format!(
                "the table is by \"{}\", which is neither age nor duration",
                names::excerpt(first.axis(0))
            );
            corner
                .problem(left, message)
                .help("if these are ages, give rows = \"attained_age\" in a [table] entry (--rows)")
        })?;
    }
    let figures = if let Some(wanted) = &options.column {
        let by_letter = || Key::of(corner.get(column_index(wanted)?));
        let readings =
            Key::across(wanted).or_else(by_letter).and_then(|key| columns.remove(&key.first));
        Figures::Flat(
            readings
                .ok_or_else(|| corner.problem(left, format!("there is no column \"{wanted}\"")))?,
        )
    } else if is_flat {
        let readings = columns.into_values().next().unwrap_or_default();
        if rows == KeyKind::Year {
            first.refuse_gap(&readings)?;
        }
        Figures::Flat(readings)
    } else if rows == KeyKind::Year {
        return corner
            .problem(left, "the table has two axes, and neither is age")
            .help("pick one with column")
            .into();
    } else if columns.keys().all(|year| CALENDAR_YEARS.contains(year)) {
        Figures::Calendar(columns.into_iter().collect())
    } else {
        let is_quirk = ATTAINED_AGE_ROWS.contains(&document.id);
        rows =
            options.rows.unwrap_or(if is_quirk { KeyKind::AttainedAge } else { KeyKind::IssueAge });
        if is_quirk && options.rows.is_none() {
            warnings.push(sheet.problem(format!("table {} has a row for each attained age, though the file does not say so, and \
                 is read that way", document.id))
                .help("confirm it with rows = \"attained_age\" in a [table] entry (--rows)").coded(crate::basis::Code::Rows));
        }
        let is_by_issue_age = ULTIMATE_BY_ISSUE_AGE.contains(&document.id);
        let ultimate = ultimate
            .map(|block| block.read_flat().map(|readings| Ultimate { readings, is_by_issue_age }))
            .transpose()?;
        Figures::Select { durations: columns.into_iter().collect(), ultimate }
    };
    // A description speaks of the study behind the table, and never gives the unit of its values.
    Ok(Found {
        rows,
        place: sheet.place(corner.index, left),
        figures,
        scale: Ok(None),
        content: document.content(),
        description: document.name,
        context: Context::default(),
        warnings,
    })
}
