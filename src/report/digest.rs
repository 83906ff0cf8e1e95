//! What is remembered of a study as its results stream past: counts, extremes, and the scenarios
//! that are shown.

use std::collections::HashMap;

use super::layout::{Layout, Pivot};
use super::statistics::{Spread, Variation};
use crate::basis::{Code, Warning};
use crate::engine::{Batch, Gap, Scenario, Status};
use crate::model::{Check, Sense};
use crate::study::Study;

const MOST_MESSAGES: usize = 200;
const MOST_CHARTED_GROUPS: usize = 8;

/// One cell of the grid: a scenario, or the mean of a sample's draws.
#[derive(Debug, Clone, Default)]
pub struct Figures {
    pub status: Status,
    pub message: Option<String>,
    pub results: Vec<Option<f64>>,
    /// The headline result of each of a portfolio's groups, if they are few enough to chart.
    pub groups: Vec<Option<f64>>,
    /// In a sample, each result's spread over the draws that have it.
    pub spreads: Vec<Option<Spread>>,
    pub failed_draws: usize,
    /// The draws whose goal has no solution, where that is accepted.
    pub unsolved_draws: usize,
}

pub struct Message {
    pub status: Status,
    pub text: String,
    pub count: u64,
    /// The first scenario that has it.
    pub index: u64,
}

/// A warning, with the first scenario that has it and how many have it or one like it.
pub struct Coded {
    pub warning: Warning,
    pub index: u64,
    pub count: u64,
}

pub struct Checked {
    pub check: &'static Check,
    /// The worst gap and the scenario that has it, unless no scenario gave it anything to test.
    pub gap: Option<(f64, u64)>,
    pub tested: u64,
    /// Every scenario of the study failed.
    pub has_nothing: bool,
}

impl Checked {
    pub fn has_passed(&self) -> bool {
        self.gap.map_or(!self.has_nothing, |(size, _)| size <= self.check.tolerance)
    }
}

/// A value, and the first scenario that has it.
pub type Extreme = (f64, u64);

/// The base scenario's results for each of a portfolio's groups, and for all.
pub struct Groups {
    pub groups: Vec<Vec<Option<f64>>>,
    pub whole: Vec<Option<f64>>,
    /// What each one's own goal seek had to say.
    pub messages: Vec<Option<String>>,
}

/// The draws of one cell.
struct Draws {
    cell: u64,
    values: Vec<Vec<f64>>,
    figures: Figures,
}

pub struct Digest {
    pub layout: Layout,
    pub warnings: u64,
    pub failures: u64,
    /// The scenarios whose goal has no solution, where that is accepted.
    pub unsolved: u64,
    pub coded: Vec<Coded>,
    pub messages: Vec<Message>,
    /// How many scenarios have a message that is not among those.
    pub unlisted: u64,
    /// Each result's lowest and highest.
    pub ranges: Vec<Option<[Extreme; 2]>>,
    pub variation: Option<Variation>,
    /// The headline result in each draw of the base cell, sorted.
    pub base_draws: Vec<f64>,
    pub base_groups: Option<Groups>,
    gaps: Vec<Gap>,
    /// The cells still to come that are shown, the next last.
    awaited: Vec<u64>,
    draws: Option<Draws>,
    cells: HashMap<u64, Figures>,
    message_places: HashMap<String, usize>,
}

impl Groups {
    /// The lowest and the highest of a result, each with its group.
    pub fn range(&self, place: usize) -> Option<[(f64, usize); 2]> {
        let known =
            || self.groups.iter().enumerate().filter_map(|(group, it)| Some((it[place]?, group)));
        let by_value = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0);
        Some([known().min_by(by_value)?, known().max_by(by_value)?])
    }
}

impl Digest {
    pub fn new(study: &Study, with_variation: bool) -> Self {
        let layout = Layout::new(study);
        Self {
            awaited: layout.indices(&study.grid).into_iter().rev().collect(),
            layout,
            warnings: 0,
            failures: 0,
            unsolved: 0,
            coded: Vec::new(),
            messages: Vec::new(),
            unlisted: 0,
            ranges: vec![None; study.results.len()],
            variation: with_variation.then(|| Variation::new(&study.grid)),
            base_draws: Vec::new(),
            base_groups: None,
            gaps: vec![Gap::default(); study.model.checks.len()],
            draws: None,
            cells: HashMap::new(),
            message_places: HashMap::new(),
        }
    }

    pub fn add(&mut self, study: &Study, batch: &Batch) {
        let (headline, is_sample) = (study.headline(), study.grid.draws().is_some());
        Gap::widen_all(&mut self.gaps, &batch.gaps);
        for scenario in batch.iter() {
            for (range, value) in self.ranges.iter_mut().zip(scenario.results()) {
                let Some(value) = value else { continue };
                let [low, high] = range.get_or_insert([(value, scenario.index); 2]);
                if value < low.0 {
                    *low = (value, scenario.index);
                } else if value > high.0 {
                    *high = (value, scenario.index);
                }
            }
            if let Some((variation, value)) = self.variation.as_mut().zip(scenario.result(headline))
            {
                variation.add(&study.grid, scenario.index, value);
            }
            if let Some(message) = scenario.message() {
                self.note(&scenario, message);
            }
            if scenario.index == study.grid.base {
                self.base_groups = Some(Groups {
                    groups: scenario.groups().map(Iterator::collect).collect(),
                    whole: scenario.results().collect(),
                    messages: (0..scenario.groups().count())
                        .map(|group| scenario.group_message(group).map(Into::into))
                        .collect(),
                });
            }
            let cell = if is_sample { study.grid.cell_of(scenario.index) } else { scenario.index };
            while self.awaited.pop_if(|awaited| *awaited < cell).is_some() {}
            match self.awaited.last() {
                Some(awaited) if *awaited == cell && is_sample => self.draw(study, cell, &scenario),
                Some(awaited) if *awaited == cell => {
                    let (status, message) = (scenario.status(), scenario.message().map(Into::into));
                    self.cells.insert(
                        cell,
                        Figures {
                            status,
                            message,
                            results: scenario.results().collect(),
                            groups: match scenario.groups().nth(MOST_CHARTED_GROUPS) {
                                None => scenario
                                    .groups()
                                    .map(|mut group| group.nth(study.group_headline()).flatten())
                                    .collect(),
                                Some(_) => Vec::new(),
                            },
                            ..Figures::default()
                        },
                    );
                }
                _ => {}
            }
        }
    }

    fn note(&mut self, scenario: &Scenario, text: &str) {
        let status = scenario.status();
        self.warnings += u64::from(status == Status::Warning);
        self.failures += u64::from(status == Status::Failed);
        for warning in scenario.warnings() {
            self.unsolved +=
                u64::from(warning.code == Code::NoSolution && status != Status::Failed);
            self.count(warning, scenario.index);
        }
        // Warnings must not crowd out the reasons for failure.
        let most = if status == Status::Failed { MOST_MESSAGES } else { MOST_MESSAGES / 2 };
        match self.message_places.get(text) {
            Some(place) => self.messages[*place].count += 1,
            None if self.messages.len() < most => {
                self.message_places.insert(text.into(), self.messages.len());
                self.messages.push(Message {
                    status,
                    text: text.into(),
                    count: 1,
                    index: scenario.index,
                });
            }
            None => self.unlisted += 1,
        }
    }

    /// The first few wordings of a code are kept, and the rest are counted with the last of them.
    fn count(&mut self, warning: &Warning, index: u64) {
        const MOST_OF_A_CODE: usize = 3;
        let alike = || {
            self.coded.iter().enumerate().filter(|(_, coded)| coded.warning.code == warning.code)
        };
        let same = alike()
            .find(|(_, coded)| coded.warning == *warning)
            .or(alike().nth(MOST_OF_A_CODE - 1));
        match same.map(|(place, _)| place) {
            Some(place) => self.coded[place].count += 1,
            None => self.coded.push(Coded { warning: warning.clone(), index, count: 1 }),
        }
    }

    fn draw(&mut self, study: &Study, cell: u64, scenario: &Scenario) {
        if self.draws.as_ref().is_some_and(|draws| draws.cell != cell) {
            self.close(study);
        }
        let fresh = || Draws {
            cell,
            values: vec![Vec::new(); study.results.len()],
            figures: Figures::default(),
        };
        let Draws { values, figures, .. } = self.draws.get_or_insert_with(fresh);
        values.iter_mut().zip(scenario.results()).for_each(|(values, value)| values.extend(value));
        let is_unsolved = scenario.warnings().iter().any(|it| it.code == Code::NoSolution);
        figures.unsolved_draws += usize::from(is_unsolved && scenario.status() != Status::Failed);
        if scenario.status() != Status::Ok {
            figures.status = Status::Warning;
            figures.failed_draws += usize::from(scenario.status() == Status::Failed);
            figures.message = figures.message.take().or(scenario.message().map(Into::into));
        }
    }

    /// Ends the cell whose draws were being gathered. It is called once more after the last batch.
    pub fn close(&mut self, study: &Study) {
        let Some(Draws { cell, mut values, mut figures }) = self.draws.take() else { return };
        figures.spreads = values.iter_mut().map(|values| Spread::of(values)).collect();
        figures.results = figures
            .spreads
            .iter()
            .map(|spread| spread.as_ref().map(|spread| spread.mean))
            .collect();
        if figures.failed_draws > 0 && values.iter().all(Vec::is_empty) {
            figures.status = Status::Failed;
        }
        if cell == study.grid.cell_of(study.grid.base) {
            self.base_draws = values.swap_remove(study.headline());
        }
        self.cells.insert(cell, figures);
    }

    /// A cell that the layout shows, unless it does not run.
    pub fn cell(&self, index: u64) -> Option<&Figures> {
        self.cells.get(&index)
    }

    pub fn base(&self, study: &Study) -> Option<&Figures> {
        self.cell(study.grid.cell_of(study.grid.base))
    }

    pub fn base_result(&self, study: &Study, place: usize) -> Option<f64> {
        self.base(study)?.results[place]
    }

    /// The cell that differs from the base on one axis.
    pub fn moved(&self, study: &Study, axis: usize, position: usize) -> Option<&Figures> {
        self.cell(Pivot::index(&study.grid, &vec![(axis, position)], &Vec::new()))
    }

    /// The axis and point that move the headline result furthest the wrong way, or furthest at all
    /// if it has no wrong way, with the result there.
    pub fn worst_move(&self, study: &Study) -> Option<(usize, usize, f64)> {
        let (place, sense) = (study.headline(), study.results[study.headline()].sense);
        let base = self.base_result(study, place)?;
        let harm = |value: f64| match sense {
            Sense::Gain => base - value,
            Sense::Cost => value - base,
            Sense::Neutral => (value - base).abs(),
        };
        let points = self
            .layout
            .moves
            .iter()
            .flat_map(|span| span.positions.iter().map(|position| (span.axis, *position)));
        let moves = points.filter_map(|(axis, position)| {
            Some((axis, position, self.moved(study, axis, position)?.results[place]?))
        });
        moves
            .filter(|(.., value)| harm(*value) > 0.0)
            .max_by(|a, b| harm(a.2).total_cmp(&harm(b.2)))
    }

    pub fn checks(&self, study: &Study) -> impl Iterator<Item = Checked> + use<> {
        let has_nothing = self.failures == study.grid.count;
        let checked = move |(check, gap): (&'static Check, Gap)| Checked {
            check,
            gap: gap.index.map(|index| (gap.size, index)),
            tested: gap.tested,
            has_nothing,
        };
        study.model.checks.iter().zip(self.gaps.clone()).map(checked)
    }

    /// Whether every scenario was computed and every check passed.
    pub fn is_sound(&self, study: &Study) -> bool {
        self.failures == 0 && self.checks(study).all(|checked| checked.has_passed())
    }
}
