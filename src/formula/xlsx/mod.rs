//! Reads .xlsx and .xlsm. It reads the XML itself, because it needs what readers of values leave
//! out: the extent of array formulas, data tables, the scope of names and the values saved from
//! links.

mod sheet;
mod styles;
mod xml;

use self::sheet::{RichText, Shared, SheetReader};
use self::xml::{Item, Package, damaged, unescaped};
use super::builder::Builder;
use super::limits;
use super::refusal::{Cause, Refusal};
use super::workbook::{Name, Workbook};

/// The ids by which the workbook's main part points to the others, in order.
#[derive(Default)]
struct Contents {
    sheets: Vec<String>,
    links: Vec<String>,
}

impl Workbook {
    /// Reads the bytes of an .xlsx or .xlsm file. Formulas are parsed only when something needs
    /// them.
    pub fn open(bytes: &[u8]) -> Result<Self, Refusal> {
        read(bytes)?.finish()
    }
}

fn read(bytes: &[u8]) -> Result<Builder, Cause> {
    let (mut package, path) = open_package(bytes)?;
    let mut builder = Builder::default();
    let contents = read_contents(&mut package, &path, &mut builder)?;
    let relations = package.relations(&path)?;
    let mut shared = Shared::default();
    for relation in &relations {
        match relation.kind.as_str() {
            "sharedStrings" => {
                read_strings(&mut package, &relation.path, &mut builder, &mut shared)?
            }
            "styles" => shared.units = styles::read(&mut package, &relation.path)?,
            "vbaProject" => builder.book.has_macros = true,
            _ => {}
        }
    }
    let part = |id: &String| relations.iter().find(|relation| relation.id == *id);
    for (id, number) in contents.sheets.iter().zip(0..) {
        let part = part(id).ok_or_else(|| damaged("a sheet is missing"))?;
        if part.kind == "worksheet" {
            SheetReader::new(&mut builder, &shared).read_sheet(&mut package, &part.path, number)?;
            for table in
                package.relations(&part.path)?.iter().filter(|relation| relation.kind == "table")
            {
                sheet::read_table(&mut package, &table.path, number, &mut builder)?;
            }
        }
    }
    for (id, number) in contents.links.iter().zip(1..) {
        if let Some(part) = part(id).filter(|part| package.has(&part.path)) {
            SheetReader::new(&mut builder, &shared).read_link(&mut package, &part.path, number)?;
        }
    }
    Ok(builder)
}

/// The package, and the path of its main part.
fn open_package(bytes: &[u8]) -> Result<(Package<'_>, String), Cause> {
    let unsupported = |kind| Err(Cause::UnsupportedFormat(kind));
    if bytes.starts_with(&[0xD0, 0xCF, 0x11, 0xE0]) {
        return unsupported("an .xls file, or a workbook with a password,");
    }
    if !bytes.starts_with(b"PK") {
        return unsupported("a file that is not an Excel workbook, such as CSV,");
    }
    let mut package = Package::open(bytes)?;
    let main =
        package.relations("")?.into_iter().find(|relation| relation.kind == "officeDocument");
    match main.map(|relation| relation.path) {
        Some(path) if path.ends_with(".bin") => unsupported("an .xlsb file"),
        Some(path) if !path.starts_with("word/") && !path.starts_with("ppt/") => {
            Ok((package, path))
        }
        None if package.has("content.xml") => unsupported("an OpenDocument file, such as .ods,"),
        _ => unsupported("an archive or document that is not an Excel workbook"),
    }
}

fn read_contents(
    package: &mut Package,
    path: &str,
    builder: &mut Builder,
) -> Result<Contents, Cause> {
    let mut contents = Contents::default();
    let mut name = None;
    package.walk(path, |item| {
        match item {
            Item::Open("workbookPr", element) => {
                builder.book.dates_from_1904 |= element.flag("date1904") == Some(true)
            }
            Item::Open("calcPr", element) => {
                builder.book.precision_as_displayed = element.flag("fullPrecision") == Some(false);
            }
            Item::Open("sheet", element) => {
                builder.sheet(&unescaped(&element.text("name").unwrap_or_default()));
                contents.sheets.push(element.text("id").unwrap_or_default());
            }
            Item::Open("externalReference", element) => {
                contents.links.push(element.text("id").unwrap_or_default())
            }
            Item::Open("definedName", element) => {
                name = element.text("name").zip(Some(element.number("localSheetId")))
            }
            Item::Close("definedName", text) => {
                if let Some((name, sheet)) = name.take() {
                    builder.count_text(text)?;
                    builder.book.names.push(Name { name, sheet, text: text.into() });
                }
            }
            _ => {}
        }
        limits::SHEETS.check(contents.sheets.len().max(contents.links.len()))
    })?;
    Ok(contents)
}

fn read_strings(
    package: &mut Package,
    path: &str,
    builder: &mut Builder,
    shared: &mut Shared,
) -> Result<(), Cause> {
    let mut string = RichText::default();
    package.walk(path, |item| {
        if let Item::Close("si", _) = item {
            builder.count_text(&string.text)?;
            shared.strings.push(string.text.as_str().into());
            string.text.clear();
        }
        string.read(&item)
    })
}
