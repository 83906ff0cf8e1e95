//! The parts of an Office package, each as a stream of elements, within one allowance of unpacked
//! bytes.

use std::io::{BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};
use zip::ZipArchive;

use crate::formula::limits::{self, UNPACKED_BYTES};
use crate::formula::refusal::Cause;

/// A workbook's parts nest about ten deep.
const DEEPEST: usize = 200;

pub enum Item<'a> {
    Open(&'a str, Element<'a>),
    /// With the text since the last tag.
    Close(&'a str, &'a str),
}

#[derive(Clone, Copy)]
pub struct Element<'a>(&'a BytesStart<'a>);

impl Element<'_> {
    /// The attributes of these names, whatever their prefixes.
    pub fn attributes<const N: usize>(
        &self,
        names: [&str; N],
    ) -> [Option<std::borrow::Cow<'_, str>>; N] {
        let mut found = [const { None }; N];
        for attribute in self.0.attributes().with_checks(false).map_while(Result::ok) {
            if let Some(place) =
                names.iter().position(|name| attribute.key.local_name().as_ref() == *name)
            {
                found[place] = attribute.normalized_value(XmlVersion::Implicit1_0).ok();
            }
        }
        found
    }

    pub fn text(self, name: &str) -> Option<String> {
        let [found] = self.attributes([name]);
        found.map(Into::into)
    }

    pub fn number(self, name: &str) -> Option<u32> {
        self.text(name)?.parse().ok()
    }

    pub fn flag(self, name: &str) -> Option<bool> {
        self.text(name).map(|text| text == "1" || text == "true")
    }
}

/// A pointer from one part to another.
pub struct Relation {
    pub id: String,
    /// Such as `worksheet`.
    pub kind: String,
    pub path: String,
}

pub struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    unpacked: usize,
}

pub fn damaged(how: impl ToString) -> Cause {
    Cause::Damaged(how.to_string())
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Cause> {
        Ok(Self { archive: ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, unpacked: 0 })
    }

    pub fn has(&self, path: &str) -> bool {
        self.archive.index_for_name(path).is_some()
    }

    pub fn walk(
        &mut self,
        path: &str,
        mut visit: impl FnMut(Item) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        let part =
            self.archive.by_name(path).map_err(|error| damaged(format!("{path}: {error}")))?;
        let size = part.size();
        self.unpacked = self.unpacked.saturating_add(usize::try_from(size).unwrap_or(usize::MAX));
        UNPACKED_BYTES.check(self.unpacked)?;
        // A part that is longer than it says is cut short, and so found to be damaged.
        let mut reader =
            Reader::from_reader(BufReader::with_capacity(1 << 16, part.take(size + 1)));
        let (mut buffer, mut text, mut depth) = (Vec::new(), String::new(), 0_usize);
        loop {
            buffer.clear();
            match reader
                .read_event_into(&mut buffer)
                .map_err(|error| damaged(format!("{path}: {error}")))?
            {
                Event::Start(_) if depth > DEEPEST => {
                    return Err(damaged(format!("{path} nests too deeply")));
                }
                Event::Start(element) => {
                    depth += 1;
                    text.clear();
                    visit(Item::Open(element.local_name().as_ref(), Element(&element)))?;
                }
                Event::Empty(element) => {
                    visit(Item::Open(element.local_name().as_ref(), Element(&element)))?;
                    visit(Item::Close(element.local_name().as_ref(), ""))?;
                }
                Event::End(element) => {
                    depth = depth.saturating_sub(1);
                    visit(Item::Close(element.local_name().as_ref(), &text))?;
                    text.clear();
                }
                Event::Text(more) => {
                    limits::TEXT_BYTES.check(text.len() + more.len())?;
                    text.push_str(&more.xml10_content());
                }
                Event::CData(more) => text.push_str(&more.xml10_content()),
                Event::GeneralRef(entity) => {
                    text.push_str(
                        &escape::unescape(&format!("&{};", entity.xml10_content()))
                            .map_err(damaged)?,
                    );
                }
                Event::Eof if depth > 0 => return Err(damaged(format!("{path} is cut short"))),
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }

    /// What the part at `path` points to. The package itself has the empty path.
    pub fn relations(&mut self, path: &str) -> Result<Vec<Relation>, Cause> {
        let (folder, file) = path.rsplit_once('/').unwrap_or(("", path));
        let list = joined(folder, &format!("_rels/{file}.rels"));
        let mut relations = Vec::new();
        if self.has(&list) {
            self.walk(&list, |item| {
                if let Item::Open("Relationship", element) = item
                    && let [Some(id), Some(kind), Some(target)] =
                        element.attributes(["Id", "Type", "Target"])
                {
                    let kind = kind.rsplit('/').next().unwrap_or_default().into();
                    relations.push(Relation { id: id.into(), kind, path: joined(folder, &target) });
                }
                limits::FORMULAS.check(relations.len())
            })?;
        }
        Ok(relations)
    }
}

fn joined(folder: &str, target: &str) -> String {
    let folder = if target.starts_with('/') { "" } else { folder };
    let mut steps = Vec::new();
    for step in folder.split('/').chain(target.split('/')) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            _ => steps.push(step),
        }
    }
    steps.join("/")
}

/// Undoes Office's own escapes, such as `_x000D_` for a carriage return.
pub fn unescaped(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, after)) = rest.split_once("_x") {
        plain.push_str(before);
        let digits = after.get(..5).and_then(|code| code.strip_suffix('_'));
        rest = after;
        match digits.and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?)) {
            Some(character) => {
                plain.push(character);
                rest = &after[5..];
            }
            None => plain.push_str("_x"),
        }
    }
    plain + rest
}
