//! Values as they were written in TOML, a cell or a flag, before it is known what they are for.

use std::fmt;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::number::{Figure, Marks};
use super::{Origin, Parsed, Place, Problem, Problems, names};
use crate::basis::plain;

#[derive(Debug, Clone)]
pub enum Form {
    Number(Figure),
    Text(String),
    List(Vec<Written>),
    Map(Vec<(String, Written)>),
}

#[derive(Debug, Clone)]
pub struct Written {
    pub form: Form,
    pub place: Place,
    pub origin: Origin,
}

impl Written {
    /// Every text in it, however deep.
    pub fn texts(&self) -> Vec<&str> {
        match &self.form {
            Form::Number(_) => Vec::new(),
            Form::Text(text) => vec![text],
            Form::List(items) => items.iter().flat_map(Self::texts).collect(),
            Form::Map(entries) => entries.iter().flat_map(|(_, value)| value.texts()).collect(),
        }
    }

    pub fn new(form: Form, place: &str, origin: Origin) -> Self {
        Self { form, place: place.into(), origin }
    }

    /// Another value from the same place.
    pub fn with(&self, form: Form) -> Self {
        Self { form, place: self.place.clone(), origin: self.origin }
    }

    pub fn with_number(&self, value: f64) -> Self {
        self.with(Form::Number(Figure::plain(value)))
    }

    /// A whole TOML document. If it was translated from a sheet, `cells` says where each part was.
    pub fn document(file: &str, text: &str, cells: &[(usize, String)]) -> Parsed<Self> {
        let mended;
        let mut text = text;
        if DeTable::parse(text).is_err() {
            mended = mend(text);
            text = &mended;
        }
        let starts: Vec<usize> =
            [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let line_of = |offset: usize| starts.partition_point(|start| *start <= offset);
        let place = |offset: usize| match cells.partition_point(|(start, _)| *start <= offset) {
            0 => Place::from(format!("{file}, line {}", line_of(offset))),
            after => Place::from(cells[after - 1].1.as_str()),
        };
        let (table, errors) = DeTable::parse_recoverable(text);
        let mut problems = Problems::default();
        let mut lines_seen = Vec::new();
        for error in errors.iter().take(200) {
            let offset = error.span().map_or(0, |span| span.start);
            let line = text[starts[line_of(offset) - 1]..].lines().next().unwrap_or("");
            let hint = syntax_hint(line, error.message());
            // One slip can derail the parser, so later errors are shown only where their own line
            // explains them.
            if !lines_seen.contains(&line_of(offset)) && (lines_seen.is_empty() || hint.is_some()) {
                let message =
                    format!("{} in: {}", error.message().trim(), names::excerpt(line.trim()));
                problems.push(Problem {
                    message,
                    place: place(offset),
                    help: hint.map(Into::into),
                    code: None,
                });
                lines_seen.push(line_of(offset));
            }
        }
        let whole = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        problems.or(Self { place: file.into(), ..convert(&whole, Origin::Scenario, &place) })
    }

    /// Text from a cell or a flag: a TOML list or table if it starts as one, and otherwise itself.
    pub fn inline(text: &str, place: &str, origin: Origin) -> Result<Self, Problem> {
        let text = text.trim();
        if !text.starts_with(['[', '{']) {
            let unquoted = ['"', '\'']
                .iter()
                .find_map(|quote| text.strip_prefix(*quote)?.strip_suffix(*quote));
            return Ok(Self::new(Form::Text(unquoted.unwrap_or(text).into()), place, origin));
        }
        let (mended, shared) = (quote_percentages(&mend(text)), Place::from(place));
        DeValue::parse(&mended).map(|value| convert(&value, origin, &|_| shared.clone())).map_err(
            |error| Problem {
                message: format!("{} in: {}", error.message().trim(), names::excerpt(text)),
                place: shared.clone(),
                code: None,
                help: Some(
                    syntax_hint(text, error.message())
                        .unwrap_or("a curve is written [0.15, 0.10], and a pattern { 5 = 0.5 }")
                        .into(),
                ),
            },
        )
    }

    pub fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(&self.place, message)
    }

    pub fn mismatch(&self, what: &str, wanted: &str) -> Problem {
        self.problem(format!(
            "found {} where {what} should be {wanted}",
            names::excerpt(&self.to_string())
        ))
    }

    pub fn figure(&self, what: &str) -> Result<Figure, Problem> {
        match &self.form {
            Form::Number(figure) if figure.value.is_finite() => Ok(*figure),
            Form::Number(_) => Err(self.mismatch(what, "a finite number")),
            Form::Text(text) => {
                Marks::default().parse(text).map_err(|why| why.problem(&self.place, text, what))
            }
            _ => Err(self.mismatch(what, "a number")),
        }
    }

    pub fn number(&self, what: &str) -> Result<f64, Problem> {
        self.figure(what).map(|figure| figure.value)
    }

    /// Refuses `"+10%"` where a multiple is meant, since it would be taken as 0.1.
    pub fn refuse_signed_multiple(&self) -> Result<(), Problem> {
        match &self.form {
            Form::Text(text)
                if text.trim().starts_with(['+', '-', '−', '–']) && text.contains('%') =>
            {
                let Ok(change) = self.number("") else { return Ok(()) };
                let message = format!("\"{}\" is a change, and a multiple is needed", text.trim());
                Err(self
                    .problem(message)
                    .help(format!("for that change, write {}", plain(1.0 + change))))
            }
            Form::List(items) => items.iter().try_for_each(Self::refuse_signed_multiple),
            Form::Map(entries) => {
                let mut values = entries.iter().filter(|(key, _)| !names::same(key, "step"));
                values.try_for_each(|(_, value)| value.refuse_signed_multiple())
            }
            _ => Ok(()),
        }
    }

    pub fn whole(
        &self,
        what: &str,
        range: std::ops::RangeInclusive<u64>,
    ) -> Result<usize, Problem> {
        let number = self.number(what)?;
        let wanted = || {
            format!(
                "a whole number from {} to {}",
                range.start(),
                crate::basis::separated(range.end())
            )
        };
        if number.fract() == 0.0 && number >= 0.0 && range.contains(&(number as u64)) {
            Ok(number as usize)
        } else {
            Err(self.mismatch(what, &wanted()))
        }
    }

    /// Text, or a number as text.
    pub fn text(&self, what: &str) -> Result<String, Problem> {
        match &self.form {
            Form::Text(text) => Ok(text.trim().into()),
            Form::Number(figure) => Ok(plain(figure.value)),
            _ => Err(self.mismatch(what, "text in quotes")),
        }
    }

    /// The place of this word among `words`.
    pub fn choice(&self, what: &str, words: &[&str]) -> Result<usize, Problem> {
        let text = self.text(what)?;
        words.iter().position(|word| names::same(word, &text)).ok_or_else(|| {
            self.problem(format!(
                "{what} cannot be \"{}\"; it is one of {}",
                names::excerpt(&text),
                words.join(", ")
            ))
            .help(names::suggestion(&text, words.iter().copied()))
        })
    }

    /// A list's items; anything else is a list of itself.
    pub fn items(&self) -> &[Written] {
        if let Form::List(items) = &self.form { items } else { std::slice::from_ref(self) }
    }

    pub fn numbers<const N: usize>(&self, what: &str, wanted: &str) -> Result<[f64; N], Problem> {
        let numbers: Vec<f64> =
            self.items().iter().map(|item| item.number(what)).collect::<Result<_, _>>()?;
        numbers.try_into().map_err(|_| self.mismatch(what, wanted))
    }

    pub fn entries(&self, what: &str) -> Result<&[(String, Written)], Problem> {
        if let Form::Map(entries) = &self.form {
            Ok(entries)
        } else {
            Err(self.mismatch(what, "a table of keys, such as { name = value }"))
        }
    }

    /// The entries, noting in `problems` any name that is given twice.
    pub fn distinct_entries(&self, what: &str, problems: &mut Problems) -> &[(String, Written)] {
        let entries = problems.keep(self.entries(what)).unwrap_or_default();
        let mut seen = std::collections::HashSet::new();
        for (name, value) in entries.iter().filter(|(name, _)| !seen.insert(names::key(name))) {
            problems.push(
                value.problem(format!("\"{name}\" is a duplicate: {what} has that name already")),
            );
        }
        entries
    }

    pub fn get(&self, key: &str) -> Option<&Written> {
        let Form::Map(entries) = &self.form else { return None };
        entries.iter().find(|(name, _)| names::same(name, key)).map(|(_, value)| value)
    }

    /// The entries, noting in `problems` any key that is not `known` or is given twice.
    pub fn keys<'a>(&'a self, what: &'a str, known: &[&str], problems: &mut Problems) -> Keys<'a> {
        self.keys_or(what, known, problems, |_| None)
    }

    /// As [`Self::keys`], with `advice` on a key that belongs somewhere else.
    pub fn keys_or<'a>(
        &'a self,
        what: &'a str,
        known: &[&str],
        problems: &mut Problems,
        advice: impl Fn(&str) -> Option<&'static str>,
    ) -> Keys<'a> {
        let mut seen = Vec::new();
        for (key, value) in problems.keep(self.entries(what)).unwrap_or_default() {
            match known.iter().position(|name| names::same(name, key)) {
                Some(index) if seen.contains(&index) => {
                    problems.push(value.problem(format!("{what} has \"{key}\" twice")))
                }
                Some(index) => seen.push(index),
                None => problems.push(
                    value.problem(format!("{what} has no key \"{}\"", names::excerpt(key))).help(
                        advice(key).map_or_else(
                            || names::suggestion(key, known.iter().copied()),
                            Into::into,
                        ),
                    ),
                ),
            }
        }
        Keys { map: self, what }
    }
}

/// A table whose keys have been checked.
#[derive(Clone, Copy)]
pub struct Keys<'a> {
    pub map: &'a Written,
    what: &'a str,
}

impl<'a> Keys<'a> {
    pub fn get(&self, key: &str) -> Option<&'a Written> {
        self.map.get(key)
    }

    pub fn require(&self, key: &str) -> Result<&'a Written, Problem> {
        self.get(key).ok_or_else(|| self.map.problem(format!("{} needs \"{key}\"", self.what)))
    }

    pub fn text(&self, key: &str, problems: &mut Problems) -> Option<String> {
        problems.keep(self.get(key)?.text(key))
    }

    pub fn number(&self, key: &str, problems: &mut Problems) -> Option<f64> {
        problems.keep(self.get(key)?.number(key))
    }
}

/// The value as TOML.
impl fmt::Display for Written {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.form {
            Form::Number(figure) => write!(f, "{}", figure.value),
            Form::Text(text) => write!(f, "{text:?}"),
            Form::List(items) => write!(
                f,
                "[{}]",
                items.iter().map(Written::to_string).collect::<Vec<_>>().join(", ")
            ),
            Form::Map(entries) if entries.is_empty() => f.write_str("{}"),
            Form::Map(entries) => write!(
                f,
                "{{ {} }}",
                entries
                    .iter()
                    .map(|(key, value)| format!("{key} = {value}"))
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
        }
    }
}

fn convert(value: &Spanned<DeValue>, origin: Origin, place: &dyn Fn(usize) -> Place) -> Written {
    let number = |value: Option<f64>| Form::Number(Figure::plain(value.unwrap_or(f64::NAN)));
    let form = match value.get_ref() {
        DeValue::String(text) => Form::Text(text.to_string()),
        DeValue::Integer(whole) => number(
            i128::from_str_radix(whole.as_str(), whole.radix()).ok().map(|whole| whole as f64),
        ),
        DeValue::Float(float) => number(float.as_str().parse().ok()),
        DeValue::Boolean(truth) => Form::Text(truth.to_string()),
        DeValue::Datetime(date) => Form::Text(date.to_string()),
        DeValue::Array(items) => {
            Form::List(items.iter().map(|item| convert(item, origin, place)).collect())
        }
        DeValue::Table(table) => Form::Map(
            table
                .iter()
                .map(|(key, item)| (key.get_ref().to_string(), convert(item, origin, place)))
                .collect(),
        ),
    };
    Written { form, place: place(value.span().start), origin }
}

/// Mends what has only one meaning but is not TOML: non-breaking spaces, and φ and θ as bare keys.
fn mend(text: &str) -> String {
    let text = text.replace(['\u{a0}', '\u{202f}'], " ");
    let mut mended = String::with_capacity(text.len());
    let mut is_quoted = false;
    for (at, character) in text.char_indices() {
        is_quoted = character != '\n' && (is_quoted != (character == '"'));
        let is_key = || {
            !is_quoted && text[at + character.len_utf8()..].trim_start_matches(' ').starts_with('=')
        };
        match character {
            'φ' | 'ϕ' | 'Φ' if is_key() => mended.push_str("phi"),
            'θ' | 'ϑ' | 'Θ' if is_key() => mended.push_str("theta"),
            _ => mended.push(character),
        }
    }
    mended
}

/// In a cell or a flag, `[15%, 10%]` needs no quotes.
fn quote_percentages(text: &str) -> String {
    let quote = |piece: &str| {
        let word = piece.trim_end_matches(['[', ']', '{', '}', ',', '=']);
        let is_percentage = word.trim().ends_with('%') && Marks::default().parse(word).is_ok();
        if is_percentage {
            format!("\"{}\"{}", word.trim(), &piece[word.len()..])
        } else {
            piece.into()
        }
    };
    text.split_inclusive(['[', ']', '{', '}', ',', '=']).map(quote).collect()
}

fn syntax_hint(line: &str, message: &str) -> Option<&'static str> {
    let outside_quotes: String = line.split('"').step_by(2).collect::<Vec<_>>().join("\"\"");
    let code = outside_quotes.split('#').next().unwrap_or("");
    let has_pair = |test: fn(char, char) -> bool| {
        code.chars().zip(code.chars().skip(1)).any(|(a, b)| test(a, b))
    };
    let value = code.split_once('=').map_or("", |(_, value)| value.trim());
    Some(if line.contains(['“', '”', '‘', '’', '„']) && !code.is_ascii() {
        "these are curly quotes, as Word makes; use straight quotes (\") instead"
    } else if line.contains('\\') {
        "a backslash cannot stand in double quotes; write the path in single quotes, \
         'C:\\Tables\\male.xml', or with forward slashes /"
    } else if code.contains('%') {
        "put a percentage in quotes, \"5%\", or write it as 0.05"
    } else if has_pair(|a, b| " =[,-".contains(a) && b == '.') {
        "a number needs a digit before its point: 0.5, not .5"
    } else if code.contains(['−', '–']) {
        "use a plain hyphen (-) for minus"
    } else if message.contains("duplicate") {
        "a key or [section] can be given once; each study starts with [[study]], in double brackets"
    } else if (value.starts_with(|c: char| c.is_ascii_digit()) || message.contains("leading zero"))
        && value.contains(',')
    {
        "write a number with a decimal point and no thousands separator, and a list in brackets: \
         [1, 2]"
    } else if message.contains("string") && !line.contains('"') {
        "put text in quotes, as in \"level\""
    } else if code
        .split_once('=')
        .is_some_and(|(key, _)| key.trim().contains(' ') && !key.contains(['{', '[']))
    {
        "put a name that has spaces in quotes, or use underscores: issue_age"
    } else {
        return None;
    })
}
