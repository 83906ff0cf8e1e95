//! XML as a stream of elements and text, in bounded memory and to any depth.

use std::io::BufRead;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

pub enum Item<'a> {
    Open(&'a BytesStart<'a>),
    Close(&'a str),
    Text(&'a str),
}

/// Whether a walk goes on.
pub type Step = Result<bool, String>;

/// Gives `visit` each item and its byte offset, until it returns false or the document ends.
pub fn walk(source: impl BufRead, mut visit: impl FnMut(Item, u64) -> Step) -> Result<(), String> {
    let mut reader = Reader::from_reader(source);
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0_usize);
    loop {
        buffer.clear();
        let offset = reader.buffer_position();
        let goes_on = match reader
            .read_event_into(&mut buffer)
            .map_err(|error| error.to_string())?
        {
            Event::Start(element) => {
                depth += 1;
                visit(Item::Open(&element), offset)?
            }
            Event::End(element) => {
                depth = depth.saturating_sub(1);
                visit(Item::Close(element.local_name().as_ref()), offset)?
            }
            Event::Text(text) => visit(Item::Text(&text.xml10_content()), offset)?,
            Event::CData(text) => visit(Item::Text(&text.xml10_content()), offset)?,
            Event::GeneralRef(entity) => {
                let written = format!("&{};", entity.xml10_content());
                visit(
                    Item::Text(&escape::unescape(&written).unwrap_or(written.as_str().into())),
                    offset,
                )?
            }
            Event::Eof if depth > 0 => return Err("it ends before its elements are closed".into()),
            Event::Eof => false,
            _ => true,
        };
        if !goes_on {
            return Ok(());
        }
    }
}

pub fn is(element: &BytesStart, name: &str) -> bool {
    element.local_name().as_ref() == name
}

/// The first attribute of that name, whatever its prefix.
pub fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element
        .attributes()
        .flatten()
        .find(|attribute| attribute.key.local_name().as_ref() == name)?;
    found.normalized_value(XmlVersion::Implicit1_0).ok().map(Into::into)
}
