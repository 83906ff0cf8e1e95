//! The persisters' rates in formulas: for each event, its shares as cells and the years that follow
//! as a block.

use super::super::*;
use super::plan::{Lives, Planned, Source};
use crate::basis::Unit::{Fine, Mortality as PerMille, Rate, Whole};
use crate::model::workings::{Shelf, Workings};

/// The names of the persisters' figures once some events have been taken.
#[derive(Clone)]
pub struct Stage {
    /// The last event's year and scope.
    pub year: usize,
    pub scope: String,
    pub q: String,
    /// The same with the deaths in the days of grace, which are no part of their health.
    pub q_with_grace: String,
    pub w: String,
    /// The share of those left after ordinary lapses who leave at each year's end.
    pub leaving: String,
    /// The last year that anyone stays through.
    pub defined: String,
}

/// The share who die in a step.
pub fn dying(inputs: &Inputs, q: &str, w: &str) -> String {
    match inputs.choice(&SURVIVAL) {
        Survival::Jordan => double_decrement(q, w),
        _ => q.into(),
    }
}

fn double_decrement(own: &str, other: &str) -> String {
    format!("{own}*(1-half*{other})/(1-quarter*{own}*{other})")
}

/// The share who stay through a step. It is negative if `q` and `w` take more than everyone.
pub fn staying(inputs: &Inputs, q: &str, w: &str) -> String {
    match inputs.choice(&SURVIVAL) {
        Survival::Multiplicative => format!("(1-{q})*(1-{w})"),
        Survival::Additive => format!("IF({q}<1, 1-{q}-{w}, 0)"),
        Survival::Jordan => format!("((1-{q})*(1-{w})-quarter*{q}*{w})/(1-quarter*{q}*{w})"),
    }
}

impl Lives<'_> {
    /// Takes the events in order. Returns the stage before them all, and then the stage after each.
    pub fn write(
        &self,
        w: &mut Workings,
        shelf: &mut Shelf,
        events: &[Planned],
    ) -> Computed<Vec<Stage>> {
        let [scope, q, q_with_grace, lapse, leaving, defined] =
            ["", "q_table", "q_table", "w_ordinary", "0", "years"].map(String::from);
        let mut stages =
            vec![Stage { year: 0, scope, q, q_with_grace, w: lapse, leaving, defined }];
        for event in events {
            let (before, scope) = (&stages[stages.len() - 1], format!("event_{}", event.year));
            w.within(&scope, |w| {
                self.shares(w, event, before);
                self.later_years(w, shelf, event, before).map(|()| self.grace(w, event, before))
            })?;
            let [q, q_with_grace, lapse, leaving, defined] =
                ["q", "q_with_grace", "w", "leaving", "defined"]
                    .map(|name| format!("{scope}.{name}"));
            stages.push(Stage {
                year: event.year,
                scope,
                q,
                q_with_grace,
                w: lapse,
                leaving,
                defined,
            });
        }
        Ok(stages)
    }

    /// U, T, X, S and D.
    fn shares(&self, w: &mut Workings, event: &Planned, before: &Stage) {
        let (Planned { year, rate, happens, .. }, Stage { defined, .. }) = (event, before);
        let method: Method = self.inputs.choice(&METHOD);
        let total = match method {
            _ if event.source != Source::Reversion => rate.clone(),
            Method::Vtp2 | Method::Vtp2Linear => format!("ordinary+{rate}"),
            _ => format!("ordinary+(1-ordinary)*{rate}"),
        };
        let carriers = match method {
            Method::Dm1 => "1-total",
            Method::Dm2 => "1-select-ordinary",
            Method::Dm3 => "1-select",
            Method::Vtp2 | Method::Vtp2Linear => "1-excess",
        };
        w.list(&self.titled(&format!("The event at the end of policy year {year}")));
        w.cell("at", "Policy year", Whole, &event.at);
        let is_event = format!("IF(AND({happens}, at<={defined}), 1, 0)");
        w.cell("is_event", "1 if it happens, and anyone is left for it", Whole, &is_event);
        w.cell("ordinary", "Ordinary lapse rate U", Rate, &format!("{}[at]", before.w));
        let total = match &event.brought_forward {
            Some(moved) => {
                w.cell("unskewed", "Total lapse rate before the skew", Rate, &total);
                format!("unskewed+MAX(0, 1-unskewed)*{moved}")
            }
            None => total,
        };
        w.cell("total", "Total lapse rate T", Rate, &format!("IF(is_event=1, {total}, ordinary)"));
        w.cell("excess", "Excess X = T − U", Rate, "total-ordinary");
        w.cell("select", "Select leavers S = eX", Rate, "e_table[at]*excess");
        w.cell("carriers", "Lives who carry their deaths, D", Rate, carriers);
        let moved =
            if event.select_stay { "0" } else { "IF(AND(is_event=1, carriers>tiny), select, 0)" };
        w.cell("moved", "Select leavers who change the others' rates", Rate, moved);
        let share = "IF(ordinary=1, 0, MIN(1, excess/(1-ordinary)))";
        w.cell("share", "Extra leavers ÷ those left after ordinary lapses", Rate, share);
        let last = match event.select_stay {
            true => defined.clone(),
            false => format!("IF(AND(is_event=1, carriers<=tiny), at, {defined})"),
        };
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
        let share = if event.select_stay { "share*(1-e_table[at])" } else { "share" };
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
        self.follow_pool(w, is_linear);
        let is_capped = self.inputs.is_given(&MAX_PERSISTER_MULTIPLE);
        let mut rates = self.conserve(w);
        if is_capped {
            rates = cap(w, rates);
        }
        if is_linear {
            rates[0] = self.run_off(w, rates[0]);
        }
        w.alias("q", rates[0]);
        w.alias("w", rates[1]);
        let outrun = if is_capped { "" } else { "AND(pool<=leavers, leavers<>0), " };
        let impossible = format!(
            "AND(moved<>0, {}, OR({outrun}pool<-tiny, leavers*SIGN(moved)<-tiny, MIN(q, w)<0, \
             MAX(q, w)>1))",
            event.is_used
        );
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
        let (healthiest, after) = (Healthiest::after(year, self.mortality), self.start + year);
        let left = Left { year, age: self.mortality.select_age() + year };
        if healthiest.rates(year, count).is_err() {
            self.require(
                w,
                &format!(
                    "Nobody leaves selectively in year {year}, as the table has no rates for them"
                ),
                "moved=0",
            );
        }
        let during = if count == 1 { "duration=at+1" } else { "duration>at" };
        let curve = self.inputs.curve(&REVERTER_MORTALITY);
        let values = (0..count).map(|since| left.read(&curve, since)).collect::<Computed<_>>()?;
        let multiple =
            shelf.curve(w, (self.inputs, &REVERTER_MORTALITY), (after, "duration-at"), values);
        let select = shelf.select(w, healthiest.life, self.start + healthiest.selected_in);
        let rate = format!("IF({during}, MIN(1, {multiple}*{select}), 0)");
        w.column("q_leaver", "Leavers' mortality", PerMille, &rate);
        let Some(curve) = self.inputs.optional_curve(&REVERTER_LAPSE) else {
            w.alias("w_leaver", "w_before");
            return Ok(());
        };
        let values =
            (0..count).map(|since| left.lapse(&curve, since, term)).collect::<Computed<_>>()?;
        let lapse = shelf.curve(w, (self.inputs, &REVERTER_LAPSE), (after, "duration-at"), values);
        w.column("w_leaver", "Leavers' lapse rate", Rate, &format!("IF({during}, {lapse}, 0)"));
        Ok(())
    }

    /// The numbers of the pool and of the leavers: in every later year, or just in the first.
    fn follow_pool(&self, w: &mut Workings, is_linear: bool) {
        for (name, label, first, rates) in [
            ("pool", "Pool L", "moved+carriers", "before"),
            ("leavers", "Leavers R", "moved", "leaver"),
        ] {
            let stay = staying(self.inputs, &format!("q_{rates}[-1]"), &format!("w_{rates}[-1]"));
            let lives = match is_linear {
                true => format!("IF(duration=at+1, {first}, 0)"),
                false => {
                    format!("IF(duration<=at, 0, IF(duration=at+1, {first}, {name}[-1]*{stay}))")
                }
            };
            w.column(name, label, Fine, &lives);
        }
        w.column("odds", "R ÷ (L − R)", Fine, "IF(pool>leavers, leavers/(pool-leavers), 0)");
    }

    /// The columns of the mortality and the lapse rate that conserve the pool's deaths and lapses.
    fn conserve(&self, w: &mut Workings) -> [&'static str; 2] {
        let rate = "q_before + (q_before-q_leaver)*odds";
        let lapse = "w_before + (w_before-w_leaver)*odds";
        let (rate, lapse) = match self.inputs.choice(&SURVIVAL) {
            Survival::Additive => (rate.into(), lapse.into()),
            // Only those who survive the year can lapse.
            Survival::Multiplicative => {
                (rate.into(), format!("{lapse}*IF(q_conserved=1, 0, (1-q_leaver)/(1-q_conserved))"))
            }
            // Those who go by the other decrement are exposed for half the year.
            Survival::Jordan => {
                for (name, label, own, other) in [
                    ("death_odds", "R ÷ (L − R), of those exposed to death", "q", "w"),
                    ("lapse_odds", "R ÷ (L − R), of those exposed to lapse", "w", "q"),
                ] {
                    let [pool, leavers] =
                        [("pool", "before"), ("leavers", "leaver")].map(|(lives, of)| {
                            let going =
                                double_decrement(&format!("{other}_{of}"), &format!("{own}_{of}"));
                            format!("{lives}*(1-half*{going})")
                        });
                    w.column(
                        name,
                        label,
                        Fine,
                        &format!("IF(odds=0, 0, {leavers}/({pool} - {leavers}))"),
                    );
                }
                (rate.replace("odds", "death_odds"), lapse.replace("odds", "lapse_odds"))
            }
        };
        w.column("q_conserved", "Persisters' mortality q″", PerMille, &rate);
        w.column("w_conserved", "Persisters' lapse rate w″", Rate, &lapse);
        ["q_conserved", "w_conserved"]
    }

    /// The column in which the extra mortality of `rate` in the first year falls in equal steps.
    fn run_off(&self, w: &mut Workings, rate: &str) -> &'static str {
        let extra = format!("IF(q_table[at+1]=0, 0, {rate}[at+1]/q_table[at+1]-1)");
        w.cell("extra", "Extra mortality in the next year, K", Rate, &extra);
        let later = self.capped("q_table*(1+extra*MAX(0, 1-(duration-at-1)/run_off_years))");
        let rate = format!("IF(OR(duration<=at+1, moved=0), {rate}, {later})");
        w.column("q_run_off", "Mortality as K runs off", PerMille, &rate);
        "q_run_off"
    }

    /// Puts the deaths of those who lapsed, in their days of grace, on the next year's rate.
    fn grace(&self, w: &mut Workings, event: &Planned, before: &Stage) {
        if !self.inputs.is_given(&GRACE_DAYS) {
            return w.alias("q_with_grace", "q");
        }
        let mut later = "q".to_string();
        if event.year < event.term && !event.select_stay {
            let has_grace = "AND(is_event=1, grace_days>0)";
            let deaths = "(select*q_leaver[at+1] + (total-select)*q_before[at+1])";
            let deaths = format!(
                "IF(AND({has_grace}, total<1-tiny), {deaths}*grace_days/days_in_year/(1-total), 0)"
            );
            w.cell(
                "in_grace",
                "Deaths in the days of grace, for each persister",
                PerMille,
                &deaths,
            );
            later = format!("IF(duration=at+1, {}, q)", self.capped("q+in_grace"));
            self.require(
                w,
                &format!("The persisters can carry the deaths in grace after year {}", event.year),
                &format!("OR(NOT({has_grace}), AND(total<1-tiny, q_with_grace[at+1]<=1))"),
            );
        }
        let rate = format!("IF(duration<=at, {}, {later})", before.q_with_grace);
        w.column("q_with_grace", "Mortality with the deaths in grace", PerMille, &rate);
    }

    fn capped(&self, rate: &str) -> String {
        match self.inputs.is_given(&MAX_PERSISTER_MULTIPLE) {
            true => format!("MIN({rate}, highest)"),
            false => rate.into(),
        }
    }
}

/// The columns of the persisters' rates under the cap.
fn cap(w: &mut Workings, [rate, lapse]: [&str; 2]) -> [&'static str; 2] {
    w.column("highest", "The cap", PerMille, "MIN(1, max_persister_multiple*q_table)");
    let outrun = format!("IF(OR(AND(pool<=leavers, leavers<>0), {rate}>1), 1, 0)");
    w.column("outrun", "1 if the deaths outrun the persisters", Whole, &outrun);
    let capped = format!(
        "IF(outrun=0, MIN({rate}, highest), IF(q_before-q_leaver>tiny, highest, q_before))"
    );
    w.column("q_capped", "Mortality under the cap", PerMille, &capped);
    w.column("w_capped", "Lapse rate under it", Rate, &format!("IF(outrun=0, {lapse}, w_before)"));
    ["q_capped", "w_capped"]
}
