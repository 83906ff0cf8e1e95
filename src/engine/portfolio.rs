//! Sums a portfolio's policies in one scenario.

use std::ops::Range;

use rayon::prelude::*;

use super::Worker;
use crate::basis::{Computed, Failure, Move, Stress, separated};
use crate::model::{Alike, Extent, Outcome, Parameter, Totals};
use crate::study::Portfolio;
use crate::study::portfolio::{Chunk, Held};

/// A smaller portfolio is not worth sharing among threads.
const LEAST_IN_PARALLEL: usize = 32_768;

/// The sum of some policies, and those that failed with their rows.
struct Sum {
    totals: Box<dyn Totals>,
    outcome: Outcome,
    failures: Vec<(u32, Option<Failure>)>,
    first_failed: u32,
}

impl<'a> Worker<'a> {
    #[inline]
    fn add(&mut self, portfolio: &Portfolio, policy: usize, sum: &mut Sum) -> Computed<()> {
        self.go_to_policy(policy);
        self.inputs.validate()?;
        let Some((projector, _)) = &mut self.projector else { return Ok(()) };
        projector.add(&self.inputs, portfolio.counts[policy], &mut *sum.totals, &mut sum.outcome)
    }

    fn add_each(&mut self, portfolio: &Portfolio, policies: Range<usize>, sum: &mut Sum) {
        let own_columns = self.own_columns(portfolio);
        let (mut next, mut alike_until, mut alike) = (policies.start, 0, Vec::new());
        let lanes = self.lanes();
        while next < policies.end {
            let policy = next;
            if lanes > 1 && (policy - policies.start).is_multiple_of(lanes) {
                let ahead = (policy..policies.end).take(lanes);
                for policy in ahead.filter(|policy| portfolio.counts[*policy] > 0.0) {
                    self.go_to_policy(policy);
                    self.expect();
                }
            }
            next += 1;
            if portfolio.counts[policy] <= 0.0 {
                continue;
            }
            if let Err(failure) = self.add(portfolio, policy, sum) {
                // Only the reason of the first row that fails is quoted.
                let row = portfolio.rows[policy];
                sum.first_failed = sum.first_failed.min(row);
                sum.failures.push((row, (row == sum.first_failed).then_some(failure)));
            } else if policy >= alike_until && !own_columns.is_empty() {
                self.gather_alike(portfolio, policy..policies.end, &own_columns, &mut alike);
                alike_until = next + alike.len();
                if let Some((projector, _)) = self.projector.as_mut().filter(|_| !alike.is_empty())
                    && projector.add_alike(&self.inputs, &alike, &mut *sum.totals, &sum.outcome)
                {
                    next = alike_until;
                }
            }
        }
    }

    /// The last columns, as far back as they are among the model's own numbers: for each, its place
    /// among those.
    fn own_columns(&self, portfolio: &Portfolio) -> Vec<usize> {
        let own = self.projector.as_ref().map_or(&[][..], |(projector, _)| projector.own());
        let place = |((parameter, _), source): (&(&Parameter, String), &usize)| {
            own.iter().position(|own| own == parameter).filter(|_| self.is_plain(*source))
        };
        let mut places: Vec<usize> =
            portfolio.columns.iter().zip(&self.by_column).rev().map_while(place).collect();
        places.reverse();
        places
    }

    /// The policies after the first that differ from it only in those columns.
    fn gather_alike(
        &self,
        portfolio: &Portfolio,
        policies: Range<usize>,
        own_columns: &[usize],
        alike: &mut Vec<Alike>,
    ) {
        let shared = portfolio.columns.len() - own_columns.len();
        let first = &portfolio.policy(policies.start)[..shared];
        alike.clear();
        for policy in policies.skip(1) {
            let (cells, own_cells) = portfolio.policy(policy).split_at(shared);
            if cells != first {
                return;
            }
            let mut own = alike.last().map_or_else(|| self.own_numbers(), |last| last.own);
            for (place, cell) in own_columns.iter().zip(own_cells) {
                let Held::Number(number) = cell.held() else { return };
                own[*place] = number;
            }
            alike.push(Alike { count: portfolio.counts[policy], own });
        }
    }

    fn own_numbers(&self) -> [f64; 4] {
        let own = self.projector.as_ref().map_or(&[][..], |(projector, _)| projector.own());
        std::array::from_fn(|place| {
            own.get(place).map_or(0.0, |parameter| self.inputs.number(parameter))
        })
    }

    /// Whether the average policy of a pool stands for it in this scenario: the model is linear,
    /// and each policy's amounts are its own, at most multiplied.
    fn can_pool(&mut self, average: usize) -> bool {
        let Some(pooling) = self.study.model.pooling() else { return false };
        let is_multiple = |stress: &Stress| {
            matches!(
                stress,
                Stress { by: Move::Times(0.0..), floor: None, cap: None, max_change: None, .. }
            )
        };
        let mut sources = [pooling.size, pooling.rate]
            .into_iter()
            .filter_map(|parameter| self.source_of(parameter));
        let are_own = sources.all(|index| {
            let source = &self.sources[index];
            let solve = self.solve.filter(|_| self.varied == Some(index));
            let is_multiplied = source.now.stresses.iter().all(is_multiple)
                && solve.is_none_or(|solve| is_multiple(&solve.stress(self.trial)));
            source.column.is_none() || (!source.now.is_from_axis && is_multiplied)
        });
        self.go_to_policy(average);
        are_own && (pooling.is_linear)(&self.inputs)
    }

    fn no_totals(&self) -> Box<dyn Totals> {
        let (projector, _) =
            self.projector.as_ref().expect("only a model with a projector takes a portfolio");
        projector.no_totals()
    }

    fn sum_chunk(&mut self, portfolio: &Portfolio, chunk: &Chunk, blank: &Outcome) -> Sum {
        let mut sum = Sum {
            totals: self.no_totals(),
            outcome: blank.clone(),
            failures: Vec::new(),
            first_failed: u32::MAX,
        };
        if !self.go_to_answer(chunk.group) {
            return sum;
        }
        let mut next = chunk.policies.start;
        for pool in &chunk.pools {
            self.add_each(portfolio, next..pool.policies.start, &mut sum);
            // A pool that fails is taken policy by policy, so that its rows can be named.
            let is_added =
                self.can_pool(pool.average) && self.add(portfolio, pool.average, &mut sum).is_ok();
            next = if is_added { pool.policies.end } else { pool.policies.start };
        }
        self.add_each(portfolio, next..chunk.policies.end, &mut sum);
        sum
    }

    /// Makes workers that are in the same scenario as this one, for other threads.
    pub(super) fn twins(&self) -> impl Fn() -> Worker<'a> + Sync + Send {
        let Self { study, portfolio, solve, trial, sources, swapped, answers, .. } = self;
        move || {
            let mut twin = Worker::new(study);
            twin.sources.clone_from(sources);
            twin.swapped.clone_from(swapped);
            twin.use_portfolio_and_goal(*portfolio, *solve);
            twin.answers.clone_from(answers);
            twin.try_value(*trial);
            twin
        }
    }

    /// The totals of each group that these chunks are of.
    fn sum_chunks(
        &mut self,
        portfolio: &Portfolio,
        chunks: &[Chunk],
        outcome: &mut Outcome,
    ) -> Computed<Vec<Box<dyn Totals>>> {
        let blank = outcome.clone();
        let policies: usize = chunks.iter().map(|chunk| chunk.policies.len()).sum();
        let sums: Vec<Sum> = if policies >= LEAST_IN_PARALLEL {
            let sum = |twin: &mut Self, chunk| twin.sum_chunk(portfolio, chunk, &blank);
            chunks.par_iter().map_init(self.twins(), sum).collect()
        } else {
            chunks.iter().map(|chunk| self.sum_chunk(portfolio, chunk, &blank)).collect()
        };
        let (mut totals, mut failures) = (Vec::<Box<dyn Totals>>::new(), Vec::new());
        for (chunk, Chunk { group, .. }) in sums.into_iter().zip(chunks) {
            let place = group - chunks[0].group;
            totals.resize_with(place + 1, || self.no_totals());
            totals[place].merge(&*chunk.totals);
            outcome.absorb(&chunk.outcome);
            failures.extend(chunk.failures);
        }
        failures.sort_by_key(|(row, _)| *row);
        if let Some((row, Some(failure))) = failures.first() {
            let others: Vec<String> =
                failures[1..].iter().take(10).map(|(row, _)| row.to_string()).collect();
            let mut failure = failure
                .clone()
                .within(format_args!("the policy in row {row} of {}", portfolio.source));
            if !others.is_empty() {
                failure.reason += &format!(
                    "; {} policies fail in all, the next in rows {}",
                    separated(failures.len()),
                    others.join(", ")
                );
            }
            return Err(failure);
        }
        Ok(totals)
    }

    pub(super) fn sum_portfolio(
        &mut self,
        portfolio: &Portfolio,
        outcome: &mut Outcome,
    ) -> Computed<()> {
        self.group_totals = self.sum_chunks(portfolio, &portfolio.chunks, outcome)?;
        // A total that left out the groups with no answer would look whole.
        if self.answers.iter().any(Result::is_err) {
            return Ok(());
        }
        self.finish_groups(&self.group_totals, outcome)
    }

    /// One group as though it were the whole portfolio.
    pub(super) fn sum_group(
        &mut self,
        portfolio: &Portfolio,
        chunks: &[Chunk],
        outcome: &mut Outcome,
    ) -> Computed<()> {
        let totals = self.sum_chunks(portfolio, chunks, outcome)?;
        self.finish_groups(&totals, outcome)
    }

    /// One group's results, from the last sum of the portfolio. There may be none.
    pub(super) fn finish_group(&mut self, group: usize, outcome: &mut Outcome) {
        let has_answer = self.go_to_answer(group);
        let Some((projector, _)) = self.projector.as_ref().filter(|_| has_answer) else { return };
        let has_detail = outcome.detail.is_some();
        match projector.finish(&self.inputs, &*self.group_totals[group], Extent::Block, outcome) {
            Ok(()) => self.formulas.apply(&self.inputs, outcome),
            Err(_) => outcome.reset(has_detail),
        }
    }

    fn finish_groups(&self, groups: &[Box<dyn Totals>], outcome: &mut Outcome) -> Computed<()> {
        let mut whole = self.no_totals();
        groups.iter().for_each(|group| whole.merge_group(&**group));
        let finish = |(projector, _): &(Box<dyn crate::model::Projector>, _)| {
            projector.finish(&self.inputs, &*whole, Extent::Block, outcome)
        };
        self.projector.as_ref().map_or(Ok(()), finish)
    }
}
