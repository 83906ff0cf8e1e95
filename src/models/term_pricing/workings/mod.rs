//! Term pricing in formulas: the policy as issued, and each generation that follows it by re-entry.
//!
//! Every block is keyed by years from the original issue, so that a later generation reads interest
//! from the same row. `duration` is its own policy year.

mod cash;
mod lives;
mod measures;
#[cfg(test)]
mod tests;

use super::run_off::{Generation, is_blended, may_drop, premium_mode};
use super::*;
use crate::basis::Computed;
use crate::basis::Unit::{Fine, Money, Number, PerThousand, Rate, Whole};
use crate::model::common::{ClaimTiming, given_premium, lapses_past_term};
use crate::model::workings::{Events, Shelf, Workings};
use crate::model::{Inputs, adjustments};
use crate::models::selective_lapse::workings::{Lives, Planned, show_rules, show_shock_curve};
use crate::models::selective_lapse::{
    REVERSION, REVERTER_LAPSE, REVERTER_MORTALITY, SHOCK_LAPSE, shock_years,
};

/// The results that need the later generations.
const OF_THE_CHAIN: &[&str] = &[
    result::CHAIN_PROFIT_MARGIN.name,
    result::CHAIN_ASSET_SHARE.name,
    result::CHAIN_ACCUMULATED_PREMIUMS.name,
];

/// One generation, with its rates on the sheet.
struct Policy<'a> {
    generation: Generation,
    lives: Lives<'a>,
    events: Vec<Planned>,
    conversions: Events,
    /// The last policy year that a convert's cost needs.
    horizon: usize,
    /// The year at whose end its select leavers re-enter, if it runs that long.
    reentry: Option<usize>,
}

pub fn write(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    let adjustments = adjustments::read(inputs)?;
    let mortality =
        inputs.mortality(&MORTALITY, inputs.whole(&ISSUE_AGE))?.adjusted(adjustments.as_ref());
    let generations = generations(inputs)?;
    let mut horizons = Vec::new();
    for Generation { age, years, .. } in &generations {
        let last =
            inputs.curve(&CONVERSION).to_vec(*age, *years)?.iter().rposition(|share| *share != 0.0);
        horizons.push(last.map_or(0, |t| t + 1 + mortality.table.years_of_selection()).max(*years));
    }
    let rows = generations
        .iter()
        .zip(&horizons)
        .map(|(generation, horizon)| generation.start + horizon)
        .max();
    show_terms(inputs, w, generations[0].years);
    let mut shelf = Shelf::new(w, mortality, generations[0].years, rows.unwrap_or(1))?;
    w.alias("policy_years", "year");
    if generations.len() > 1 {
        w.note(
            "Year counts from the original issue in every block. A policy bought by re-entry has \
             its policy year too.",
        );
    }
    show_rates(inputs, w)?;
    for (index, (&generation, &horizon)) in generations.iter().zip(&horizons).enumerate() {
        let title =
            if index == 0 { String::new() } else { format!("Re-entry at age {}", generation.age) };
        let (start, mortality) = (generation.start, mortality.selected_after(generation.start));
        let only_for = if index > 0 && !is_blended(inputs) { OF_THE_CHAIN } else { &[] };
        let lives = Lives {
            inputs,
            mortality,
            start,
            title,
            unless: (index > 0).then_some("reach<=0"),
            only_for,
        };
        w.within(&format!("generation_{index}"), |w| {
            let mut policy = Policy::new(w, &mut shelf, lives, generation, horizon, index)?;
            let next = generations.get(index + 1).map(|_| format!("generation_{}", index + 1));
            policy.value(w, &mut shelf, next.as_deref())?;
            if index == 0 {
                measures::write(w, &mut shelf, &policy, generations.len())
            } else {
                Ok(())
            }
        })?;
    }
    Ok(())
}

/// The policy as issued, and each that follows for as long as there is an event in the re-entry
/// year.
fn generations(inputs: &Inputs) -> Computed<Vec<Generation>> {
    let mut all = vec![Generation::issued(inputs)?];
    while let Some((last, year)) =
        all.last().and_then(|last| Some((*last, last.reentry_year(inputs)?)))
    {
        let rate = |parameter: &P| inputs.curve(parameter).at(last.age, year - 1);
        if rate(&REVERSION)? == 0.0
            && rate(&SHOCK_LAPSE)? == 0.0
            && !shock_years(inputs, last.years).any(|shock| shock == year)
        {
            break;
        }
        all.push(last.next(year));
    }
    Ok(all)
}

fn is_monthly(inputs: &Inputs) -> bool {
    inputs.choice::<Frequency>(&FREQUENCY) == Frequency::Monthly
}

fn show_terms(inputs: &Inputs, w: &mut Workings, years: usize) {
    w.fixed(inputs, &ISSUE_AGE);
    if inputs.is_given(&END_AGE) {
        w.fixed(inputs, &END_AGE);
        w.constant(YEARS.name, YEARS.label, Whole, years as f64);
    } else {
        w.fixed(inputs, &YEARS);
    }
    w.fixed(inputs, &FREQUENCY);
    if inputs.is_given(&PREMIUM_MODE) {
        w.fixed(inputs, &PREMIUM_MODE);
    }
    w.fixed(inputs, &CLAIM_TIMING);
    let timing = inputs.choice::<ClaimTiming>(&CLAIM_TIMING).fraction();
    w.constant("timing", "How far through the step claims are paid", Number, timing);
    w.constant("thousand", "Sum insured to which premiums and reserves refer", Money, 1000.0);
    for parameter in
        [&SUM_INSURED, &POLICY_FEE, &ACQUISITION_EXPENSE, &IMMEDIATE_LAPSE, &MASS_LAPSE]
    {
        w.input(inputs, parameter);
    }
    show_rules(inputs, w);
    if may_drop(inputs) {
        w.fixed(inputs, &POST_LEVEL_PROFIT);
        w.input(inputs, &LEVEL_YEARS);
    }
    if inputs.is_given(&REENTRY_YEAR) {
        [&REENTRY_YEAR, &MAX_REENTRY_AGE, &REENTRY_VALUATION]
            .into_iter()
            .for_each(|fixed| w.fixed(inputs, fixed));
        [&REENTRY_COMMISSION_SHARE, &REENTRY_APPLICANTS, &UNDERWRITING_COST, &NOT_TAKEN]
            .into_iter()
            .for_each(|input| w.input(inputs, input));
    }
}

/// What runs on from the original issue, whichever generation reads it.
fn show_rates(inputs: &Inputs, w: &mut Workings) -> Computed<()> {
    for parameter in [&INTEREST, &DISCOUNT_RATE, &EXPENSE_INFLATION] {
        w.curve(inputs, parameter, inputs.whole(&ISSUE_AGE))?;
    }
    let prices = "IF(year=1, 1, price_level[-1]*(1+expense_inflation[-1]))";
    w.column("price_level", "Price level at the start", Fine, prices);
    if is_monthly(inputs) {
        w.constant("twelve", "Months in a year", Whole, 12.0);
        w.block("Months after the first", ("month", "Month"), 1..=11);
    }
    if let Some(mode) = premium_mode(inputs)? {
        w.constant("period", "Months between premiums", Whole, mode.months() as f64);
        let is_due = "IF(month=period*INT(month/period), 1, 0)";
        w.column("is_due", "1 if a premium is due", Whole, is_due);
    }
    show_shock_curve(inputs, w)
}

impl<'a> Policy<'a> {
    /// Puts the generation's own rates in scope.
    fn new(
        w: &mut Workings,
        shelf: &mut Shelf,
        lives: Lives<'a>,
        generation: Generation,
        horizon: usize,
        index: usize,
    ) -> Computed<Self> {
        let (inputs, Generation { start, age, years }) = (lives.inputs, generation);
        w.list(&lives.titled("The policy"));
        if let Some(earlier) = index.checked_sub(1).map(|earlier| format!("generation_{earlier}")) {
            w.cell(
                "full_term",
                "Years to the horizon",
                Whole,
                &format!("{earlier}.full_term-reentry_year"),
            );
            let label = if is_blended(inputs) {
                "Share of the block that reaches it"
            } else {
                "Chance of reaching it, discounted to issue"
            };
            w.cell("reach", label, Fine, &format!("{earlier}.passed_on"));
            if !is_blended(inputs) {
                w.cell(
                    "chance",
                    "The same, with no discount",
                    Fine,
                    &format!("{earlier}.next_chance"),
                );
            }
            if lives.mortality.to_vec(years).is_err() {
                let label = lives.titled("Nobody re-enters, as the table has no rates for them");
                w.require_for(lives.only_for, &label, "reach<=0");
            }
        } else {
            w.alias("full_term", "years");
        }
        w.years(&lives.titled("Rates by policy year"), start + 1..=start + horizon);
        w.column_or_alias(
            "duration",
            "Policy year",
            Whole,
            if start == 0 { "policy_years" } else { "year-years+full_term" },
        );
        let mut rate = shelf.select(w, lives.mortality, start);
        if let Some(left) = generation.left(inputs) {
            let curve = inputs.curve(&REVERTER_MORTALITY);
            let values = (0..horizon).map(|t| left.read(&curve, t)).collect::<Computed<_>>()?;
            let multiple =
                shelf.curve(w, (inputs, &REVERTER_MORTALITY), (start, "duration"), values);
            rate = format!("MIN(1, {multiple}*{rate})");
        }
        lives.own(w, "q_table", "Table mortality", Unit::Mortality, &rate);
        let (lapse, rates) = match generation.lapses_as_reverters(inputs)? {
            Some(rates) => (&REVERTER_LAPSE, rates),
            None => {
                let lapse = if start == 0 || w.leader(inputs, &REENTRY_LAPSE).is_some() {
                    &LAPSE
                } else {
                    &REENTRY_LAPSE
                };
                (lapse, inputs.curve(lapse).to_vec(age, years)?)
            }
        };
        let rate =
            shelf.curve(w, (inputs, lapse), (start, "duration"), lapses_past_term(&rates, horizon));
        lives.own(w, "w_table", lapse.label, Rate, &rate);
        w.years(&lives.titled("Amounts by policy year"), start + 1..=start + years);
        for (name, parameter) in [
            ("scale", given_premium(inputs)),
            ("cover", &BENEFIT),
            ("commission_rate", &COMMISSION),
            ("expense_rate", &PREMIUM_EXPENSE),
            ("upkeep", &POLICY_EXPENSE),
        ] {
            let values = inputs.curve(parameter).to_vec(age, years)?;
            let mut value = shelf.curve(w, (inputs, parameter), (start, "duration"), values);
            if start > 0 && *parameter == COMMISSION {
                value += "*IF(duration=1, reentry_commission_share, 1)";
            }
            lives.own(w, name, parameter.label, parameter.unit, &value);
        }
        let conversions =
            shelf.pattern(w, &CONVERSION, start, inputs.curve(&CONVERSION).to_vec(age, years)?);
        let mut events = lives.plan(w, shelf, years, horizon)?;
        let reentry = generation.reentry_year(inputs);
        let has_lives = start == 0 || !is_blended(inputs) || may_drop(inputs);
        for event in &mut events {
            // Past the term, rates matter only to those who convert after the event. A later
            // blended scale has none.
            if horizon > years && conversions.years.last() >= Some(&event.year) && has_lives {
                event.horizon = horizon;
                event.is_used = "OR(duration<=term, SUMPRODUCT((lives.year[:]>=year-MIN(select_years, \
                     duration-at))*converting[:])>0)";
            }
            event.select_stay = is_blended(inputs) && reentry == Some(event.year);
        }
        Ok(Self { generation, lives, events, conversions, horizon, reentry })
    }

    /// Decides the term, and values the policy over it. `next` is the scope of the generation that
    /// follows.
    fn value(&mut self, w: &mut Workings, shelf: &mut Shelf, next: Option<&str>) -> Computed<()> {
        let (inputs, is_first) = (self.lives.inputs, self.generation.start == 0);
        let (is_blended, may_drop) = (is_blended(inputs), may_drop(inputs));
        if is_blended {
            self.blend(w, next);
        }
        // The last scale of a blend passes nobody on, so its lives do not matter.
        if is_blended && !is_first && self.reentry.is_none() {
            return Ok(());
        }
        if may_drop {
            self.trial(w, shelf)?;
        } else {
            w.alias("term", "full_term");
        }
        if is_blended && !is_first {
            // Such a generation is only a scale of premiums, and a share of the block that moves on
            // to the next.
            return if may_drop || next.is_none() {
                Ok(())
            } else {
                self.lives.write(w, shelf, &self.events).map(drop)
            };
        }
        self.follow_lives(w, shelf)?;
        self.cash(w, if is_blended { "blend" } else { "scale" });
        if next.is_some() && !is_blended {
            let reach = if is_first { "" } else { "reach*" };
            let passed_on =
                format!("{reach}left[reentry_year]*reentering*closing_discount[reentry_year]");
            w.cell(
                "passed_on",
                "Chance of the next re-entry, discounted to issue",
                Fine,
                &passed_on,
            );
            let chance = if is_first { "" } else { "chance*" };
            let chance = format!("{chance}left[reentry_year]*reentering");
            w.cell("next_chance", "The same, with no discount", Fine, &chance);
        }
        Ok(())
    }

    /// The 2002 note's premium: this generation's scale and those after it, each weighted by the
    /// share on it.
    fn blend(&self, w: &mut Workings, next: Option<&str>) {
        let Generation { start, years, .. } = self.generation;
        let (Some(next), Some(year)) = (next, self.reentry) else {
            return w.alias("blend", "scale");
        };
        let (trial, term) =
            if may_drop(self.lives.inputs) { ("trial.", "own_term") } else { ("", "full_term") };
        let leaving = format!("{trial}event_{year}.share");
        let left = format!("(1-(1-e_table[reentry_year])*{leaving})");
        w.list(&self.lives.titled("Blending"));
        let share = format!(
            "IF(AND(reentry_year<={term}, {left}<>0), e_table[reentry_year]*{leaving}/{left}, 0)"
        );
        w.cell("switching", "Share who move to new select premiums", Rate, &share);
        w.cell(
            "passed_on",
            "The same, of the whole block",
            Fine,
            if start == 0 { "switching" } else { "reach*switching" },
        );
        self.lives.require(w, "Re-entrants are not fewer than none", &format!("{leaving}>=0"));
        w.years(&self.lives.titled("Blended premium"), start + 1..=start + years);
        let later = format!("scale + switching*({next}.blend[duration-reentry_year]-scale)");
        w.column(
            "blend",
            "Blended premium",
            PerThousand,
            &format!("IF(duration<=reentry_year, scale, {later})"),
        );
    }

    /// Values the full term, to see whether the years after the level period make a profit and so
    /// are dropped.
    fn trial(&mut self, w: &mut Workings, shelf: &mut Shelf) -> Computed<()> {
        let title = self.lives.titled("Trial of the full term");
        let title = std::mem::replace(&mut self.lives.title, title);
        let is_blended = is_blended(self.lives.inputs);
        // A blended block is dropped on its blended premium, and each scale within it on its own.
        let blended = is_blended && self.generation.start == 0;
        w.within("trial", |w| {
            w.alias("term", "full_term");
            self.follow_lives(w, shelf)?;
            w.within("own", |w| self.cash(w, "scale"));
            if blended {
                self.lives.title.push_str(", on the blended premium");
                w.within("blended", |w| self.cash(w, "blend"));
            }
            Ok(())
        })?;
        self.lives.title = title;
        w.list(&self.lives.titled("Whether the later years are dropped"));
        let mut decide = |scope: &str, term: &str, premium: &str| {
            let later = format!(
                "SUMPRODUCT((trial.lives.year[:]-years+full_term>level_years)*trial.{scope}.cash[:]*trial.closing_discount[:])"
            );
            w.cell(
                &format!("later_{scope}"),
                &format!("Value of profit after the level period{premium}"),
                Money,
                &later,
            );
            w.cell(
                term,
                &format!("Years that are kept{premium}"),
                Whole,
                &format!("IF(later_{scope}>0, level_years, full_term)"),
            );
        };
        decide(
            "own",
            if is_blended { "own_term" } else { "term" },
            if is_blended { ", on its own scale" } else { "" },
        );
        if blended {
            decide("blended", "term", "");
        }
        Ok(())
    }

    fn years(&self, w: &mut Workings, title: &str) {
        let Generation { start, years, .. } = self.generation;
        w.years(&self.lives.titled(title), start + 1..=start + years);
    }
}
