//! The grid as arithmetic on indices. No list of scenarios is ever built.

use super::Axis;
use crate::basis::separated;
use crate::input::{Parsed, Problem, Problems, Written, names};

const MOST_SCENARIOS: f64 = 1e8;

/// A point on each of some axes.
pub type Selection = Vec<(usize, usize)>;

/// A scenario's index is its place in the full product, last axis fastest; its id is one more.
#[derive(Debug, Clone, Default)]
pub struct Grid {
    pub axes: Vec<Axis>,
    exclusions: Vec<Selection>,
    pub is_one_at_a_time: bool,
    /// The index of the scenario that changes are measured from.
    pub base: u64,
    /// The same, had `--set` narrowed no axis.
    pub base_as_written: u64,
    /// How many scenarios run.
    pub count: u64,
}

impl Grid {
    pub fn new(mut axes: Vec<Axis>, is_one_at_a_time: bool, place: &str) -> Result<Self, Problem> {
        let first_sampled = axes.iter().position(|axis| axis.is_sampled()).unwrap_or(axes.len());
        let dimensions = || axes.iter().take(first_sampled + 1);
        let full: f64 = dimensions().map(|axis| axis.labels.len() as f64).product();
        let running: f64 = if is_one_at_a_time {
            1.0
        } else {
            dimensions().map(|axis| axis.kept.len() as f64).product()
        };
        // An id must be exact in Excel.
        if running > MOST_SCENARIOS || full > 1e15 {
            let sizes: Vec<String> = dimensions()
                .map(|axis| format!("{} ({})", axis.name, separated(axis.labels.len())))
                .collect();
            return Err(Problem::new(
                place,
                format!(
                    "the grid has {} scenarios, and the limit for one study is 100 million",
                    separated(format!("{full:.0}"))
                ),
            )
            .help(format!(
                "it is {}; use fewer values, sweep = \"one_at_a_time\", or a sample",
                sizes.join(" × ")
            )));
        }
        let mut stride = 1;
        for axis in axes.iter_mut().take(first_sampled + 1).rev() {
            axis.stride = stride;
            stride *= axis.labels.len() as u64;
        }
        Ok(Self { axes, is_one_at_a_time, ..Self::default() })
    }

    /// The axes that move independently: sampled axes count as one.
    pub fn dimensions(&self) -> &[Axis] {
        &self.axes[..self
            .axes
            .iter()
            .position(|axis| axis.is_sampled())
            .map_or(self.axes.len(), |first| first + 1)]
    }

    /// The axis that counts a sample's draws.
    pub fn draws(&self) -> Option<&Axis> {
        self.axes.iter().find(|axis| axis.is_sampled())
    }

    /// A scenario's cell of the grid: itself, or in a sample its first draw.
    #[inline]
    pub fn cell_of(&self, index: u64) -> u64 {
        self.draws().map_or(index, |draws| draws.moved(index, 0))
    }

    pub fn axis_named(&self, name: &str, at: &Written) -> Result<usize, Problem> {
        let exact = self.axes.iter().position(|axis| axis.name == name);
        exact
            .or_else(|| self.axes.iter().position(|axis| names::same(&axis.name, name)))
            .ok_or_else(|| {
                at.problem(format!("\"{}\" is not an axis of this study", names::excerpt(name)))
                    .help(names::suggestion(name, self.axes.iter().map(|axis| axis.name.as_str())))
            })
    }

    /// `{ phi = 5, design = "Level" }` as points of the axes.
    pub fn selection(&self, written: &Written, what: &str) -> Parsed<Selection> {
        Problems::all(written.entries(what)?.iter().map(|(name, value)| {
            let axis = self.axis_named(name, value)?;
            self.axes[axis].find(value).map(|position| (axis, position))
        }))
    }

    /// `index` moved to the selected points, except on an axis that `--set` has narrowed to
    /// another.
    pub fn selected(&self, index: u64, selection: &Selection) -> u64 {
        let kept =
            selection.iter().filter(|(axis, position)| self.axes[*axis].kept.contains(position));
        kept.fold(index, |index, &(axis, position)| self.axes[axis].moved(index, position))
    }

    /// Applies `exclude` and `base`, and counts what is left.
    pub fn settle(
        &mut self,
        exclude: Option<&Written>,
        base: Option<&Written>,
        place: &str,
    ) -> Parsed<()> {
        let mut problems = Problems::default();
        let exclusions = Problems::all(
            exclude
                .map_or(&[][..], Written::items)
                .iter()
                .map(|item| self.selection(item, "each of exclude")),
        );
        self.exclusions = problems.keep(exclusions).unwrap_or_default();
        let selection =
            base.and_then(|base| problems.keep(self.selection(base, "base"))).unwrap_or_default();
        problems.or(())?;
        let mut pinned = self.shape();
        selection
            .iter()
            .filter(|(axis, position)| self.axes[*axis].kept.contains(position))
            .for_each(|&(axis, position)| {
                pinned[axis.min(self.dimensions().len() - 1)].0 = position..position + 1
            });
        let is_narrowed = self.axes.iter().any(|axis| axis.kept.len() < axis.labels.len());
        let first = |shape| {
            product(shape).take(MOST_SCENARIOS as usize).find(|index| !self.is_excluded(*index))
        };
        self.base = match (first(pinned), first(self.shape()), base) {
            (Some(index), ..) => index,
            (None, Some(index), _) if is_narrowed => index,
            (None, Some(_), Some(base)) => {
                return base.problem("the base scenario is excluded").into();
            }
            _ => return Problem::new(place, "every scenario of this study is excluded").into(),
        };
        let as_written =
            |index: u64, &(axis, position): &(usize, usize)| self.axes[axis].moved(index, position);
        self.base_as_written =
            if is_narrowed { selection.iter().fold(0, as_written) } else { self.base };
        self.count = match self.exclusions.is_empty() && !self.is_one_at_a_time {
            true => self.dimensions().iter().map(|axis| axis.kept.len() as u64).product(),
            false => self.indices().count() as u64,
        };
        Ok(())
    }

    fn shape(&self) -> Shape {
        self.dimensions().iter().map(|axis| (axis.kept.clone(), axis.stride)).collect()
    }

    pub fn is_excluded(&self, index: u64) -> bool {
        self.exclusions.iter().any(|selection| {
            selection.iter().all(|&(axis, position)| self.axes[axis].position(index) == position)
        })
    }

    /// Whether the scenario is one of those that run.
    pub fn runs(&self, index: u64) -> bool {
        let moved = self
            .axes
            .iter()
            .filter(|axis| axis.position(index) != axis.position(self.base))
            .count();
        !self.is_excluded(index) && (!self.is_one_at_a_time || moved <= 1)
    }

    /// The base, and each scenario that differs from it on one axis.
    pub fn around_base(&self) -> impl Iterator<Item = u64> + '_ {
        let along = self
            .dimensions()
            .iter()
            .flat_map(|axis| axis.kept.clone().map(|position| axis.moved(self.base, position)));
        [self.base]
            .into_iter()
            .chain(along.filter(|index| *index != self.base && !self.is_excluded(*index)))
    }

    /// The scenarios that run, in order.
    pub fn indices(&self) -> Box<dyn Iterator<Item = u64> + Send + '_> {
        let is_whole = self.axes.iter().all(|axis| axis.kept.len() == axis.labels.len());
        if self.is_one_at_a_time {
            let mut indices: Vec<u64> = self.around_base().collect();
            indices.sort_unstable();
            Box::new(indices.into_iter())
        } else if is_whole && self.exclusions.is_empty() {
            Box::new(0..self.dimensions().iter().map(|axis| axis.labels.len() as u64).product())
        } else {
            Box::new(product(self.shape()).filter(|index| !self.is_excluded(*index)))
        }
    }

    /// A scenario in words: "Mortality multiple φ 5; Level".
    pub fn describe(&self, index: u64) -> String {
        self.axes
            .iter()
            .map(|axis| axis.describe(axis.position(index)))
            .collect::<Vec<_>>()
            .join("; ")
    }
}

/// For each dimension, the positions to take and its stride.
type Shape = Vec<(std::ops::Range<usize>, u64)>;

fn product(shape: Shape) -> impl Iterator<Item = u64> + Send {
    let count: u64 = shape.iter().map(|(kept, _)| kept.len() as u64).product();
    (0..count).map(move |mut ordinal| {
        let mut index = 0;
        for (kept, stride) in shape.iter().rev() {
            index += (kept.start as u64 + ordinal % kept.len() as u64) * stride;
            ordinal /= kept.len() as u64;
        }
        index
    })
}
