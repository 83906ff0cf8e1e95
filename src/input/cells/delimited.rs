//! CSV and other text tables, with the separator worked out from the lines that hold figures.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Cell, Sheet, damaged};
use crate::input::number::{Marks, Unreadable};
use crate::input::sheet::{MOST_CELLS, Rest};
use crate::input::{Problem, Scale};

/// A longer text is not held as cells all at once, which would take several times its size.
const MOST_BYTES_AT_ONCE: usize = 8 << 20;
const ROWS_IN_A_BLOCK: u32 = 8192;
/// A block of simple lines, with its cells, fits a processor's own cache.
const SIMPLE_BYTES: usize = 1 << 17;
/// The last block is at least this long, so that it holds any totals and notes under the records.
const LEAST_LAST_BYTES: usize = 1 << 16;

/// The text's cells; or, of a long text, those of its first block.
pub fn read(mut text: String, mut sheet: Sheet) -> Result<Sheet, Problem> {
    // Excel's own hint, on a line by itself.
    let first_line = text.lines().next().unwrap_or("").trim_matches('"');
    let declared = first_line
        .strip_prefix("sep=")
        .filter(|separator| separator.len() == 1)
        .map(|separator| separator.as_bytes()[0]);
    let separator = declared.unwrap_or_else(|| separator_of(&text));
    sheet.marks.separator = Some(separator);
    if separator == b' ' {
        refuse_too_many(&text, &sheet)?;
        read_aligned(&text, &mut sheet)?;
        return Ok(sheet.finished());
    }
    if text.len() > MOST_BYTES_AT_ONCE {
        // Excel may save thousands of empty rows, which would fill the last block.
        text.truncate(text.trim_end_matches([char::from(separator), '\n', ' ']).len());
    }
    let most_rows = if text.len() > MOST_BYTES_AT_ONCE { ROWS_IN_A_BLOCK } else { u32::MAX };
    let start = Rest { text: Arc::new(text), byte: 0, row: 0, lines: 0 };
    let mut first = read_rows(&start, most_rows, sheet)?;
    if first.marks.are_in_doubt() {
        first.marks = marks_further_on(&first);
    }
    Ok(first)
}

fn refuse_too_many(text: &str, sheet: &Sheet) -> Result<(), Problem> {
    if text.len() <= 2 * MOST_CELLS {
        return Ok(());
    }
    let ends = [sheet.marks.separator.unwrap_or(b','), b'\n'];
    let fields = text.as_bytes().split(|byte| ends.contains(byte));
    sheet.has_room_for(fields.filter(|field| !field.is_empty()).count())
}

/// The blocks of rows that follow a long text's first. Each is a sheet of its own.
pub fn blocks(first: &Sheet) -> impl Iterator<Item = Result<Sheet, Problem>> + Send + '_ {
    // If the first block is still in doubt, the whole text has been searched already.
    let mut known = Some(first.marks).filter(Marks::are_in_doubt);
    blocks_as_read(first).map(move |block| {
        let mut block = block?;
        if block.marks.are_in_doubt() {
            block.marks = *known.get_or_insert_with(|| marks_further_on(first));
        }
        Ok(block)
    })
}

/// What the later rows show of the decimal mark, so that 250.000 means the same in every block.
fn marks_further_on(first: &Sheet) -> Marks {
    let mut marks = first.marks;
    for block in blocks_as_read(first).map_while(Result::ok) {
        marks = block.marks;
        if marks.are_settled() {
            break;
        }
    }
    marks
}

/// Each block has the marks that it and those before it show.
fn blocks_as_read(first: &Sheet) -> impl Iterator<Item = Result<Sheet, Problem>> + Send + '_ {
    let mut next = first.rest.clone().zip(Some(first.marks));
    std::iter::from_fn(move || {
        let ((from, marks), mut sheet) = (next.take()?, Sheet::new(&first.file, None));
        sheet.marks = marks;
        let block = read_simple(&from, SIMPLE_BYTES, sheet.clone()).map(Ok).unwrap_or_else(|| {
            sheet.reserve_like(first);
            read_rows(&from, ROWS_IN_A_BLOCK, sheet)
        });
        next = block.as_ref().ok().and_then(|block| Some((block.rest.clone()?, block.marks)));
        Some(block)
    })
}

/// The sheet with all its rows as cells.
pub fn whole(sheet: &Sheet) -> Result<Cow<'_, Sheet>, Problem> {
    let Some(Rest { text, .. }) = &sheet.rest else { return Ok(Cow::Borrowed(sheet)) };
    let mut whole = Sheet::new(&sheet.file, None);
    whole.marks = sheet.marks;
    refuse_too_many(text, &whole)?;
    read_rows(&Rest { text: text.clone(), byte: 0, row: 0, lines: 0 }, u32::MAX, whole)
        .map(Cow::Owned)
}

/// The next lines, of about `size` bytes, if they are simple and are not the last.
fn read_simple(from: &Rest, size: usize, mut sheet: Sheet) -> Option<Sheet> {
    let text = &from.text[from.byte..];
    let end = size + memchr::memchr(b'\n', text.as_bytes().get(size..)?)? + 1;
    if text.len() - end <= LEAST_LAST_BYTES {
        return None;
    }
    sheet.first_row = from.row;
    let (mut sheet, row) = sheet.with_simple_lines(&text[..end])?;
    let lines = from.lines + (row - from.row);
    if lines != row {
        sheet.lines = (from.lines + 1..=lines).collect();
    }
    sheet.rest = Some(Rest { text: from.text.clone(), byte: from.byte + end, row, lines });
    Some(sheet)
}

fn read_rows(from: &Rest, most_rows: u32, mut sheet: Sheet) -> Result<Sheet, Problem> {
    let (text, separator) = (&from.text[from.byte..], sheet.marks.separator.unwrap_or(b','));
    let (mut reader, mut record) = (reader(text, separator), csv::StringRecord::new());
    let (mut row, mut start, mut width_above) = (from.row, 0, None);
    sheet.first_row = from.row;
    while reader.read_record(&mut record).map_err(|error| damaged(&sheet.file, error))? {
        // The parser skips blank lines, and dates a record from the first of them.
        if let Some(position) = record.position() {
            let skipped = text.as_bytes()[position.byte() as usize..]
                .iter()
                .take_while(|byte| **byte == b'\n')
                .count();
            row += skipped as u32;
            let line = from.lines + position.line() as u32 + skipped as u32;
            sheet.lines.extend((0..=skipped as u32).rev().map(|back| line - back));
        }
        let read = reader.position().byte() as usize;
        let written = &text[std::mem::replace(&mut start, read)..read];
        let width = width_above.replace(record.len()).unwrap_or(record.len());
        if separator == b','
            && row < ROWS_IN_A_BLOCK
            && record.iter().any(|field| field.starts_with("000"))
        {
            record = with_units_rejoined(&record);
        }
        let is_plain = !record.as_slice().bytes().any(|byte| byte == b'"' || byte == b'\n');
        for (field, column) in record.iter().zip(0..) {
            if is_plain {
                sheet.push(row, column, Cell::Text(field))?;
                continue;
            }
            // A space before an opening quote hides it from the parser.
            let unquoted = field
                .trim_start()
                .strip_prefix('"')
                .and_then(|inner| inner.trim_end().strip_suffix('"'));
            let is_never_closed = || read == text.len() && written.matches('"').count() % 2 == 1;
            let takes_in_rows = field.contains('\n')
                && written.trim().contains('\n')
                && (is_never_closed()
                    || holds_table(field, separator)
                    || are_records(written, separator, width));
            if takes_in_rows {
                return Err(Problem::new(
                    &sheet.place(row, column),
                    "a quotation mark opens here and takes in the rows below",
                )
                .help("remove it, or close it"));
            }
            sheet.push(row, column, Cell::Text(unquoted.unwrap_or(field)))?;
        }
        row += 1;
        if row - from.row >= most_rows && text.len() - read > LEAST_LAST_BYTES {
            let lines = from.lines + reader.position().line() as u32 - 1;
            sheet.rest = Some(Rest { text: from.text.clone(), byte: from.byte + read, row, lines });
            break;
        }
    }
    if sheet.lines.last() == Some(&row) {
        sheet.lines = Vec::new();
    }
    Ok(sheet.finished())
}

/// A title typed as `Rates per 1,000` has no quotes around it, and its comma must not cut the unit
/// in two.
fn with_units_rejoined(record: &csv::StringRecord) -> csv::StringRecord {
    let mut fields: Vec<String> = Vec::new();
    for field in record {
        let continues_unit = |before: &str| {
            field.starts_with("000")
                && before.ends_with(['0', '1'])
                && Scale::within(&format!("{before},{field}"))
                    .is_some_and(|unit| Scale::within(before) != Some(unit))
        };
        match fields.last_mut() {
            Some(before) if continues_unit(before) => *before = format!("{before},{field}"),
            _ => fields.push(field.into()),
        }
    }
    fields.into()
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes())
}

fn is_number(field: &str) -> bool {
    Marks::default().parse(field) != Err(Unreadable::NotANumber)
}

/// Whether a field runs over several lines, and one of them starts as a table's row does.
fn holds_table(field: &str, separator: u8) -> bool {
    let starts_with_figure = |line: &str| {
        line.split_once(char::from(separator)).is_some_and(|(first, _)| is_number(first))
    };
    field.matches('\n').count() > 2 && field.lines().skip(1).any(starts_with_figure)
}

/// Whether each line could be a record by itself: it has a figure, and `width` fields or up to two
/// more, since a name may hold a separator.
fn are_records(lines: &str, separator: u8, width: usize) -> bool {
    let is_record = |line: &str| {
        let mut fields = line.split(char::from(separator));
        (width..=width + 2).contains(&fields.clone().count())
            && fields.any(|field| Cell::Text(field.trim_matches(['"', ' '])).is_figure())
    };
    width > 1 && lines.lines().filter(|line| !line.is_empty()).all(is_record)
}

/// The separator that gives the most lines with a number among several fields, and fewest broken
/// numbers. Decimal commas split too, so a comma loses any tie.
fn separator_of(text: &str) -> u8 {
    let end = text.match_indices('\n').nth(400).map_or(text.len(), |(at, _)| at);
    let sample = &text[..text.floor_char_boundary(end.min(1 << 20))];
    let score = |fields: Vec<&str>| {
        let is_broken = |field: &&str| field.contains([';', '\t', '|']) && field.len() < 40;
        let has_figure = fields.iter().any(|field| is_number(field));
        let is_row = fields.iter().filter(|field| !field.trim().is_empty()).count() > 1
            && !fields.iter().any(is_broken);
        // A header counts for a little, which settles a file that has no figures.
        if !is_row {
            0
        } else if has_figure {
            10
        } else {
            1
        }
    };
    let scored = |separator: u8| -> usize {
        match separator {
            b' ' => sample
                .lines()
                .map(|line| line.split_whitespace().collect::<Vec<_>>())
                .filter(|words| words.iter().all(|word| is_number(word)))
                .map(score)
                .sum(),
            _ => reader(sample, separator)
                .records()
                .flatten()
                .map(|record| score(record.iter().collect()))
                .sum(),
        }
    };
    let [tab, semicolon, bar, comma, space] =
        [b'\t', b';', b'|', b',', b' '].map(|separator| (scored(separator), separator));
    // "35 0,001" splits either way, but a comma leaves a field of two numbers.
    let is_spaced = sample
        .lines()
        .filter(|line| {
            line.split(',').next().is_some_and(|first| {
                first.split_whitespace().filter(|word| is_number(word)).count() > 1
            })
        })
        .count()
        * 10
        >= space.0;
    let candidates = if is_spaced {
        [comma, space, bar, semicolon, tab]
    } else {
        [space, comma, bar, semicolon, tab]
    };
    candidates
        .into_iter()
        .max_by_key(|(score, _)| *score)
        .filter(|(score, _)| *score > 0)
        .map_or(b',', |(_, separator)| separator)
}

/// Columns lined up with spaces. A line of figures splits at every space, and any other line at two
/// or more, unless single spaces give it as many fields as the figures have.
fn read_aligned(text: &str, sheet: &mut Sheet) -> Result<(), Problem> {
    let is_figures = |line: &str| {
        line.split_whitespace().skip(1).all(is_number)
            && line.split_whitespace().next().is_some_and(|first| Cell::Text(first).is_figure())
    };
    let width = text
        .lines()
        .filter(|line| is_figures(line))
        .map(|line| line.split_whitespace().count())
        .max()
        .unwrap_or(0);
    let mut short_row: Option<(u32, usize)> = None;
    for (line, row) in text.lines().zip(0..) {
        let words: Vec<&str> = line.split_whitespace().collect();
        let wide: Vec<&str> =
            line.split("  ").map(str::trim).filter(|field| !field.is_empty()).collect();
        if is_figures(line) && words.len() > 1 && words.len() < width {
            short_row.get_or_insert((row, words.len()));
        }
        let joined = (words.len() == width + 1).then(|| words[..2].join(" "));
        // A row's label may be several words, as in "100 and over".
        let (label, figures) = words.split_at(words.len().saturating_sub(width.saturating_sub(1)));
        let is_labelled = !figures.is_empty() && figures.iter().all(|word| is_number(word));
        let label = label.join(" ");
        let fields = match &joined {
            _ if is_figures(line) => words,
            _ if is_labelled && crate::input::header::is_row_label(&label) => {
                [&[label.as_str()], figures].concat()
            }
            _ if wide.len() > 1 => wide,
            Some(first)
                if crate::input::header::is_key_header(first)
                    && !crate::input::header::is_key_header(words[0]) =>
            {
                [&[first.as_str()], &words[2..]].concat()
            }
            _ if words.len() == width => words,
            _ => wide,
        };
        fields
            .into_iter()
            .zip(0..)
            .try_for_each(|(field, column)| sheet.push(row, column, Cell::Text(field)))?;
    }
    match short_row {
        Some((row, count)) => Err(Problem::new(
            &sheet.row_place(row),
            format!(
                "this line has {count} figures and others have {width}, so their columns are \
                 uncertain"
            ),
        )
        .help("separate the columns with commas or tabs, which can show a blank")),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const FIELDS: [&str; 16] = [
        "",
        " ",
        "a",
        "Lapse",
        " né ",
        "2024-01-31",
        "1.5",
        "2,5",
        "\"x\"",
        "\" 1.5 \"",
        "\"\"",
        "\u{a0}7",
        "!",
        "\"a;b,c\"",
        "5\" disk",
        "\"two\nlines\"",
    ];

    /// Each cell with the place that a message would give it, and what they show of the marks.
    fn described(sheet: &Sheet, rows: u32) -> Vec<String> {
        let cells = sheet.rows().take_while(|row| row.index < rows).flat_map(|row| {
            row.cells()
                .map(move |(column, cell)| format!("{} {cell:?}", sheet.place(row.index, column)))
        });
        cells.chain([format!("{:?}", sheet.marks)]).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(16),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn simple_lines_give_the_cells_that_the_parser_gives(
            lines in prop::collection::vec(prop::collection::vec(0..FIELDS.len(), 0..6), 1..30),
            kinds in prop::sample::select(&[6, 13, 13, 16][..]),
            separator in prop::sample::select(&[",", ";", "\t"][..]),
            earlier_breaks in 0..2_u32,
        ) {
            let line = |fields: &Vec<usize>| {
                fields.iter().map(|field| FIELDS[field % kinds]).collect::<Vec<_>>().join(separator) + "\n"
            };
            let text: String = lines.iter().map(line).collect();
            let (size, row) = (text.len() - 1, ROWS_IN_A_BLOCK);
            let text = Arc::new(text + &"end\n".repeat(LEAST_LAST_BYTES / 3));
            let from = Rest { text, byte: 0, row, lines: row + earlier_breaks };
            let mut blank = Sheet::new("census.csv", None);
            blank.marks.separator = Some(separator.as_bytes()[0]);

            let simple = read_simple(&from, size, blank.clone());
            prop_assert!(simple.is_some() || kinds > 13);
            if let Some(simple) = simple {
                let end = row + lines.len() as u32;
                let parsed = read_rows(&from, lines.len() as u32, blank).unwrap();
                prop_assert_eq!(described(&simple, end), described(&parsed, end));
                let rest = simple.rest.unwrap();
                prop_assert_eq!((rest.byte, rest.row, rest.lines), (size + 1, end, end + earlier_breaks));
            }
        }
    }
}
