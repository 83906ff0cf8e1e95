//! The persisters' rates in formulas: for each event, its shares as cells and the years that follow
//! as a block.

use super::super::*;
use crate::basis::Mortality;
use crate::basis::Unit::{Fine, Mortality as PerMille, Number, Rate, Whole};
use crate::model::common::Survival;
use crate::model::workings::{Shelf, Workings};

/// An event whose year is fixed, and whose size is a formula.
#[derive(Clone)]
pub struct Planned {
    pub year: usize,
    /// Formulas for the year, for r or T, and for whether there is an event at all.
    pub at: String,
    pub rate: String,
    pub happens: String,
    pub is_shock: bool,
    /// When the select leavers stay in the block, as they do under a blended re-entry.
    pub select_stay: Option<&'static str>,
    /// The policy's last year.
    pub term: usize,
    /// The last policy year for which the rates after it are needed.
    pub horizon: usize,
    /// Whether a row's rates are in fact used, and so must be possible.
    pub is_used: &'static str,
}

/// One policy's lives. In scope must be its policy year `duration`, and its rates `q_table` and
/// `w_table`.
pub struct Lives<'a> {
    pub inputs: &'a Inputs<'a>,
    pub mortality: Mortality<'a>,
    /// Years from the original issue.
    pub start: usize,
    /// Put before each title and condition, where the sheet has several such policies.
    pub title: String,
    /// When nobody reaches this policy, so that nothing is required of it.
    pub unless: Option<&'static str>,
    /// The one result that needs this policy, if the others stand without it.
    pub only_for: Option<&'static str>,
}

/// The names of the persisters' figures once some events have been taken.
#[derive(Clone)]
pub struct Stage {
    /// The last event's year and scope.
    pub year: usize,
    pub scope: String,
    pub q: String,
    pub w: String,
    /// The share of those left after ordinary lapses who leave at each year's end.
    pub leaving: String,
    /// The last year that anyone stays through.
    pub defined: String,
}

/// The cells that every event reads.
pub fn show_rules(inputs: &Inputs, w: &mut Workings) {
    w.fixed(inputs, &SURVIVAL);
    w.fixed(inputs, &METHOD);
    w.input(inputs, &EFFECTIVENESS);
    w.input(inputs, &REVERTER_MORTALITY);
    if inputs.choice::<Method>(&METHOD) == Method::Vtp2Linear {
        w.input(inputs, &RUN_OFF_YEARS);
    }
    w.constant("tiny", "Largest share of lives that is mere rounding", Number, 1e-14);
}

/// The share who stay through a step. It is negative if `q` and `w` add up to more than 1.
pub fn staying(inputs: &Inputs, q: &str, w: &str) -> String {
    match inputs.choice(&SURVIVAL) {
        Survival::Multiplicative => format!("(1-{q})*(1-{w})"),
        Survival::Additive => format!("IF({q}<1, 1-{q}-{w}, 0)"),
    }
}

impl Lives<'_> {
    pub fn titled(&self, text: &str) -> String {
        if self.title.is_empty() { text.into() } else { format!("{}. {text}", self.title) }
    }

    pub fn require(&self, w: &mut Workings, label: &str, condition: &str) {
        let excused = self.unless.map(|unless| format!("OR({unless}, {condition})"));
        w.require_for(self.only_for, &self.titled(label), excused.as_deref().unwrap_or(condition));
    }

    /// The events of `reversion` and `shock_lapse` in the first `years`, in order.
    pub fn plan(
        &self,
        w: &mut Workings,
        shelf: &mut Shelf,
        years: usize,
    ) -> Computed<Vec<Planned>> {
        let mut planned = Vec::new();
        for (parameter, is_shock) in [(&REVERSION, false), (&SHOCK_LAPSE, true)] {
            let values = self.inputs.curve(parameter).to_vec(self.mortality.select_age(), years)?;
            let events = shelf.pattern(w, parameter, self.start, values);
            for (year, row) in events.years.into_iter().zip(1..) {
                let (at, rate) =
                    (format!("{}_at[#{row}]", events.name), format!("{}[#{row}]", events.name));
                let happens = format!("{rate}<>0");
                planned.push(Planned {
                    year,
                    at,
                    rate,
                    happens,
                    is_shock,
                    select_stay: None,
                    term: years,
                    horizon: years,
                    is_used: "duration>at",
                });
            }
        }
        planned.sort_by_key(|event| event.year);
        Ok(planned)
    }

    /// Takes the events in order. Returns the stage before them all, and then the stage after each.
    pub fn write(
        &self,
        w: &mut Workings,
        shelf: &mut Shelf,
        events: &[Planned],
    ) -> Computed<Vec<Stage>> {
        let [scope, q, lapse, leaving, defined] =
            ["", "q_table", "w_table", "0", "years"].map(String::from);
        let mut stages = vec![Stage { year: 0, scope, q, w: lapse, leaving, defined }];
        for event in events {
            let (before, scope) = (&stages[stages.len() - 1], format!("event_{}", event.year));
            w.within(&scope, |w| {
                self.shares(w, event, before);
                self.later_years(w, shelf, event, before)
            })?;
            let [q, lapse, leaving, defined] =
                ["q", "w", "leaving", "defined"].map(|name| format!("{scope}.{name}"));
            stages.push(Stage { year: event.year, scope, q, w: lapse, leaving, defined });
        }
        Ok(stages)
    }

    /// U, T, X, S and D.
    fn shares(&self, w: &mut Workings, event: &Planned, before: &Stage) {
        let (Planned { year, rate, happens, .. }, Stage { defined, .. }) = (event, before);
        let method: Method = self.inputs.choice(&METHOD);
        let total = match method {
            _ if event.is_shock => rate.clone(),
            Method::Vtp2 | Method::Vtp2Linear => format!("ordinary+{rate}"),
            _ => format!("ordinary+(1-ordinary)*{rate}"),
        };
        let carriers = match method {
            Method::Dm1 => "1-total",
            Method::Dm2 => "1-select-ordinary",
            Method::Dm3 => "1-select",
            Method::Vtp2 | Method::Vtp2Linear => "1-excess",
        };
        let selects = event
            .select_stay
            .map_or("is_event=1".into(), |stay| format!("AND(is_event=1, NOT({stay}))"));
        w.list(&self.titled(&format!("The event at the end of policy year {year}")));
        w.cell("at", "Policy year", Whole, &event.at);
        let is_event = format!("IF(AND({happens}, at<={defined}), 1, 0)");
        w.cell("is_event", "1 if it happens, and anyone is left for it", Whole, &is_event);
        w.cell("ordinary", "Ordinary lapse rate U", Rate, &format!("{}[at]", before.w));
        w.cell("total", "Total lapse rate T", Rate, &format!("IF(is_event=1, {total}, ordinary)"));
        w.cell("excess", "Excess X = T − U", Rate, "total-ordinary");
        w.cell("select", "Select leavers S = eX", Rate, "effectiveness*excess");
        w.cell("carriers", "Lives who carry their deaths, D", Rate, carriers);
        let moved = format!("IF(AND({selects}, carriers>tiny), select, 0)");
        w.cell("moved", "Select leavers who change the others' rates", Rate, &moved);
        let share = "IF(ordinary=1, 0, MIN(1, excess/(1-ordinary)))";
        w.cell("share", "Extra leavers ÷ those left after ordinary lapses", Rate, share);
        let last = format!("IF(AND({selects}, carriers<=tiny), at, {defined})");
        w.cell("defined", "Last year with persisters' rates", Whole, &last);
        let possible = "AND(total>=-tiny, total<=1+tiny, OR(ordinary<1, total>=1))";
        self.require(w, &format!("Year {year} can have its total lapse rate"), possible);
    }

    fn later_years(
        &self,
        w: &mut Workings,
        shelf: &mut Shelf,
        event: &Planned,
        before: &Stage,
    ) -> Computed<()> {
        let Planned { year, horizon, .. } = *event;
        let is_linear = self.inputs.choice::<Method>(&METHOD) == Method::Vtp2Linear;
        w.years(
            &self.titled(&format!("Rates after the event in policy year {year}")),
            self.start + 1..=self.start + horizon,
        );
        let share = event
            .select_stay
            .map_or("share".into(), |stay| format!("share*IF({stay}, 1-effectiveness, 1)"));
        let leaving = format!("IF(duration=at, {share}, {})", before.leaving);
        w.column("leaving", "Extra leavers at the year's end", Rate, &leaving);
        w.column("q_before", "Mortality before, q′", PerMille, &before.q);
        w.column("w_before", "Lapse rate before, w′", Rate, &before.w);
        if year == horizon {
            w.alias("q", "q_before");
            w.alias("w", "w_before");
            return Ok(());
        }
        self.leavers(w, shelf, event, if is_linear { 1 } else { horizon - year })?;
        let unreal = if is_linear { self.run_off(w) } else { self.conserve(w) };
        let impossible =
            format!("AND(moved<>0, {}, OR({unreal}MIN(q, w)<0, MAX(q, w)>1))", event.is_used);
        w.column("impossible", "1 if these cannot be", Whole, &format!("IF({impossible}, 1, 0)"));
        self.require(
            w,
            &format!("No more healthy lives leave in year {year} than exist"),
            "SUM(impossible[:])=0",
        );
        Ok(())
    }

    /// The leavers' own rates, for `count` years.
    fn leavers(
        &self,
        w: &mut Workings,
        shelf: &mut Shelf,
        event: &Planned,
        count: usize,
    ) -> Computed<()> {
        let Planned { year, term, .. } = *event;
        let (life, after) = (self.mortality.selected_after(year), self.start + year);
        if life.to_vec(count).is_err() {
            self.require(
                w,
                &format!(
                    "Nobody leaves selectively in year {year}, as the table has no rates for them"
                ),
                "moved=0",
            );
        }
        let during = if count == 1 { "duration=at+1" } else { "duration>at" };
        let rate =
            format!("IF({during}, MIN(1, reverter_mortality*{}), 0)", shelf.select(w, life, after));
        w.column("q_leaver", "Leavers' mortality", PerMille, &rate);
        let Some(curve) = self.inputs.optional_curve(&REVERTER_LAPSE) else {
            w.alias("w_leaver", "w_before");
            return Ok(());
        };
        let value =
            |since: usize| persisters::reverter_lapse(&curve, life.select_age(), year, since, term);
        let values = (0..count).map(value).collect::<Computed<_>>()?;
        let lapse = shelf.curve(w, (self.inputs, &REVERTER_LAPSE), (after, "duration-at"), values);
        w.column("w_leaver", "Leavers' lapse rate", Rate, &format!("IF({during}, {lapse}, 0)"));
        Ok(())
    }

    /// Follows the pool and the leavers year by year. Returns the tests for numbers of lives that
    /// cannot be.
    fn conserve(&self, w: &mut Workings) -> &'static str {
        for (name, label, first, rates) in [
            ("pool", "Pool L", "moved+carriers", "before"),
            ("leavers", "Leavers R", "moved", "leaver"),
        ] {
            let stay = staying(self.inputs, &format!("q_{rates}[-1]"), &format!("w_{rates}[-1]"));
            w.column(
                name,
                label,
                Fine,
                &format!("IF(duration<=at, 0, IF(duration=at+1, {first}, {name}[-1]*{stay}))"),
            );
        }
        let rate = "q_before + IF(pool>leavers, (q_before-q_leaver)*leavers/(pool-leavers), 0)";
        w.column("q", "Persisters' mortality q″", PerMille, rate);
        let odds = format!("leavers/(pool-leavers){}", self.after_deaths("q"));
        let lapse = format!("w_before + IF(pool>leavers, (w_before-w_leaver)*{odds}, 0)");
        w.column("w", "Persisters' lapse rate w″", Rate, &lapse);
        "AND(pool<=leavers, leavers<>0), pool<-tiny, leavers*SIGN(moved)<-tiny, "
    }

    /// What turns the odds of leavers to stayers into the odds among those who are exposed to
    /// lapse.
    fn after_deaths(&self, rate: &str) -> String {
        match self.inputs.choice(&SURVIVAL) {
            Survival::Multiplicative => format!("*IF({rate}=1, 0, (1-q_leaver)/(1-{rate}))"),
            Survival::Additive => String::new(),
        }
    }

    /// Conserves deaths in the first year only, and lets its extra mortality fall in equal steps.
    fn run_off(&self, w: &mut Workings) -> &'static str {
        w.cell("odds", "S ÷ D", Fine, "IF(moved=0, 0, moved/carriers)");
        let first = "q_before[at+1] + (q_before[at+1]-q_leaver[at+1])*odds";
        w.cell("q_first", "Persisters' mortality in the next year", PerMille, first);
        w.cell(
            "extra",
            "Its excess over the table's, K",
            Rate,
            "IF(q_table[at+1]=0, 0, q_first/q_table[at+1]-1)",
        );
        let later = "q_table*(1+extra*MAX(0, 1-(duration-at-1)/run_off_years))";
        let rate =
            format!("IF(OR(duration<=at, moved=0), q_before, IF(duration=at+1, q_first, {later}))");
        w.column("q", "Persisters' mortality q″", PerMille, &rate);
        let lapse = format!(
            "w_before + IF(duration=at+1, (w_before-w_leaver)*odds{}, 0)",
            self.after_deaths("q")
        );
        w.column("w", "Persisters' lapse rate w″", Rate, &lapse);
        ""
    }
}
