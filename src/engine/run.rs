//! Runs a study on every core, and hands its results on in grid order, in bounded memory.

use std::ops::Range;

use rayon::prelude::*;

use crate::input::Problem;

use super::{Batch, Worker};
use crate::study::{Axis, Study};

/// Part `number` of `count`, from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub number: u64,
    pub count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// Which of a study's scenarios are this shard's, counted in the order that they run.
    pub fn range(self, scenarios: u64) -> Range<u64> {
        let end = |number: u64| {
            (u128::from(scenarios) * u128::from(number) / u128::from(self.count)) as u64
        };
        end(self.number - 1)..end(self.number)
    }
}

/// Told how many more scenarios are done, from any thread. It returns whether to go on.
pub type Progress<'a> = &'a (dyn Fn(u64) -> bool + Sync);

/// Computes the shard's scenarios block by block. While one block is computed, `sink` writes the
/// one before.
pub fn run(
    study: &Study,
    shard: Shard,
    with_detail: bool,
    progress: Progress,
    mut sink: impl FnMut(&Batch) -> Result<(), Problem> + Send,
) -> Result<(), Problem> {
    let range = shard.range(study.grid.count);
    let mut indices =
        study.grid.indices().skip(range.start as usize).take((range.end - range.start) as usize);
    let order = sharing_order(study);
    let block = block_size(study, with_detail, order.is_some());
    let mut computed: Option<Batch> = None;
    loop {
        let mut next = || {
            let block: Vec<u64> = indices.by_ref().take(block).collect();
            (!block.is_empty())
                .then(|| compute(study, block, order.as_deref(), with_detail, progress))
        };
        let (written, next) =
            rayon::join(|| computed.take().map_or(Ok(()), |batch| sink(&batch)), &mut next);
        written?;
        match next {
            Some(None) => return Err(Problem::new(&study.place, "the run was cancelled")),
            Some(batch) => computed = batch,
            None => return Ok(()),
        }
    }
}

fn block_size(study: &Study, with_detail: bool, is_reordered: bool) -> usize {
    // Reordering can share work only within a block, so it gets the largest that memory allows.
    let plain = if is_reordered { 1 << 18 } else { 1 << 14 };
    let groups = study.portfolio.as_ref().map_or(1, |portfolio| 4 * portfolio.groups.len());
    let size = plain / groups / if with_detail { 64 } else { 1 };
    size.max(4 * rayon::current_num_threads())
}

/// The axes in the order that repeats least work, slowest first, unless that is the order they are
/// in.
fn sharing_order(study: &Study) -> Option<Vec<&Axis>> {
    let stage = |axis: &&Axis| {
        let moving = study.grid.axes.iter().filter(|other| {
            std::ptr::eq(*other, *axis) || (axis.is_sampled() && other.is_sampled())
        });
        moving.flat_map(|axis| &axis.parameters).map(|parameter| parameter.stage).min()
    };
    let mut axes: Vec<&Axis> =
        study.grid.dimensions().iter().filter(|axis| axis.varies()).collect();
    (study.portfolio.is_none() && !axes.is_sorted_by_key(stage)).then(|| {
        axes.sort_by_key(stage);
        axes
    })
}

/// `None` if it is cancelled.
fn compute(
    study: &Study,
    indices: Vec<u64>,
    order: Option<&[&Axis]>,
    with_detail: bool,
    progress: Progress,
) -> Option<Batch> {
    let places: Option<Vec<u32>> = order.map(|axes| {
        let key = |index: u64| {
            axes.iter()
                .fold(0, |key, axis| key * axis.labels.len() as u64 + axis.position(index) as u64)
        };
        let mut keyed: Vec<(u64, u32)> = indices
            .par_iter()
            .enumerate()
            .map(|(place, index)| (key(*index), place as u32))
            .collect();
        keyed.par_sort_unstable();
        keyed.into_iter().map(|(_, place)| place).collect()
    });
    let index = |step: usize| indices[places.as_ref().map_or(step, |places| places[step] as usize)];
    let part = |worker: &mut Worker, steps: Range<usize>| {
        let mut batch = Batch::default();
        let lanes =
            if study.portfolio.is_some() || study.solve.is_some() { 1 } else { worker.lanes() };
        for step in steps.clone() {
            if lanes > 1 && (step - steps.start).is_multiple_of(lanes) {
                for ahead in (step..steps.end).take(lanes) {
                    worker.go_to(index(ahead));
                    worker.expect();
                }
            }
            let index = index(step);
            worker.go_to(index);
            worker.evaluate(index, with_detail, &mut batch);
        }
        progress(batch.len() as u64).then_some((steps.start, batch))
    };
    let longest = if study.portfolio.is_some() { 4 } else { 2048 };
    let mut parts: Vec<_> = chunks(indices.len(), longest)
        .par_bridge()
        .map_init(|| Worker::new(study), part)
        .collect::<Option<_>>()?;
    parts.sort_unstable_by_key(|(start, _)| *start);
    Some(Batch::join(
        indices,
        parts.into_iter().map(|(_, batch)| batch).collect(),
        places.as_deref(),
    ))
}

/// Long chunks first, whose scenarios share work, and ever shorter ones, so that the cores finish
/// together.
fn chunks(count: usize, longest: usize) -> impl Iterator<Item = Range<usize>> {
    let shares = 4 * rayon::current_num_threads();
    let from = move |start: usize| {
        (start < count).then(|| start..start + (count - start).div_ceil(shares).min(longest))
    };
    std::iter::successors(from(0), move |before| from(before.end))
}
