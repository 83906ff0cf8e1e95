//! One generation's lives: its shock lapses, those in force, and the cost of those who convert.

use super::*;
use crate::basis::{Move, Stress};
use crate::model::common::Survival;
use crate::models::selective_lapse::workings::{Stage, staying};

/// The events that `shock_curve` gives, each read off the jump in the premium.
pub fn premium_shocks(w: &mut Workings, lives: &Lives, years: usize) -> Vec<Planned> {
    let mut planned = Vec::new();
    for year in shock_years(lives.inputs).into_iter().filter(|year| *year < years) {
        let scope = format!("shock_{year}");
        w.within(&scope, |w| {
            w.list(&lives.titled(&format!("The shock lapse at the end of policy year {year}")));
            w.cell("at", "Policy year", Whole, &format!("duration[#{year}]"));
            w.cell(
                "jump",
                "Next year's premium ÷ this year's",
                Multiple,
                "IF(scale[at]=0, 0, scale[at+1]/scale[at])",
            );
            lives.require(w, &format!("Year {year} has a premium to jump from"), "scale[at]<>0");
            let (jumps, lapses) = ("shock_curve.jump", "shock_curve.lapse");
            let row = format!("MAX(1, SUMPRODUCT(({jumps}[:]<=jump)*1))");
            w.cell("below", "Row of the curve at or below it", Whole, &row);
            let along = format!("(jump-{jumps}[below])/({jumps}[below+1]-{jumps}[below])");
            let is_between =
                format!("AND(jump>{jumps}[first], below<COUNT({jumps}[:]), SUM(jump_falls[:])=0)");
            let rate = format!(
                "{lapses}[below] + IF({is_between}, {along}*({lapses}[below+1]-{lapses}[below]), 0)"
            );
            w.cell("rate_0", "Total lapse rate on the curve", Rate, &rate);
            let stresses: Vec<_> = lives
                .inputs
                .stresses(&SHOCK_LAPSE)
                .iter()
                .filter(|stress| stress.covers(year))
                .collect();
            for (index, stress) in stresses.iter().enumerate() {
                // A stress that names no years makes no event where the curve has none.
                let moved = stressed(w, stress, index);
                let rate = if stress.years.is_none() {
                    format!("IF(rate_{index}=0, 0, {moved})")
                } else {
                    moved
                };
                w.cell(
                    &format!("rate_{}", index + 1),
                    &format!("After the stress {stress}"),
                    Rate,
                    &rate,
                );
            }
            w.alias("rate", &format!("rate_{}", stresses.len()));
        });
        let (at, rate, happens) =
            (format!("{scope}.at"), format!("{scope}.rate"), "at<=term".into());
        planned.push(Planned {
            year,
            at,
            rate,
            happens,
            is_shock: true,
            select_stay: None,
            term: years,
            horizon: years,
            is_used: "duration>at",
        });
    }
    planned
}

/// A formula for `rate_{index}` under a stress.
fn stressed(w: &mut Workings, stress: &Stress, index: usize) -> String {
    let mut figure = |word: &str, value: f64| {
        let name = format!("{word}_{index}");
        w.constant(&name, &format!("Stress on the shock lapse: {word}"), Fine, value);
        name
    };
    let rate = format!("rate_{index}");
    let mut moved = match stress.by {
        Move::Times(factor) => format!("{rate}*{}", figure("factor", factor)),
        Move::Plus(amount) => format!("{rate}+{}", figure("addition", amount)),
        Move::To(target) => figure("target", target),
    };
    if let Some(most) = stress.max_change.map(|most| figure("limit", most)) {
        moved = format!("MIN(MAX({moved}, {rate}-{most}), {rate}+{most})");
    }
    for (function, word, limit) in [("MAX", "floor", stress.floor), ("MIN", "cap", stress.cap)] {
        if let Some(limit) = limit {
            moved = format!("{function}({moved}, {})", figure(word, limit));
        }
    }
    moved
}

impl Policy<'_> {
    /// The lives in force up to `term`, and the factors on which any amounts can then be valued.
    pub(super) fn follow_lives(&self, w: &mut Workings, shelf: &mut Shelf) -> Computed<()> {
        let (inputs, start) = (self.lives.inputs, self.generation.start);

        self.years(w, "Discount factors");
        w.column(
            "discount",
            "To the start of the year",
            Fine,
            "IF(duration=1, 1, closing_discount[-1])",
        );
        w.column("closing_discount", "To its end", Fine, "discount/(1+interest)");
        let stages = self.lives.write(w, shelf, &self.events)?;
        let unit_cost = self.conversion_costs(w, shelf, &stages);
        let last = &stages[self.events.len()];

        // `lives.year` has just the policy's own years, where some blocks run on for the converts.
        w.within("lives", |w| self.years(w, "Lives, per policy issued"));
        for (name, label, unit, rate) in [
            ("q_step", "Persisters' mortality", Unit::Mortality, &last.q),
            ("w_step", "Persisters' lapse rate", Rate, &last.w),
        ] {
            match is_monthly(inputs) {
                true => w.column(
                    name,
                    &format!("{label}, monthly"),
                    unit,
                    &format!("1-MAX(0, 1-{rate})^(1/twelve)"),
                ),
                false => w.column(name, label, unit, rate),
            }
        }
        w.column(
            "stay",
            "Share who stay through a step",
            Fine,
            &staying(inputs, "q_step", "w_step"),
        );
        if inputs.choice::<Survival>(&SURVIVAL) == Survival::Additive {
            self.lives.require(
                w,
                "Deaths and lapses never add up to more than 100%",
                "MIN(stay[:])>=-tiny",
            );
        }
        let issued = if start == 0 { "1-immediate_lapse" } else { "1" };
        w.column(
            "in_force",
            "In force at the start",
            Fine,
            &format!("IF(duration=1, {issued}, IF(duration>term, 0, staying[-1]))"),
        );
        let exposed =
            if start == 0 { "in_force*IF(duration=1, 1-mass_lapse, 1)" } else { "in_force" };
        w.column_or_alias("exposed", "After any mass lapse", Fine, exposed);
        let left = if is_monthly(inputs) { "exposed*stay^twelve" } else { "exposed*stay" };
        w.column("left", "Left after deaths and lapses", Fine, left);
        w.column("leaving", "Extra leavers", Fine, &format!("left*{}", last.leaving));
        if self.conversions.years.is_empty() {
            w.column("staying", "In force at the end", Fine, "left-leaving");
        } else {
            let converting =
                format!("(left-leaving)*SUMIF({0}_at[:], duration, {0}[:])", self.conversions.name);
            w.column("converting", "Converts", Fine, &converting);
            w.column("staying", "In force at the end", Fine, "left-leaving-converting");
        }
        if let Some(cost) = unit_cost {
            w.column(
                "convert_cost",
                "Their cost per 1 of cover",
                Fine,
                &format!("IF(converting=0, 0, converting*{cost})"),
            );
        }
        self.step_factors(w);
        if let Some(year) = self.reentry {
            self.reenter(w, stages.iter().find(|stage| stage.year == year));
        }
        Ok(())
    }

    /// Values at the start of each year of 1 a year, of 1 a year with inflation, and of 1 on each
    /// death.
    fn step_factors(&self, w: &mut Workings) {
        if !is_monthly(self.lives.inputs) {
            w.alias("annuity", "in_force");
            w.column("inflated", "In force × price level", Fine, "in_force*price_level");
            return w.column(
                "deaths",
                "Deaths, valued at the start",
                Fine,
                "exposed*q_step/(1+interest)^timing",
            );
        }
        self.years(w, "The twelve months, valued at the start of the year");
        w.column("step_discount", "A month's discount", Fine, "(1+interest)^(-1/twelve)");
        w.column(
            "step_prices",
            "A month's rise in prices",
            Fine,
            "(1+expense_inflation)^(1/twelve)",
        );
        for (name, label, ratio) in [
            ("months", "1 a month, per life", "stay*step_discount"),
            ("inflated_months", "The same with inflation", "stay*step_discount*step_prices"),
        ] {
            w.column(name, label, Fine, &format!("1+SUMPRODUCT(({ratio})^month[:])"));
        }
        // Those in a mass lapse pay for the first month only.
        w.column(
            "annuity",
            "1 a year, per policy issued",
            Fine,
            "(exposed*months + in_force-exposed)/twelve",
        );
        let inflated = "price_level*(exposed*inflated_months + in_force-exposed)/twelve";
        w.column("inflated", "The same at the prices of the day", Fine, inflated);
        w.column("deaths", "1 on each death", Fine, "exposed*months*q_step*step_discount^timing");
    }

    fn reenter(&self, w: &mut Workings, event: Option<&Stage>) {
        let share = event.map_or("0".into(), |event| format!("{}.share", event.scope));
        w.list(&self.lives.titled("Re-entry"));
        let reentering = format!("IF(reentry_year<=term, effectiveness*{share}, 0)");
        w.cell(
            "reentering",
            "Share who re-enter, of those left after ordinary lapses",
            Rate,
            &reentering,
        );
        let cost = "IF(reentry_year<=term, underwriting_cost*MAX(0, \
             reentry_applicants*(1-not_taken)-reentering), 0)";
        w.cell("reentry_cost", "Cost of failed applications, for each of those left", Money, cost);
        if event.is_some() {
            self.lives.require(
                w,
                "The re-entry year has at least its ordinary lapses",
                &format!("{share}>=0"),
            );
        }
    }

    /// A column for each year of conversion, which works a convert's extra claims back to that
    /// year. Returns a formula for the cost of one who converts at the end of the row's year.
    fn conversion_costs(
        &self,
        w: &mut Workings,
        shelf: &mut Shelf,
        stages: &[Stage],
    ) -> Option<String> {
        let (Lives { mortality, start, .. }, Events { name, years }) =
            (&self.lives, &self.conversions);
        let period = mortality.table.years_of_selection();
        if years.is_empty() || period == 0 {
            return None;
        }
        w.at_top(|w| {
            w.constant("select_years", "Years of the table's select period", Whole, period as f64)
        });
        w.years(
            &self.lives.titled("A convert's claims above a newly select life's"),
            start + 1..=start + self.horizon,
        );
        w.note(
            "Per 1 of cover, valued at the start of each year. A convert keeps the persisters' \
             mortality of the time.",
        );
        let mut costs = Vec::new();
        for (&year, row) in years.iter().zip(1..) {
            let (at, cost, life) = (
                format!("{name}_at[#{row}]"),
                format!("convert_{year}"),
                mortality.selected_after(year),
            );
            let q = &stages[stages.partition_point(|stage| stage.year <= year) - 1].q;
            let now = format!("({q}-{})/(1+interest)^timing", shelf.select(w, life, start + year));
            let later =
                format!("IF(duration<{at}+select_years, (1-{q})*{cost}[+1]/(1+interest), 0)");
            let formula =
                format!("IF(AND(duration>{at}, duration<={at}+select_years), {now} + {later}, 0)");
            w.column(&cost, &format!("Converted in policy year {year}"), Fine, &formula);
            if life.to_vec(period).and(mortality.to_vec(year + period)).is_err() {
                let label =
                    format!("Nobody converts in year {year}, as the table has no rates for them");
                self.lives.require(w, &label, &format!("converting[{at}]*cover[{at}]=0"));
            }
            costs.push(format!("{cost}[+1]"));
        }
        Some(format!("CHOOSE(MATCH(duration, {name}_at[:], 0), {})", costs.join(", ")))
    }
}
