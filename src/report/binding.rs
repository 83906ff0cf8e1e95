//! Binds worksheets into one .xlsx file.
//!
//! rust_xlsxwriter holds every sheet until it saves, so a long workbook is saved in volumes of a
//! few sheets, which wait on disk. Its formats and shared strings keep their numbers from one save
//! to the next, so those of the last volume serve them all. Only the names of the parts, and the
//! three files that list them, have to be put right.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};

use quick_xml::escape::escape;
use rust_xlsxwriter::{Workbook, Worksheet, XlsxError};
use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{DateTime, ZipArchive, ZipWriter};

const MOST_IN_MEMORY: usize = 4 << 20;
const WORKBOOK: &str = "xl/workbook.xml";
const RELATIONS: &str = "xl/_rels/workbook.xml.rels";
const TYPES: &str = "[Content_Types].xml";
/// The starts of the names of the parts that belong to a sheet. A number follows each.
const OWN_PARTS: [&str; 6] = [
    "/worksheets/sheet",
    "/_rels/sheet",
    "/drawings/drawing",
    "/_rels/drawing",
    "/charts/chart",
    "/tables/table",
];
/// No other sheet has a name that starts with a space.
const COVER: &str = " cover";
/// Each volume has this many numbers for its parts of each kind.
const NUMBERS: usize = 10_000;

/// A sheet as the workbook's own part lists it.
struct Listed {
    name: String,
    /// The number in its part's name, until the volumes are bound.
    number: usize,
    element: String,
    /// The names that it defines, each with its formula.
    defined: Vec<(String, String)>,
}

#[derive(Default)]
pub struct Binding {
    pub book: Workbook,
    /// By sheet. The writer takes only one area for each.
    pub print_areas: HashMap<String, String>,
    shelf: Option<ZipWriter<BufWriter<File>>>,
    volumes: usize,
    listed: Vec<Listed>,
    /// What the volumes on the shelf add to the lists of relations and of types.
    relations: String,
    types: String,
}

impl Binding {
    /// Saves these sheets to disk, and frees their memory.
    pub fn shelve(&mut self, sheets: Vec<Worksheet>) -> Result<(), XlsxError> {
        if sheets.is_empty() {
            return Ok(());
        }
        // The writer selects a volume's first sheet, and Excel edits all selected sheets at once.
        let mut cover = Worksheet::new();
        cover.set_name(COVER)?;
        let (names, volume) = self.volume([cover].into_iter().chain(sheets))?;
        self.volumes += 1;
        Ok(self.put_on_shelf(&names, volume).map_err(io::Error::other)?)
    }

    /// Writes the workbook, with these sheets as its last volume. The first of them must be first
    /// in `order`, which has the names of all.
    pub fn save(
        &mut self,
        sheets: Vec<Worksheet>,
        order: &[&str],
        target: impl Write,
    ) -> Result<(), XlsxError> {
        let (names, volume) = self.volume(sheets)?;
        Ok(self.bind((&names, volume), order, target).map_err(io::Error::other)?)
    }

    fn volume(
        &mut self,
        sheets: impl IntoIterator<Item = Worksheet>,
    ) -> Result<(Vec<String>, tempfile::SpooledTempFile), XlsxError> {
        self.book.worksheets_mut().extend(sheets);
        let mut saved = tempfile::spooled_tempfile(MOST_IN_MEMORY);
        self.book.save_to_writer(BufWriter::new(&mut saved))?;
        Ok((self.book.worksheets_mut().drain(..).map(|sheet| sheet.name()).collect(), saved))
    }

    fn put_on_shelf(&mut self, names: &[String], volume: impl Read + Seek) -> ZipResult<()> {
        let (mut parts, first) = (ZipArchive::new(volume)?, self.volumes * NUMBERS);
        let renumbered = |text: &str| {
            OWN_PARTS.iter().fold(text.to_string(), |text, start| raised(&text, start, first))
        };
        let is_own = |text: &&str| {
            OWN_PARTS.iter().any(|start| text.contains(start)) && !text.contains("/sheet1.xml")
        };
        let shelf = match &mut self.shelf {
            Some(shelf) => shelf,
            None => self.shelf.insert(ZipWriter::new(BufWriter::new(tempfile::tempfile()?))),
        };
        for name in part_names(&mut parts)?.iter().map(String::as_str).filter(is_own) {
            if name.ends_with(".rels") {
                write(shelf, &renumbered(name), &renumbered(&text(&mut parts, name)?))?;
            } else if name.starts_with("xl/tables") {
                let table = text(&mut parts, name)?;
                write(shelf, &renumbered(name), &raised(&table, "/main\" id=\"", first))?;
            } else {
                copy(&mut parts, name, shelf, &renumbered(name))?;
            }
        }
        let types = text(&mut parts, TYPES)?;
        self.types.extend(elements(&types, "Override").filter(is_own).map(renumbered));
        let relations = text(&mut parts, RELATIONS)?;
        let of_sheets =
            elements(&relations, "Relationship").filter(|it| it.contains("worksheets/"));
        for relation in of_sheets.skip(1) {
            self.relations += &raised(&raised(relation, "\"rId", first), "worksheets/sheet", first);
        }
        for sheet in listed(names, &text(&mut parts, WORKBOOK)?).skip(1) {
            let element = raised(&sheet.element, " r:id=\"rId", first);
            self.listed.push(Listed { element, number: sheet.number + first, ..sheet });
        }
        Ok(())
    }

    fn bind(
        &mut self,
        (names, last): (&[String], impl Read + Seek),
        order: &[&str],
        target: impl Write,
    ) -> ZipResult<()> {
        let (mut parts, mut bound) =
            (ZipArchive::new(last)?, ZipWriter::new_stream(BufWriter::new(target)));
        let extended =
            |list: String, end: &str, more: &str| list.replace(end, &format!("{more}{end}"));
        let workbook = self.with_all_sheets(&text(&mut parts, WORKBOOK)?, names, order);
        // As in Excel's own files, the parts of the sheets are numbered in the order of their tabs.
        let places: HashMap<usize, usize> =
            self.listed.iter().map(|sheet| sheet.number).zip(1..).collect();
        let in_order = |text: &str| {
            renumbered_after(text, "/sheet", |number| {
                places.get(&number).copied().unwrap_or(number)
            })
        };
        for name in part_names(&mut parts)? {
            let mended = match name.as_str() {
                WORKBOOK => workbook.clone(),
                RELATIONS => in_order(&extended(
                    text(&mut parts, &name)?,
                    "</Relationships>",
                    &self.relations,
                )),
                TYPES => in_order(&extended(text(&mut parts, &name)?, "</Types>", &self.types)),
                // This list of the sheets is optional, and would have only the last volume's.
                "docProps/app.xml" => {
                    replaced(&text(&mut parts, &name)?, "<HeadingPairs>", "<Company", "")
                }
                _ => {
                    copy(&mut parts, &name, &mut bound, &in_order(&name))?;
                    continue;
                }
            };
            write(&mut bound, &name, &mended)?;
        }
        if let Some(shelf) = self.shelf.take() {
            let file = shelf.finish()?.into_inner().map_err(|error| error.into_error())?;
            let mut shelved = ZipArchive::new(file)?;
            for (index, name) in part_names(&mut shelved)?.iter().enumerate() {
                bound.raw_copy_file_rename(shelved.by_index_raw(index)?, in_order(name))?;
            }
        }
        Ok(bound.finish()?.into_inner().flush()?)
    }

    /// The last volume's own part, with the sheets of every volume in their order.
    fn with_all_sheets(&mut self, workbook: &str, names: &[String], order: &[&str]) -> String {
        self.listed.extend(listed(names, workbook));
        self.listed.sort_by_cached_key(|sheet| order.iter().position(|name| *name == sheet.name));
        let (mut sheets, mut definitions) = (String::new(), String::new());
        for (place, Listed { name, element, defined, .. }) in self.listed.iter().enumerate() {
            // The ids run from 1, as Excel's own do. It may refuse one as large as a part's number.
            sheets += &renumbered_after(element, "\" sheetId=\"", |_| place + 1);
            let areas = self.print_areas.get(name);
            let areas = areas.map(|areas| ("_xlnm.Print_Area".into(), escape(areas).into()));
            for (name, formula) in areas.iter().chain(defined) {
                let hidden = if name.ends_with("_FilterDatabase") { " hidden=\"1\"" } else { "" };
                definitions += &format!(
                    "<definedName name=\"{name}\" \
                     localSheetId=\"{place}\"{hidden}>{formula}</definedName>"
                );
            }
        }
        if !definitions.is_empty() {
            definitions = format!("<definedNames>{definitions}</definedNames>");
        }
        replaced(
            workbook,
            "<sheets>",
            "<calcPr",
            &format!("<sheets>{sheets}</sheets>{definitions}"),
        )
    }
}

/// The sheets that a volume's own part lists. They have these names.
fn listed(names: &[String], workbook: &str) -> impl Iterator<Item = Listed> {
    let sheets = names.iter().zip(elements(workbook, "sheet")).enumerate();
    sheets.map(move |(place, (name, element))| {
        let scope = format!(" localSheetId=\"{place}\"");
        let definition = |text: &str| {
            let (tag, rest) = text.split_once('>').filter(|(tag, _)| tag.contains(&scope))?;
            Some((tag.split('"').next()?.into(), rest.split('<').next()?.into()))
        };
        let defined = workbook.split("<definedName name=\"").filter_map(definition).collect();
        Listed { name: name.clone(), number: place + 1, element: element.into(), defined }
    })
}

/// Each element of this name. None has any content.
fn elements<'a>(xml: &'a str, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let start = format!("<{name} ");
    xml.split_inclusive('>').filter(move |element| element.starts_with(&start))
}

/// The text with `more` added to each number that follows `start`.
fn raised(text: &str, start: &str, more: usize) -> String {
    renumbered_after(text, start, |number| number + more)
}

fn renumbered_after(text: &str, start: &str, new: impl Fn(usize) -> usize) -> String {
    let renumber = |piece: &str| {
        let rest = piece.trim_start_matches(|letter: char| letter.is_ascii_digit());
        match piece[..piece.len() - rest.len()].parse::<usize>() {
            Ok(number) => format!("{start}{}{rest}", new(number)),
            Err(_) => format!("{start}{piece}"),
        }
    };
    let mut pieces = text.split(start);
    pieces.next().map(String::from).into_iter().chain(pieces.map(renumber)).collect()
}

/// The text with `new` in place of all from `start` to just before `end`.
fn replaced(text: &str, start: &str, end: &str, new: &str) -> String {
    match text.find(start).zip(text.find(end)) {
        Some((start, end)) => [&text[..start], new, &text[end..]].concat(),
        None => text.into(),
    }
}

fn part_names(parts: &mut ZipArchive<impl Read + Seek>) -> ZipResult<Vec<String>> {
    (0..parts.len()).map(|index| Ok(parts.by_index_raw(index)?.name()?.to_string())).collect()
}

fn text(parts: &mut ZipArchive<impl Read + Seek>, name: &str) -> ZipResult<String> {
    Ok(io::read_to_string(parts.by_name(name)?)?)
}

fn write(target: &mut ZipWriter<impl Write + Seek>, name: &str, text: &str) -> ZipResult<()> {
    target
        .start_file(name, SimpleFileOptions::default().last_modified_time(DateTime::default()))?;
    Ok(target.write_all(text.as_bytes())?)
}

fn copy(
    parts: &mut ZipArchive<impl Read + Seek>,
    name: &str,
    target: &mut ZipWriter<impl Write + Seek>,
    new_name: &str,
) -> ZipResult<()> {
    if name.starts_with("xl/charts/chart") {
        return write(target, new_name, &with_lines_before_markers(&text(parts, name)?));
    }
    let index = parts.index_for_name(name).ok_or(zip::result::ZipError::FileNotFound)?;
    target.raw_copy_file_rename(parts.by_index_raw(index)?, new_name)
}

/// In a scatter chart rust_xlsxwriter 0.106 writes each series's marker before its line, and the
/// schema wants the reverse. Excel may offer to repair such a file.
fn with_lines_before_markers(mut xml: &str) -> String {
    const MISPLACED: &str = "</c:marker><c:spPr>";
    let mut mended = String::with_capacity(xml.len());
    while let Some((start, middle, end)) = xml.find(MISPLACED).and_then(|at| {
        let middle = at + "</c:marker>".len();
        Some((
            xml[..at].rfind("<c:marker>")?,
            middle,
            middle + xml[middle..].find("</c:spPr>")? + "</c:spPr>".len(),
        ))
    }) {
        mended.extend([&xml[..start], &xml[middle..end], &xml[start..middle]]);
        xml = &xml[end..];
    }
    mended + xml
}
