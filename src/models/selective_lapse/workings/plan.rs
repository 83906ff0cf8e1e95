//! One policy's events in formulas: their years and sizes, and the rates that they read.

use super::super::*;
use super::price::premium_shocks;
use crate::basis::Mortality;
use crate::basis::Unit::{Fine, Number, Rate, Whole};
use crate::model::workings::{Shelf, Workings};

/// An event whose year is fixed, and whose size is a formula.
#[derive(Clone)]
pub struct Planned {
    pub year: usize,
    /// Formulas for the year, for r or T, and for whether there is an event at all.
    pub at: String,
    pub rate: String,
    pub happens: String,
    pub source: Source,
    /// The cell of k·w, if there is a skew.
    pub brought_forward: Option<String>,
    /// Whether the select leavers stay in the block, as they do under a blended re-entry.
    pub select_stay: bool,
    /// The policy's last year.
    pub term: usize,
    /// The last policy year for which the rates after it are needed.
    pub horizon: usize,
    /// Whether a row's rates are in fact used, and so must be possible.
    pub is_used: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Reversion,
    ShockLapse,
    ShockCurve,
}

impl Planned {
    pub fn new(source: Source, year: usize, at: String, rate: String, term: usize) -> Self {
        // A rate of 0 in a pattern is no event. On the curve it is a year in which nobody lapses.
        let happens =
            if source == Source::ShockCurve { "at<=term".into() } else { format!("{rate}<>0") };
        Self {
            year,
            at,
            rate,
            happens,
            source,
            brought_forward: None,
            select_stay: false,
            term,
            horizon: term,
            is_used: "duration>at",
        }
    }
}

/// One policy's lives. In scope must be its policy year `duration`, its rates `q_table` and
/// `w_table`, and for a shock curve its premiums `scale` and its last year `term`.
pub struct Lives<'a> {
    pub inputs: &'a Inputs<'a>,
    pub mortality: Mortality<'a>,
    /// Years from the original issue.
    pub start: usize,
    /// Put before each title and condition, where the sheet has several such policies.
    pub title: String,
    /// When nobody reaches this policy, so that nothing is required of it.
    pub unless: Option<&'static str>,
    /// The results that need this policy, if the others stand without it.
    pub only_for: &'static [&'static str],
}

/// The cells that every event reads.
pub fn show_rules(inputs: &Inputs, w: &mut Workings) {
    w.fixed(inputs, &SURVIVAL);
    w.fixed(inputs, &METHOD);
    if inputs.choice::<Method>(&METHOD) == Method::Vtp2Linear {
        w.input(inputs, &RUN_OFF_YEARS);
    }
    if inputs.is_given(&MAX_PERSISTER_MULTIPLE) {
        w.input(inputs, &MAX_PERSISTER_MULTIPLE);
    }
    if inputs.is_given(&GRACE_DAYS) {
        w.input(inputs, &GRACE_DAYS);
        w.constant("days_in_year", "Days in a year", Whole, DAYS_IN_YEAR);
    }
    if inputs.choice::<Survival>(&SURVIVAL) == Survival::Jordan {
        w.constant("half", "One half", Number, 0.5);
        w.constant("quarter", "One quarter", Number, 0.25);
    }
    w.constant("tiny", "Largest share of lives that is mere rounding", Number, 1e-14);
}

impl Lives<'_> {
    pub fn titled(&self, text: &str) -> String {
        if self.title.is_empty() { text.into() } else { format!("{}. {text}", self.title) }
    }

    pub fn require(&self, w: &mut Workings, label: &str, condition: &str) {
        let excused = self.unless.map(|unless| format!("OR({unless}, {condition})"));
        w.require_for(self.only_for, &self.titled(label), excused.as_deref().unwrap_or(condition));
    }

    /// Names a rate in the open block. A later policy has columns of its own, so that a position
    /// in one is its own policy year.
    pub fn own(&self, w: &mut Workings, name: &str, label: &str, unit: Unit, formula: &str) {
        match self.start > 0 && w.is_column(formula) {
            true => w.column(name, label, unit, formula),
            false => w.column_or_alias(name, label, unit, formula),
        }
    }

    /// The same for a curve that is read only in the years of events. Other years that it lacks
    /// show as 0.
    fn by_event(
        &self,
        w: &mut Workings,
        shelf: &mut Shelf,
        name: &str,
        parameter: &P,
        years: usize,
    ) {
        let (curve, age) = (self.inputs.curve(parameter), self.mortality.select_age());
        let values = (0..years).map(|t| curve.at(age, t).unwrap_or(0.0)).collect();
        let formula = shelf.curve(w, (self.inputs, parameter), (self.start, "duration"), values);
        self.own(w, name, parameter.label, parameter.unit, &formula);
    }

    /// The events of the first `years`, in order, while a block of those years is open. It names
    /// the effectiveness `e_table`, and `w_ordinary`, which has the lapse rates up to `horizon`.
    pub fn plan(
        &self,
        w: &mut Workings,
        shelf: &mut Shelf,
        years: usize,
        horizon: usize,
    ) -> Computed<Vec<Planned>> {
        let is_skewed = self.inputs.is_given(&LAPSE_SKEW);
        self.by_event(w, shelf, "e_table", &EFFECTIVENESS, years);
        if is_skewed {
            self.by_event(w, shelf, "k_table", &LAPSE_SKEW, years);
        }
        let mut planned = Vec::new();
        for (parameter, source) in
            [(&REVERSION, Source::Reversion), (&SHOCK_LAPSE, Source::ShockLapse)]
        {
            let values = self.inputs.curve(parameter).to_vec(self.mortality.select_age(), years)?;
            let events = shelf.pattern(w, parameter, self.start, values);
            for (year, row) in events.years.into_iter().zip(1..) {
                let at = format!("{}_at[#{row}]", events.name);
                let rate = format!("{}[#{row}]", events.name);
                planned.push(Planned::new(source, year, at, rate, years));
            }
        }
        planned.extend(premium_shocks(w, self, years));
        planned.sort_by_key(|event| event.year);
        match is_skewed {
            true => self.bring_lapses_forward(w, &mut planned, horizon),
            false => w.alias("w_ordinary", "w_table"),
        }
        Ok(planned)
    }

    /// Moves a share of the next year's lapses to each event, and leaves that year the rest.
    fn bring_lapses_forward(&self, w: &mut Workings, events: &mut [Planned], horizon: usize) {
        let before_last_year = events.partition_point(|event| event.year < event.term);
        let mut ordinary = "w_table".to_string();
        for index in 0..before_last_year {
            let (earlier, later) = events.split_at_mut(index + 1);
            let event = &mut earlier[index];
            let scope = format!("skew_{}", event.year);
            let next_shock = later
                .first_mut()
                .filter(|next| next.year == event.year + 1 && next.source != Source::Reversion);
            let next_lapse = match &next_shock {
                Some(next) if next.source == Source::ShockCurve => next.rate.clone(),
                Some(next) => format!("IF({}, {}, w_table[at+1])", next.happens, next.rate),
                None => "w_table[at+1]".into(),
            };
            let skew = match event.source {
                Source::ShockCurve => "k_table[at]".into(),
                _ => format!("IF({}, k_table[at], 0)", event.happens),
            };
            let title = format!("Lapses brought forward to the end of policy year {}", event.year);
            w.within(&scope, |w| {
                w.list(&self.titled(&title));
                w.cell("at", "Policy year", Whole, &event.at);
                w.cell("k", "Skew k", Rate, &skew);
                w.cell("next_lapse", "The next year's lapse rate w", Rate, &next_lapse);
                w.cell("moved", "Brought forward, kw", Rate, "k*next_lapse");
                let remaining = "IF(moved=1, 1, (1-k)/(1-moved))";
                w.cell("remaining", "Factor on the next year's lapse rates", Fine, remaining);
            });
            event.brought_forward = Some(format!("{scope}.moved"));
            if let Some(next) = next_shock {
                next.rate = format!("{}*{scope}.remaining", next.rate);
            }
            ordinary += &format!("*IF(duration={scope}.at+1, {scope}.remaining, 1)");
        }
        w.years(
            &self.titled("Lapses that are not brought forward"),
            self.start + 1..=self.start + horizon,
        );
        w.column("w_ordinary", "Ordinary lapse rate", Rate, &ordinary);
    }
}
