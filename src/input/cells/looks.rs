//! How an .xlsx workbook shows its cells, as against what they hold.

use std::collections::{BTreeMap, BTreeSet};

use calamine::Reader;

use super::filters::Filters;
use super::xml::{self, Item};
use super::{Archive, Book, Format};

/// What one sheet hides, or shows wrongly.
#[derive(Default)]
pub struct Looks {
    pub is_hidden: bool,
    /// Hidden or all but hidden, and both from 1. A row that a filter hides is only counted.
    pub hidden_rows: Vec<u32>,
    pub hidden_columns: Vec<u32>,
    pub filtered_rows: usize,
    /// Each cell whose number format shows something other than its number, with that format.
    pub misshown: Vec<(String, String)>,
}

/// A chart's ranges: those of its values in order, and those of its labels.
pub type Plotted = (Vec<String>, BTreeSet<String>);

/// Shows `visit` each element and each text of a part.
pub(super) fn scan(archive: &mut Archive, part: &str, mut visit: impl FnMut(Item)) -> Option<()> {
    xml::walk(archive.stream(part)?, |item, _| {
        visit(item);
        Ok(true)
    })
    .ok()
}

/// The number format of each of the workbook's styles.
fn formats(archive: &mut Archive) -> Vec<String> {
    let (mut codes, mut styles, mut is_of_cells) = (BTreeMap::new(), Vec::new(), false);
    scan(archive, "xl/styles.xml", |item| match item {
        Item::Open(element) if xml::is(element, "cellXfs") => is_of_cells = true,
        Item::Close("cellXfs") => is_of_cells = false,
        Item::Open(element) => {
            let id = xml::attribute(element, "numFmtId").and_then(|id| id.parse::<u32>().ok());
            match xml::attribute(element, "formatCode").zip(id) {
                Some((code, id)) => _ = codes.entry(id).or_insert(code),
                None if is_of_cells && xml::is(element, "xf") => styles.push(id.unwrap_or(0)),
                None => {}
            }
        }
        _ => {}
    });
    let built_in = |id| if matches!(id, 14..=22 | 45..=47) { "d-mmm-yy" } else { "General" };
    styles
        .into_iter()
        .map(|id| codes.get(&id).cloned().unwrap_or_else(|| built_in(id).into()))
        .collect()
}

/// Whether a format shows a number of this sign with its digits, its scale and its sign.
fn is_faithful(code: &str, is_negative: bool) -> bool {
    let sections: Vec<&str> = code.split(';').collect();
    let has_own_section = is_negative && sections.len() > 1;
    let (mut literal, mut pattern) = (String::new(), String::new());
    let mut characters = sections[usize::from(has_own_section)].chars();
    while let Some(character) = characters.next() {
        match character {
            '"' => literal.extend(characters.by_ref().take_while(|next| *next != '"')),
            '\\' => literal.extend(characters.next()),
            '_' | '*' => _ = characters.next(),
            '[' => characters.by_ref().take_while(|next| *next != ']').for_each(drop),
            '-' | '−' | '(' | '1'..='9' if !pattern.ends_with(['E', 'e']) => {
                literal.push(character)
            }
            _ => pattern.push(character),
        }
    }
    let has_digits = pattern.contains(['0', '#']) || pattern.to_lowercase().contains("general");
    let is_scaled = pattern.trim_end_matches([')', ' ', '%']).ends_with(',');
    let has_condition = ["[<", "[>", "[="].iter().any(|start| code.contains(start));
    has_digits
        && !is_scaled
        && !has_condition
        && !literal.contains(|c: char| c.is_ascii_digit())
        && literal.contains(['-', '−', '(']) == has_own_section
}

impl Book {
    /// `None` unless it is .xlsx.
    pub fn looks(&mut self, name: &str) -> Option<Looks> {
        let Format::Xlsx(workbook, archive) = &mut self.format else { return None };
        let about = workbook.sheets_metadata().iter().find(|sheet| sheet.name == name)?;
        let is_hidden = about.visible != calamine::SheetVisible::Visible;
        let (part, formats) = (archive.sheet_part(name)?, formats(archive));
        let faithful: Vec<[bool; 2]> =
            formats.iter().map(|code| [false, true].map(|sign| is_faithful(code, sign))).collect();
        let mut looks = Looks { is_hidden, ..Looks::default() };
        let (mut tables, mut doubtful, mut is_value) = (Vec::new(), None, false);
        let (mut filters, mut filter_column) = (Filters::default(), 0);
        scan(archive, &part, |item| match item {
            Item::Open(element) => {
                filters.observe(element, &mut filter_column);
                let text = |name| xml::attribute(element, name);
                let number = |name| text(name).and_then(|text| text.parse::<f64>().ok());
                let is_unseen = |size, least| {
                    matches!(text("hidden").as_deref(), Some("1" | "true"))
                        || number(size).is_some_and(|it| it < least)
                };
                is_value = xml::is(element, "v");
                match element.local_name().as_ref() {
                    "row" if is_unseen("ht", 4.0) => {
                        looks.hidden_rows.extend(number("r").map(|it| it as u32))
                    }
                    "col" if is_unseen("width", 1.0) => {
                        let [first, last] = ["min", "max"]
                            .map(|end| number(end).unwrap_or(1.0).min(16_384.0) as u32);
                        looks.hidden_columns.extend(first..=last);
                    }
                    "tablePart" => tables.extend(text("id")),
                    "c" => {
                        let style = number("s").unwrap_or(0.0) as usize;
                        let is_doubtful = faithful.get(style).is_some_and(|it| *it != [true; 2])
                            && text("t").is_none_or(|kind| kind == "n");
                        doubtful = is_doubtful.then(|| (text("r").unwrap_or_default(), style));
                    }
                    _ => {}
                }
            }
            Item::Text(value) if is_value => {
                let misshown = doubtful
                    .take()
                    .filter(|(_, style)| !faithful[*style][usize::from(value.starts_with('-'))]);
                looks.misshown.extend(misshown.map(|(cell, style)| (cell, formats[style].clone())));
            }
            _ => {}
        })?;
        let links = part.replace("worksheets/", "worksheets/_rels/") + ".rels";
        for id in tables {
            let table = archive.linked_part(&links, &id)?.replace("xl/../", "xl/");
            scan(archive, &table, |item| {
                if let Item::Open(element) = item {
                    filters.observe(element, &mut filter_column);
                }
            });
        }
        let unexplained = filters.unexplained(archive, &part, &looks.hidden_rows);
        looks.filtered_rows = looks.hidden_rows.len().saturating_sub(unexplained.len());
        looks.hidden_rows = unexplained;
        Some(looks)
    }

    /// A sheet's formulas by row and column, without what a spreadsheet may change as it saves.
    pub fn formulas(&mut self, name: &str) -> Option<BTreeMap<(u32, u32), String>> {
        let Format::Xlsx(workbook, _) = &mut self.format else { return None };
        let (mut cells, mut formulas) =
            (workbook.worksheet_cells_reader(name).ok()?, BTreeMap::new());
        while let Some(cell) = cells.next_formula().ok()? {
            if !cell.get_value().is_empty() {
                formulas.insert(cell.get_position(), bare(cell.get_value()));
            }
        }
        Some(formulas)
    }

    pub fn charts(&mut self) -> Option<Vec<Plotted>> {
        let Format::Xlsx(_, archive) = &mut self.format else { return None };
        let mut charts = Vec::new();
        for part in archive.parts_from("xl/charts/chart") {
            let (mut chart, mut is_of_values, mut range) =
                (Plotted::default(), false, None::<String>);
            scan(archive, &part, |item| match item {
                Item::Open(element) if xml::is(element, "f") => range = Some(String::new()),
                Item::Open(element) => {
                    is_of_values |= xml::is(element, "val") || xml::is(element, "yVal")
                }
                Item::Text(text) => range.iter_mut().for_each(|range| range.push_str(text)),
                Item::Close("val" | "yVal") => is_of_values = false,
                Item::Close(_) => match range
                    .take()
                    .filter(|range| range.contains('!'))
                    .map(|range| one_cell(&bare(&range)))
                {
                    Some(range) if is_of_values => chart.0.push(range),
                    range => chart.1.extend(range),
                },
            })?;
            charts.push(chart);
        }
        Some(charts)
    }
}

fn bare(formula: &str) -> String {
    let formula = formula.to_uppercase().replace([' ', '$', '\''], "").replace("_XLFN.", "");
    formula.replace("TRUE()", "TRUE").replace("FALSE()", "FALSE")
}

/// `S!A1:A1` as `S!A1`.
fn one_cell(range: &str) -> String {
    let same = range.rsplit_once(':').filter(|(start, end)| start.ends_with(&format!("!{end}")));
    same.map_or(range, |(start, _)| start).into()
}

#[cfg(test)]
mod tests {
    use super::is_faithful;

    #[test]
    fn a_format_must_show_the_sign_the_scale_and_the_digits() {
        let accounting = r#"_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)"#;
        for code in ["General", "#,##0.00", "0.0%", "0.0E+00", "0.00;[Red]-0.00", accounting] {
            assert!(is_faithful(code, true) && is_faithful(code, false), "{code}");
        }
        for code in
            ["0.00;0.00", "0%;[Red]0%", ";;;", "\"5.0\"", "#,##0,", "-0.0", "[<0]0;0", "d-mmm"]
        {
            assert!(!is_faithful(code, true), "{code}");
        }
    }
}
