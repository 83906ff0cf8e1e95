//! What a table's name refers to: a built-in law, a sheet of the template, a `[table]` entry or a
//! file.

use std::collections::HashMap;
use std::sync::Arc;

use super::table::{self, Options, Understood};
use super::{
    Assumption, Choices, Feeds, Files, Form, Keys, Origin, Parsed, Problem, Problems, Purpose,
    Reading, Role, Sheet, Written, assumptions, names,
};
use crate::basis::{Code, Law, MAX_AGE, Table};

/// A table that was read, and how.
#[derive(Debug, Clone)]
pub struct UsedTable {
    pub table: Arc<Table>,
    pub purpose: Purpose,
    pub source: String,
    /// The unit in which it was written.
    pub unit: String,
    remarks: Vec<Problem>,
}

pub struct Library {
    pub files: Files,
    /// Warnings and notes, since they were last taken. A table's come again each time that it is
    /// used.
    pub remarks: Vec<Problem>,
    pub used: Vec<UsedTable>,
    pub feeds: Feeds,
    template: Option<usize>,
    entries: Vec<(String, Written)>,
    known: HashMap<(String, Origin, &'static str), Parsed<UsedTable>>,
    used_entries: Vec<String>,
    /// The files that were named directly, and not through an entry.
    named_files: Vec<String>,
    /// The entries being read, to catch one that is built from itself.
    reading: Vec<String>,
}

const LAW_KEYS: [&str; 4] = ["law", "a", "b", "c"];
const IN_PLACE_KEYS: [&str; 6] = ["first_age", "rates", "unit", "rows", "missing_ages", "holds"];
const FACTOR_KEYS: [&str; 2] = ["from", "select_factors"];

fn file_keys() -> Vec<&'static str> {
    [&["file", "sheet"][..], &Options::KEYS].concat()
}

/// The keys that go with the kind of entry that this is.
fn entry_keys<'a>(entry: &'a Written, problems: &mut Problems) -> Keys<'a> {
    let has_any = |keys: &[&str]| keys.iter().any(|key| entry.get(key).is_some());
    let (what, known) = if has_any(&["study"]) {
        ("a table from a study", super::feeds::TABLE_KEYS.to_vec())
    } else if has_any(&LAW_KEYS) {
        ("a table from a law", LAW_KEYS.to_vec())
    } else if has_any(&IN_PLACE_KEYS[..2]) {
        ("a table of rates in place", IN_PLACE_KEYS.to_vec())
    } else if has_any(&FACTOR_KEYS) {
        ("a table of select factors", FACTOR_KEYS.to_vec())
    } else {
        (
            "a [table] entry",
            [&file_keys()[..], &["law", "rates", "from", "columns", "ignore"]].concat(),
        )
    };
    entry.keys(what, &known, problems)
}

impl Library {
    /// `entries` is the scenario file's `[table]` section.
    pub fn new(files: Files, entries: Option<&Written>, problems: &mut Problems) -> Self {
        let entries = entries
            .and_then(|entries| problems.keep(entries.entries("[table]")))
            .unwrap_or_default()
            .to_vec();
        entries.iter().for_each(|(_, entry)| _ = entry_keys(entry, problems));
        Self {
            files,
            remarks: Vec::new(),
            used_entries: Vec::new(),
            named_files: Vec::new(),
            used: Vec::new(),
            feeds: Feeds::default(),
            template: None,
            entries,
            known: HashMap::new(),
            reading: Vec::new(),
        }
    }

    /// Opens the template and reads its assumptions, if it has any.
    pub fn open_template(
        &mut self,
        path: &Written,
        with_assumptions: bool,
    ) -> Parsed<Vec<Assumption>> {
        let file = self.files.open_template(&path.text("template")?, path.origin, &path.place)?;
        self.template = Some(file);
        if !with_assumptions {
            return Ok(Vec::new());
        }
        let sheets = self.files.sheet_names(file);
        match (
            self.files.sheet_index(file, "Assumptions"),
            names::misspelling_of("Assumptions", sheets.iter().map(String::as_str)).or_else(|| {
                sheets
                    .iter()
                    .map(String::as_str)
                    .find(|sheet| names::key(sheet).starts_with("assumptions"))
            }),
        ) {
            (None, _) if sheets.is_empty() => self.read_assumptions(file, 0),
            (Some(index), _) => self.read_assumptions(file, index),
            (None, Some(near)) => {
                Problem::new(self.files.name(file), "there is no sheet \"Assumptions\"")
                    .help(format!("if sheet \"{near}\" holds them, rename it \"Assumptions\""))
                    .into()
            }
            (None, None) => Ok(Vec::new()),
        }
    }

    /// A complaint if no sheet is named Assumptions, but another is laid out as that one is.
    pub fn renamed_assumptions(&mut self) -> Option<Problem> {
        let file =
            self.template.filter(|file| self.files.sheet_index(*file, "Assumptions").is_none())?;
        let count = self.files.sheet_names(file).len();
        let mut sheets = (0..count).filter_map(|index| self.files.sheet(file, index).ok());
        let sheet = sheets.find(|sheet| {
            assumptions::read(sheet, &mut Vec::new()).is_ok_and(|rows| !rows.is_empty())
        })?;
        let message = "this sheet is not read, because it is not named \"Assumptions\"";
        Some(sheet.problem(message).help("give it that name again"))
    }

    /// The template's number among the files.
    pub fn template(&self) -> Option<usize> {
        self.template
    }

    /// The table that `name` refers to, read for `purpose` or for what it appears to be.
    pub fn table(&mut self, name: &Written, purpose: Option<Purpose>) -> Parsed<UsedTable> {
        let text = name.text("a table's name")?;
        let key = (text.clone(), name.origin, purpose.map_or("", |purpose| purpose.noun));
        let asked = |feeds: &Feeds| (feeds.links.len(), feeds.wanted.len(), feeds.is_premature);
        let before = asked(&self.feeds);
        let read = match self.known.get(&key) {
            Some(known) => known.clone(),
            None => self
                .resolve(name, &text, purpose)
                .map(|(understood, source)| self.remember(understood, source)),
        };
        // What a study gives depends on which study asks, and when.
        if asked(&self.feeds) == before && !self.feeds.is_premature {
            self.known.insert(key, read.clone());
        }
        read.inspect(|used| self.remarks.extend_from_slice(&used.remarks))
    }

    fn read_table(
        &mut self,
        sheet: &Sheet,
        name: &str,
        options: Options,
        purpose: Option<Purpose>,
    ) -> Parsed<(Understood, String)> {
        let (read, name) = (table::read(sheet, name, &options, purpose)?, name.to_string());
        let known = (read.table.clone(), read.unit.clone(), read.remarks.clone());
        self.files.note(Reading::by(sheet, move |other| {
            let again = table::read(other, &name, &options, purpose);
            again.is_ok_and(|again| (again.table, again.unit, again.remarks) == known)
        }));
        Ok((read, sheet.title()))
    }

    fn read_assumptions(&mut self, file: usize, index: usize) -> Parsed<Vec<Assumption>> {
        let (sheet, mut remarks) = (self.files.sheet(file, index)?, Vec::new());
        let read = assumptions::read(&sheet, &mut remarks);
        let known = format!("{:?}", (&read, &remarks));
        self.files.note(Reading::by(&sheet, move |other| {
            let mut remarks = Vec::new();
            format!("{:?}", (assumptions::read(other, &mut remarks), &remarks)) == known
        }));
        self.remarks.extend(remarks);
        read
    }

    fn remember(
        &mut self,
        Understood { table, purpose, unit, remarks }: Understood,
        source: String,
    ) -> UsedTable {
        if let Some(same) =
            self.used.iter().find(|used| used.source == source && *used.table == table)
        {
            return UsedTable { remarks, ..same.clone() };
        }
        let used = UsedTable { table: Arc::new(table), purpose, source, unit, remarks };
        self.used.push(used.clone());
        used
    }

    /// A warning for each entry whose file is read without it, and one note for the other entries
    /// that nothing names.
    pub fn unused_entries(&self) -> Vec<Problem> {
        let (mut remarks, mut spare) = (Vec::new(), Vec::new());
        for (name, entry) in
            self.entries.iter().filter(|(name, _)| !self.used_entries.contains(name))
        {
            let file = entry.get("file").and_then(|file| file.text("").ok());
            let sheet =
                entry.get("sheet").and_then(|sheet| sheet.text("").ok()).filter(|_| file.is_none());
            match file.or(sheet).filter(|source| self.named_files.contains(source)) {
                Some(source) => remarks.push(
                    entry
                        .problem(format!(
                            "the entry \"{name}\" is not used: \"{source}\" is read without its \
                             keys"
                        ))
                        .help(format!(
                            "write \"{name}\" in place of \"{source}\" where the table is named"
                        ))
                        .coded(Code::NoEffect),
                ),
                None => spare.push((name, entry)),
            }
        }
        let listed = names::list(spare.iter().map(|(name, _)| name));
        remarks.extend(
            spare.first().map(|(_, entry)| entry.problem(format!("Tables not used: {listed}"))),
        );
        remarks
    }

    fn template_sheet(&self, name: &str) -> Option<(usize, usize)> {
        self.template.and_then(|file| Some((file, self.files.sheet_index(file, name)?)))
    }

    fn find_entry(&self, name: &str) -> Option<(String, Written)> {
        names::find(&self.entries, name, |(name, _)| name).cloned()
    }

    /// An entry may bear the name of the very sheet that it describes.
    fn describes_sheet(&self, entry: &Written, name: &str) -> bool {
        let is_elsewhere =
            ["file", "law", "rates", "from", "study"].iter().any(|key| entry.get(key).is_some());
        !is_elsewhere
            && entry.get("sheet").is_none_or(|sheet| {
                sheet.text("sheet").is_ok_and(|sheet| names::same(&sheet, name))
            })
    }

    fn resolve(
        &mut self,
        name: &Written,
        text: &str,
        purpose: Option<Purpose>,
    ) -> Parsed<(Understood, String)> {
        // A sheet's name cannot hold a slash, so what follows the first one is a column.
        let (head, column) = match text.split_once('/') {
            Some((head, column)) if self.find_entry(text).is_none() => {
                (head.trim(), Some(column.trim()))
            }
            _ => (text, None),
        };
        let (law, entry, is_file) =
            (Law::built_in(text), self.find_entry(head), self.files.exists(text, name.origin));
        let sheet = self.template_sheet(head).filter(|_| {
            !entry.as_ref().is_some_and(|(_, entry)| self.describes_sheet(entry, head))
        });
        let kinds = [
            (law.is_some(), "a built-in law"),
            (sheet.is_some(), "a sheet of the template"),
            (entry.is_some(), "a [table] entry"),
            (is_file, "a file"),
        ];
        if let [first, second, ..] =
            kinds.iter().filter(|(fits, _)| *fits).map(|(_, kind)| kind).collect::<Vec<_>>()[..]
        {
            return name
                .problem(format!("\"{text}\" is ambiguous: it is both {first} and {second}"))
                .help("rename one of them")
                .into();
        }
        match &entry {
            Some((entry_name, _)) => self.used_entries.push(entry_name.clone()),
            None => self.named_files.push(if is_file { text } else { head }.into()),
        }
        if let Some(law) = law {
            Ok((from_law(name, &text.to_uppercase(), law, purpose)?, "built-in law".into()))
        } else if let Some((entry_name, entry)) = entry {
            self.entry(
                &column.map_or(entry_name.clone(), |column| format!("{entry_name}/{column}")),
                &entry,
                column,
                purpose,
            )
        } else if let Some((file, index)) = sheet {
            let (sheet, mut options) = (self.files.sheet(file, index)?, Options::default());
            options.column = column.map(Into::into);
            self.read_table(&sheet, text, options, purpose)
        } else {
            let sheet = self.file_or_unknown(name, text, "table")?;
            self.read_table(&sheet, text, Options::default(), purpose)
        }
    }

    fn file_or_unknown(
        &mut self,
        name: &Written,
        text: &str,
        what: &str,
    ) -> Result<Arc<Sheet>, Problem> {
        let has_extension = text.rsplit_once('.').is_some_and(|(_, end)| {
            (3..=5).contains(&end.len()) && end.chars().all(|c| c.is_ascii_alphabetic())
        });
        if has_extension || self.files.exists(text, name.origin) {
            let file = self.files.open(text, name.origin, &name.place)?;
            return self.pick_sheet(file, None, name);
        }
        let sheets = self.template.map_or(&[][..], |file| self.files.sheet_names(file));
        let laws = Law::BUILT_IN.into_iter().filter(|_| what == "table");
        let candidates = sheets
            .iter()
            .chain(self.entries.iter().map(|(name, _)| name))
            .map(String::as_str)
            .chain(laws);
        let head = text.split('/').next().unwrap_or(text);
        let among = self.template.map_or("; no template is given".into(), |file| {
            format!(" in {}", self.files.name(file))
        });
        Err(name
            .problem(format!(
                "unknown {what} \"{}\": there is no [table] entry or file of that name, and no \
                 sheet \"{}\"{among}",
                names::excerpt(text),
                names::excerpt(head)
            ))
            .help(names::suggestion(head, candidates)))
    }

    /// The sheet that is named, or the file's only one that holds anything.
    fn pick_sheet(
        &mut self,
        file: usize,
        wanted: Option<&str>,
        at: &Written,
    ) -> Result<Arc<Sheet>, Problem> {
        let (file_name, sheets) =
            (self.files.name(file).to_string(), self.files.sheet_names(file).to_vec());
        match wanted {
            Some(wanted) => match self.files.sheet_index(file, wanted) {
                Some(index) => self.files.sheet(file, index),
                None => Err(at
                    .problem(format!("{file_name} has no sheet \"{wanted}\""))
                    .help(names::suggestion(wanted, sheets.iter().map(String::as_str)))),
            },
            None => {
                let mut filled = (0..sheets.len().max(1))
                    .map(|index| self.files.sheet(file, index))
                    .filter(|sheet| !sheet.as_ref().is_ok_and(|sheet| sheet.cell_count() == 0));
                match (filled.next(), filled.next()) {
                    (Some(only), None) => only,
                    (None, _) => Err(Problem::new(&file_name, "the file is empty")),
                    _ => Err(at
                        .problem(format!(
                            "{file_name} has several sheets: {}",
                            names::list(&sheets)
                        ))
                        .help(format!(
                            "name one with sheet = \"{}\" in a [table] entry (--sheet)",
                            sheets[0]
                        ))),
                }
            }
        }
    }

    fn entry_sheet(&mut self, name: &str, entry: &Written) -> Result<Arc<Sheet>, Problem> {
        let sheet = entry.get("sheet").map(|sheet| sheet.text("sheet")).transpose()?;
        let at = entry.get("sheet").unwrap_or(entry);
        match (entry.get("file"), self.template) {
            (Some(path), _) => {
                let file = self.files.open(&path.text("file")?, path.origin, &path.place)?;
                self.pick_sheet(file, sheet.as_deref(), at)
            }
            (None, Some(template)) => self.pick_sheet(
                template,
                Some(sheet.as_deref().unwrap_or(name.split('/').next().unwrap_or(name))),
                at,
            ),
            (None, None) => {
                Err(entry
                    .problem(format!("table \"{name}\" has no file, and no template is given")))
            }
        }
    }

    /// The sheet of records that `name` refers to, and what its entry says of its columns and rows.
    pub fn records_sheet(&mut self, name: &Written) -> Parsed<(Arc<Sheet>, Choices)> {
        let text = name.text("the name of a sheet or file")?;
        let (entry_name, entry) = self.find_entry(&text).unzip();
        match entry_name {
            Some(entry_name) => self.used_entries.push(entry_name),
            None => self.named_files.push(text.clone()),
        }
        let sheet = self
            .template_sheet(&text)
            .filter(|_| !entry.as_ref().is_some_and(|entry| self.describes_sheet(entry, &text)));
        match (entry, sheet, self.files.exists(&text, name.origin)) {
            (Some(entry), None, false) => {
                let mut problems = Problems::default();
                let known = [&["file", "sheet", "range"][..], &Choices::KEYS].concat();
                let (keys, mut choices) =
                    (entry.keys("an entry for records", &known, &mut problems), Choices::default());
                choices.add(keys, &mut problems);
                let options = Options::of_range(keys, &mut problems);
                let sheet = self.entry_sheet(&text, &entry)?;
                let cropped = match keys.get("range") {
                    Some(_) => options.crop(&*super::cells::whole(&sheet)?),
                    None => None,
                };
                problems.or((cropped.map_or(sheet, Arc::new), choices))
            }
            (None, Some((file, index)), false) => {
                Ok((self.files.sheet(file, index)?, Choices::default()))
            }
            (None, None, _) => {
                Ok((self.file_or_unknown(name, &text, "records")?, Choices::default()))
            }
            _ => name
                .problem(format!(
                    "\"{text}\" is ambiguous: more than one sheet, [table] entry or file has \
                     that name"
                ))
                .help("rename one of them")
                .into(),
        }
    }

    fn entry(
        &mut self,
        name: &str,
        entry: &Written,
        column: Option<&str>,
        purpose: Option<Purpose>,
    ) -> Parsed<(Understood, String)> {
        let mut problems = Problems::default();
        let keys = entry_keys(entry, &mut problems);
        if keys.get("study").is_some() {
            problems.or(())?;
            return self.feeds.table(name, keys, column, purpose.unwrap_or(Purpose::AMOUNT));
        }
        let mut options = Options::read(keys, &mut problems);
        options.column = column.map(Into::into).or(options.column);
        for (key, value) in ["columns", "ignore", "date_order", "century"]
            .iter()
            .filter_map(|key| Some((key, keys.get(key)?)))
        {
            let problem =
                value.problem(format!("{key} is for records, and \"{name}\" is used as a table"));
            problems.push(
                problem.help("column names a table's figures, and age_column its ages or years"),
            );
        }
        problems.or(())?;
        let has_any = |names: &[&str]| names.iter().any(|key| keys.get(key).is_some());
        let mut understood = if has_any(&LAW_KEYS) {
            from_law(entry, name, makeham(keys)?, purpose)?
        } else if has_any(&IN_PLACE_KEYS[..2]) {
            let first_age = keys.require("first_age")?.whole("first_age", 0..=MAX_AGE as u64)?;
            let rates = keys.require("rates")?;
            let figures =
                Problems::all(rates.items().iter().map(|rate| rate.figure("each of rates")))?;
            if first_age + figures.len() > MAX_AGE + 1 {
                return rates.problem(format!("the rates run past age {MAX_AGE}")).into();
            }
            table::in_place(
                name,
                &rates.place,
                &options,
                purpose,
                (first_age..).zip(figures).collect(),
            )?
        } else if has_any(&FACTOR_KEYS) {
            self.factored(name, keys, purpose)?
        } else {
            let sheet = self.entry_sheet(name, entry)?;
            return self.read_table(&sheet, name, options, purpose);
        };
        understood.remarks.extend(column.map(|column| {
            let message =
                format!("in \"{name}\", \"{column}\" is not used: this table has no columns");
            let help = "take out the slash and what follows it, or name another table";
            entry.problem(message).help(help).coded(Code::NoEffect)
        }));
        Ok((understood, entry.place.to_string()))
    }

    fn factored(&mut self, name: &str, keys: Keys, purpose: Option<Purpose>) -> Parsed<Understood> {
        let (from, written) = (keys.require("from")?, keys.require("select_factors")?);
        let factors = Problems::all(written.items().iter().map(|factor| {
            match factor.number("a select factor")? {
                value if (0.0..=10.0).contains(&value) => Ok(value),
                value => Err(factor
                    .mismatch("a select factor", "from 0 to 10")
                    .help(format!("did you mean \"{value}%\"?"))),
            }
        }))?;
        if factors.len() > MAX_AGE || (factors.is_empty() && matches!(written.form, Form::List(_)))
        {
            return written
                .mismatch("select_factors", "a factor for each of the first policy years")
                .into();
        }
        if self.reading.iter().any(|outer| outer == name) || self.reading.len() > 20 {
            return from.problem(format!("table \"{name}\" is built from itself")).into();
        }
        self.reading.push(name.into());
        let base = self.table(from, purpose);
        self.reading.pop();
        let UsedTable { table, purpose, unit, mut remarks, .. } = base?;
        if table.years_of_selection() > 0 {
            let message = format!(
                "\"{}\" is a select table already, and these factors select it again",
                table.name
            );
            let help = "if one selection is meant, name a table of ultimate rates in from";
            let selects =
                factors.iter().any(|factor| *factor < 1.0) && factors.first() != factors.last();
            remarks.extend(selects.then(|| from.problem(message).help(help).coded(Code::Content)));
        }
        let table = table.with_select_factors(name, &factors).ok_or_else(|| {
            from.problem(format!(
                "select factors need a table by attained age, and \"{}\" is not",
                table.name
            ))
        })?;
        Ok(Understood { table, purpose, unit, remarks })
    }
}

fn makeham(keys: Keys) -> Parsed<Law> {
    keys.require("law")?.choice("law", &["makeham"])?;
    let term = |key: &str, range: std::ops::RangeInclusive<f64>| {
        let written = keys.require(key)?;
        Some(written.number(key)?).filter(|value| range.contains(value)).ok_or_else(|| {
            written.mismatch(key, &format!("from {} to {}", range.start(), range.end()))
        })
    };
    let terms = Problems::all([term("a", -1.0..=1.0), term("b", 0.0..=1.0), term("c", 0.5..=2.0)])?;
    let law = Law::makeham(terms[0], terms[1], terms[2]);
    if law.a + law.b * law.c.powi(MAX_AGE as i32).min(1.0) < 0.0 {
        return keys.map.problem("the law's force a + b·c^x is negative at some ages").into();
    }
    Ok(law)
}

fn from_law(
    at: &Written,
    name: &str,
    law: Law,
    purpose: Option<Purpose>,
) -> Result<Understood, Problem> {
    match purpose.unwrap_or(Purpose::MORTALITY) {
        purpose
            if purpose.role == Role::Mortality || purpose.unit == crate::basis::Unit::Mortality =>
        {
            Ok(Understood {
                table: Table::from_law(name, law),
                purpose,
                unit: "rate".into(),
                remarks: Vec::new(),
            })
        }
        purpose => Err(
            at.problem(format!("\"{name}\" is a mortality law, and a {} is needed", purpose.noun))
        ),
    }
}
