//! Finds a value in a row or a column. Every lookup is compiled into one of these searches and a
//! reference.

use std::cmp::Ordering;

use super::Call;
use crate::formula::context::{Context, rank};
use crate::formula::grid::Range;
use crate::formula::value::{ErrorValue, Found};
use crate::formula::word::{Content, Word};

/// Excel looks for no longer text.
pub const LONGEST_PATTERN: usize = 255;

/// `MATCH`.
pub fn position(call: &Call) -> Found<f64> {
    let wanted = call.value(0).checked()?;
    let wanted = if wanted == Word::BLANK { Word::ZERO } else { wanted };
    let (keys, kind) = (call.range(1).checked()?, call.number_or(2, 1.0)?);
    let found = match kind {
        _ if keys.rows > 1 && keys.columns > 1 => None,
        0.0 => exact(call.context, wanted, keys, true, false)?,
        _ => bisect(
            call.context,
            wanted,
            keys,
            if kind > 0.0 { Ordering::Less } else { Ordering::Greater },
        )?,
    };
    counted_from_one(found)
}

/// `XMATCH`. Its binary searches need sorted keys, and on those a plain search finds the same.
pub fn modern_position(call: &Call) -> Found<f64> {
    let (wanted, keys) = (call.value(0).checked()?, call.range(1).checked()?);
    let direction = if call.value(3) == Word::BLANK { 1.0 } else { call.number(3)? };
    if keys.rows > 1 && keys.columns > 1 || ![1.0, 2.0].contains(&direction.abs()) {
        return Err(ErrorValue::Value);
    }
    let backwards = direction == -1.0;
    counted_from_one(match call.number(2)? {
        0.0 => exact(call.context, wanted, keys, false, backwards)?,
        2.0 => exact(call.context, wanted, keys, true, backwards)?,
        -1.0 => nearest(call.context, wanted, keys, Ordering::Less, backwards)?,
        1.0 => nearest(call.context, wanted, keys, Ordering::Greater, backwards)?,
        _ => return Err(ErrorValue::Value),
    })
}

fn counted_from_one(found: Option<usize>) -> Found<f64> {
    found.map(|position| position as f64 + 1.0).ok_or(ErrorValue::NotAvailable)
}

fn positions(keys: Range, backwards: bool) -> impl Iterator<Item = usize> {
    let count = keys.size();
    (0..count).map(move |step| if backwards { count - 1 - step } else { step })
}

fn exact(
    context: &Context,
    wanted: Word,
    keys: Range,
    wildcards: bool,
    backwards: bool,
) -> Found<Option<usize>> {
    let index = keys.index(context).filter(|_| !backwards);
    let find = |is_it: &dyn Fn(Content) -> bool| {
        positions(keys, backwards).find(|at| is_it(keys.nth(*at).content()))
    };
    Ok(match (wanted.content(), index) {
        (Content::Number(number), Some(index)) => index.numbers.get(&Word::number(number)).copied(),
        (Content::Text(text), _)
            if wildcards && context.text_at(text).contains(['*', '?', '~']) =>
        {
            let pattern = Pattern::new(context.text_at(text))?;
            find(&|key| matches!(key, Content::Text(key) if pattern.matches(context.text_at(key))))
        }
        (Content::Text(text), Some(index)) => {
            index.texts.get(&context.text_at(text).to_lowercase()).copied()
        }
        (Content::Text(text), None) => {
            find(&|key| matches!(key, Content::Text(key) if context.same_text(key, text)))
        }
        (wanted, _) => find(&|key| key == wanted),
    })
}

/// The last key that is equal or `before`, by halving as Excel does. Keys of other types are passed
/// over.
fn bisect(context: &Context, wanted: Word, keys: Range, before: Ordering) -> Found<Option<usize>> {
    let is_comparable = |at: &usize| rank(keys.nth(*at).content()) == rank(wanted.content());
    let filled =
        positions(keys, true).find(|at| keys.nth(*at) != Word::BLANK).map_or(0, |last| last + 1);
    let (mut low, mut end, mut best) = (0, filled, None);
    while low < end {
        let middle = (low + end - 1) / 2;
        let Some(mut at) = (middle..end).find(is_comparable) else {
            end = middle;
            continue;
        };
        match context.order(keys.nth(at), wanted)? {
            Ordering::Equal => {
                // Among equal keys, a rising search takes the last and a falling one the first.
                let is_equal =
                    |at: usize| context.order(keys.nth(at), wanted) == Ok(Ordering::Equal);
                while before.is_lt() && at + 1 < filled && is_equal(at + 1) {
                    at += 1;
                }
                while before.is_gt() && at > 0 && is_equal(at - 1) {
                    at -= 1;
                }
                return Ok(Some(at));
            }
            order if order == before => (low, best) = (at + 1, Some(at)),
            _ => end = middle,
        }
    }
    Ok(best)
}

/// An equal key, or else the closest on one `side`. The keys need not be sorted.
fn nearest(
    context: &Context,
    wanted: Word,
    keys: Range,
    side: Ordering,
    backwards: bool,
) -> Found<Option<usize>> {
    let mut best = None;
    for at in positions(keys, backwards) {
        let key = keys.nth(at);
        if key.is_error() || key == Word::BLANK && wanted != Word::BLANK {
            continue;
        }
        let order = context.order(key, wanted)?;
        if order.is_eq() {
            return Ok(Some(at));
        }
        if order == side
            && best.map_or(Ok(side), |best| context.order(keys.nth(best), key))? == side
        {
            best = Some(at);
        }
    }
    Ok(best)
}

#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Character(char),
    AnyOne,
    AnyRun,
}

/// Text in which `*` and `?` are wildcards, unless they follow `~`. Case is ignored.
pub struct Pattern(Vec<Piece>);

pub fn lower_case(character: char) -> char {
    character.to_lowercase().next().unwrap_or(character)
}

impl Pattern {
    pub fn new(text: &str) -> Found<Self> {
        let mut characters = text.chars().map(lower_case).peekable();
        let mut pieces = Vec::new();
        while let Some(character) = characters.next() {
            pieces.push(match character {
                '*' => Piece::AnyRun,
                '?' => Piece::AnyOne,
                '~' => Piece::Character(
                    characters.next_if(|next| "*?~".contains(*next)).unwrap_or('~'),
                ),
                _ => Piece::Character(character),
            });
        }
        if pieces.len() > LONGEST_PATTERN { Err(ErrorValue::Value) } else { Ok(Self(pieces)) }
    }

    pub fn matches(&self, text: &str) -> bool {
        fits(&self.0, text, true)
    }

    /// The first character from which it matches, counted from 0.
    pub fn find_in(&self, text: &str) -> Option<usize> {
        // If what precedes the first `*` matches somewhere and the rest then fails, the rest fails
        // later on too.
        let head = self.0.split(|piece| *piece == Piece::AnyRun).next().unwrap_or_default();
        let starts = text.char_indices().map(|(at, _)| at).chain([text.len()]);
        let (count, at) = starts.enumerate().find(|(_, at)| fits(head, &text[*at..], false))?;
        fits(&self.0, &text[at..], false).then_some(count)
    }
}

fn fits(pieces: &[Piece], text: &str, to_the_end: bool) -> bool {
    let (mut at, mut rest) = (0, text.chars());
    // Where to go on from if the latest `*` must take one more character.
    let mut retry = None;
    loop {
        if pieces.get(at) == Some(&Piece::AnyRun) {
            at += 1;
            retry = Some((at, rest.clone()));
            continue;
        }
        match (pieces.get(at), rest.next().map(lower_case)) {
            (None, next) if next.is_none() || !to_the_end => return true,
            (Some(piece), Some(next))
                if [Piece::AnyOne, Piece::Character(next)].contains(piece) =>
            {
                at += 1
            }
            _ => {
                let Some((after_run, remaining)) = &mut retry else { return false };
                if remaining.next().is_none() {
                    return false;
                }
                (at, rest) = (*after_run, remaining.clone());
            }
        }
    }
}
