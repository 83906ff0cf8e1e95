//! The frames of a part of format 1. These types must never change.

use serde::Deserialize;

use crate::basis::{Code, Warning};
use crate::engine;
use crate::engine::Status;
use crate::model::Detail;

#[derive(Deserialize)]
struct Extra {
    status: Status,
    message: Option<String>,
    detail: Option<Detail>,
    groups: Vec<Vec<f64>>,
}

#[derive(Deserialize)]
struct Gap {
    size: f64,
    index: Option<u64>,
}

#[derive(Deserialize)]
struct Batch {
    indices: Vec<u64>,
    values: Vec<f64>,
    extras: Vec<Option<Extra>>,
    gaps: [Gap; 4],
}

pub fn batch(frame: &[u8]) -> postcard::Result<engine::Batch> {
    let Batch { indices, values, extras, gaps } = postcard::from_bytes(frame)?;
    // The format does not say which scenarios gave a check something to test, so all that were
    // computed count.
    let failed = extras.iter().flatten().filter(|extra| extra.status == Status::Failed).count();
    let tested = (extras.len() - failed) as u64;
    let extra = |Extra { status, message, detail, groups }| {
        let text = message.clone().filter(|_| status == Status::Warning);
        let warnings = text.map(|text| Warning { code: Code::Uncoded, text }).into_iter().collect();
        Box::new(engine::Extra { status, message, warnings, detail, groups, ..Default::default() })
    };
    Ok(engine::Batch {
        indices,
        values,
        extras: extras.into_iter().map(|old| old.map(extra)).collect(),
        gaps: gaps.map(|Gap { size, index }| engine::Gap { size, index, tested }).into(),
    })
}
