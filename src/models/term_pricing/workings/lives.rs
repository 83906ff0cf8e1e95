//! One generation's lives: those in force, and the cost of those who convert.

use super::*;
use crate::model::common::Survival;
use crate::models::selective_lapse::Healthiest;
use crate::models::selective_lapse::workings::{Stage, dying, staying};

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
            ("q_step", "Persisters' mortality", Unit::Mortality, &last.q_with_grace),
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
        if inputs.choice::<Survival>(&SURVIVAL) != Survival::Multiplicative {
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
        self.step_factors(w)?;
        if let Some(year) = self.reentry {
            self.reenter(w, stages.iter().find(|stage| stage.year == year));
        }
        Ok(())
    }

    /// Values at the start of each year of 1 a year, of 1 a year with inflation, and of 1 on each
    /// death.
    fn step_factors(&self, w: &mut Workings) -> Computed<()> {
        let inputs = self.lives.inputs;
        let dying = dying(inputs, "q_step", "w_step");
        if !is_monthly(inputs) {
            w.alias("annuity", "in_force");
            w.column("inflated", "In force × price level", Fine, "in_force*price_level");
            let deaths = format!("exposed*{dying}/(1+interest)^timing");
            w.column("deaths", "Deaths, valued at the start", Fine, &deaths);
            return Ok(());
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
        // Those in a mass lapse pay the first premium only.
        let mut annuity = "(exposed*months + in_force-exposed)/twelve";
        if premium_mode(inputs)?.is_some() {
            let dates = "1+SUMPRODUCT(is_due[:]*(stay*step_discount)^month[:])";
            w.column("dates", "1 on each premium date, per life", Fine, dates);
            annuity = "(exposed*dates + in_force-exposed)*period/twelve";
        }
        w.column("annuity", "A premium of 1 a year, per policy issued", Fine, annuity);
        let inflated = "price_level*(exposed*inflated_months + in_force-exposed)/twelve";
        w.column("inflated", "An expense of 1 a year, with inflation", Fine, inflated);
        let deaths = format!("exposed*months*{dying}*step_discount^timing");
        w.column("deaths", "1 on each death", Fine, &deaths);
        Ok(())
    }

    fn reenter(&self, w: &mut Workings, event: Option<&Stage>) {
        let share = event.map_or("0".into(), |event| format!("{}.share", event.scope));
        w.list(&self.lives.titled("Re-entry"));
        let reentering = format!("IF(reentry_year<=term, e_table[reentry_year]*{share}, 0)");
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
            let (at, cost) = (format!("{name}_at[#{row}]"), format!("convert_{year}"));
            let healthiest = Healthiest::after(year, *mortality);
            let select = shelf.select(w, healthiest.life, start + healthiest.selected_in);
            let q = &stages[stages.partition_point(|stage| stage.year <= year) - 1].q;
            let now = format!("({q}-{select})/(1+interest)^timing");
            let later =
                format!("IF(duration<{at}+select_years, (1-{q})*{cost}[+1]/(1+interest), 0)");
            let formula =
                format!("IF(AND(duration>{at}, duration<={at}+select_years), {now} + {later}, 0)");
            w.column(&cost, &format!("Converted in policy year {year}"), Fine, &formula);
            if healthiest.rates(year, period).and(mortality.to_vec(year + period)).is_err() {
                let label =
                    format!("Nobody converts in year {year}, as the table has no rates for them");
                self.lives.require(w, &label, &format!("converting[{at}]*cover[{at}]=0"));
            }
            costs.push(format!("{cost}[+1]"));
        }
        Some(format!("CHOOSE(MATCH(duration, {name}_at[:], 0), {})", costs.join(", ")))
    }
}
