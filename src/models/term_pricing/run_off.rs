//! One generation's run-off: its rates and events, and what its converts and re-entrants cost.
//! Nothing here depends on the size of the policy, so policies of the same age and term share it.

use super::calendar::Calendar;
use super::lives::{self, Lives, Rates};
use super::reserves::Reserves;
use super::*;
use crate::basis::numeric::{MonthlyRates, ratio};
use crate::basis::{Code, Computed, Curve, MAX_AGE, Mortality, contradiction, fail};
use crate::model::common::{Discount, dot, lapses_past_term, predictable_deaths, term_of_cover};
use crate::model::{CurveCache, Inputs, adjustments};
use crate::models::selective_lapse::{
    Event, Healthiest, Left, Persisters, REVERTER_LAPSE, Rules, read_events,
};

/// A policy as first issued, or as bought anew by those who re-enter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Generation {
    /// Years since the original issue.
    pub start: usize,
    pub age: usize,
    pub years: usize,
}

impl Generation {
    #[inline]
    pub fn issued(inputs: &Inputs) -> Computed<Self> {
        let age = inputs.whole(&ISSUE_AGE);
        let Some(years) = term_of_cover(inputs, &END_AGE, age)? else {
            contradiction!("give years or end_age")
        };
        Ok(Self { start: 0, age, years })
    }

    /// When and at what age its lives left the generation before, if there was one.
    pub fn left(self, inputs: &Inputs) -> Option<Left> {
        (self.start > 0).then(|| Left { year: inputs.whole(&REENTRY_YEAR), age: self.age })
    }
    /// The year at whose end its select leavers re-enter, if they are young enough and time is
    /// left.
    pub fn reentry_year(self, inputs: &Inputs) -> Option<usize> {
        let year = inputs.optional_whole(&REENTRY_YEAR)?;
        (year < self.years && self.age + year <= inputs.whole(&MAX_REENTRY_AGE)).then_some(year)
    }

    pub fn next(self, reentry_year: usize) -> Self {
        Self {
            start: self.start + reentry_year,
            age: self.age + reentry_year,
            years: self.years - reentry_year,
        }
    }

    /// Re-entrants are the leavers of the generation before. They must lapse as its sums took them
    /// to, unless `reentry_lapse` says otherwise.
    pub fn lapses_as_reverters(self, inputs: &Inputs) -> Computed<Option<Vec<f64>>> {
        let Some(left) = self.left(inputs) else { return Ok(None) };
        let given = inputs.optional_curve(&REVERTER_LAPSE).zip(inputs.inherited(&REENTRY_LAPSE));
        let Some((reverters, (_, own_stresses))) = given else { return Ok(None) };
        let own = Curve { stresses: own_stresses, ..inputs.curve(&REENTRY_LAPSE) };
        let rate = |t: usize| own.stressed(left.read(&reverters, t)?, t + 1);
        (0..self.years).map(rate).collect::<Computed<_>>().map(Some)
    }
}

/// One policy year's terms.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cover {
    /// As a multiple of the sum insured.
    pub benefit: f64,
    /// At the year's end: for each 1 of benefit that converts, and in money for each survivor.
    pub cost_of_convert: f64,
    pub cost_of_applications: f64,
}

#[derive(Default)]
pub struct RunOff {
    pub persisters: Persisters,
    pub lives: Vec<Lives>,
    pub cover: Vec<Cover>,
    pub calendar: Calendar,
    pub reserves: Reserves,
    /// Per policy issued: the select leavers who buy the policy anew.
    pub reentrants: f64,
    /// Under `blended`: the share of those in force who are on new select rates after the re-entry
    /// year.
    pub blended_share: f64,
    pub roll_forward_gap: f64,
    events: Vec<Event>,
    /// For the term, and then for as long as converts are followed past it.
    ordinary_lapse: Vec<f64>,
    kept: Kept,
}

/// What the next policy can often use again.
#[derive(Default)]
struct Kept {
    lapse: CurveCache,
    benefit: CurveCache,
    conversion: CurveCache,
    monthly_deaths: MonthlyRates,
    monthly_lapses: MonthlyRates,
}

impl RunOff {
    /// Follows `full` for `years`. Ending it early changes nothing that happens up to the end of
    /// the last year kept.
    pub fn project(&mut self, inputs: &Inputs, full: Generation, years: usize) -> Computed<()> {
        let generation @ Generation { start, age, .. } = Generation { years, ..full };
        let mut rules = Rules::read(inputs, full.years);
        rules.reentered_in = full.left(inputs).map(|left| left.year);
        let adjustments = adjustments::read(inputs)?;
        let mortality = inputs.mortality(&MORTALITY, age - start)?;
        let mortality = mortality.adjusted(adjustments.as_ref()).selected_after(start);
        self.read_lapses(inputs, full)?;
        if inputs.is_given(&CONVERSION) {
            let horizon = full.years + mortality.table.years_of_selection();
            self.ordinary_lapse = lapses_past_term(&self.ordinary_lapse, horizon);
        }
        read_events(inputs, age, &mut self.ordinary_lapse[..full.years], &mut self.events)?;
        let reentry_year = full.reentry_year(inputs).filter(|year| *year <= years);
        // A blended block keeps its re-entrants, so what their leaving would do to later years is
        // never needed.
        let followed = reentry_year.filter(|_| is_blended(inputs)).unwrap_or(years);
        // Selective leavers take newly select mortality with them, and the rate of those who stay
        // rises until deaths are conserved.
        self.persisters.project(
            &rules,
            mortality,
            &self.ordinary_lapse[..followed],
            &self.events,
        )?;
        let part_leavers = |year| self.part_leavers(inputs, (&rules, mortality), year, years);
        let reentering = reentry_year.map(part_leavers).transpose()?;
        self.follow_lives(inputs, generation, &rules)?;
        self.reentrants = 0.0;
        match reentry_year.zip(reentering) {
            Some((year, reentering)) => self.reenter(inputs, year, reentering),
            None => self.blended_share = 0.0,
        }
        if inputs.is_given(&CONVERSION) {
            self.price_conversions(inputs, generation, (&rules, mortality))?;
        }
        self.reserves.read(inputs, generation, &self.cover)
    }

    fn read_lapses(&mut self, inputs: &Inputs, generation: Generation) -> Computed<()> {
        let parameter = if generation.start == 0 { &LAPSE } else { &REENTRY_LAPSE };
        match generation.lapses_as_reverters(inputs)? {
            Some(rates) => self.ordinary_lapse = rates,
            None => {
                let rates =
                    self.kept.lapse.get(inputs, parameter, generation.age, generation.years)?;
                rates.clone_into(&mut self.ordinary_lapse);
            }
        }
        Ok(())
    }

    /// Returns the share of the year's survivors who re-enter. The other leavers go for good.
    fn part_leavers(
        &mut self,
        inputs: &Inputs,
        (rules, mortality): (&Rules, Mortality),
        year: usize,
        years: usize,
    ) -> Computed<f64> {
        let leaving = self.persisters.leaving[year - 1];
        if leaving < 0.0 {
            fail!(
                "nobody can re-enter in year {year}, whose total lapse rate is below the \
                 ordinary rate"
            );
        }
        let effectiveness = match leaving {
            0.0 => 1.0,
            _ => rules.effectiveness(mortality.select_age(), year)?,
        };
        let (reentering, departing) = (effectiveness * leaving, (1.0 - effectiveness) * leaving);
        self.blended_share = 0.0;
        // A blended block keeps its re-entrants, so the event leaves its mortality alone.
        if is_blended(inputs) {
            self.events.retain(|event| event.year != year);
            self.persisters.project(
                rules,
                mortality,
                &self.ordinary_lapse[..years],
                &self.events,
            )?;
            self.persisters.leaving[year - 1] = departing;
            self.blended_share = ratio(reentering, 1.0 - departing).unwrap_or(0.0);
        }
        Ok(reentering)
    }

    fn follow_lives(
        &mut self,
        inputs: &Inputs,
        generation: Generation,
        rules: &Rules,
    ) -> Computed<()> {
        let Generation { start, age, years } = generation;
        let (persisters, kept) = (&self.persisters, &mut self.kept);
        let frequency = inputs.choice(&FREQUENCY);
        let (death, lapse) = match frequency {
            Frequency::Annual => (&persisters.rate[..], &persisters.lapse[..]),
            Frequency::Monthly => (
                kept.monthly_deaths.of(&persisters.rate),
                kept.monthly_lapses.of(&persisters.lapse),
            ),
        };
        let conversion = match inputs.is_given(&CONVERSION) {
            true => kept.conversion.get(inputs, &CONVERSION, age, years)?,
            false => &[0.0; MAX_AGE][..years],
        };
        let at_issue = |parameter: &P| if start == 0 { inputs.number(parameter) } else { 0.0 };
        let rates = Rates {
            death,
            lapse,
            leaving: &persisters.leaving,
            conversion,
            immediate_lapse: at_issue(&IMMEDIATE_LAPSE),
            mass_lapse: at_issue(&MASS_LAPSE),
            survival: rules.survival,
            frequency,
            premium_mode: premium_mode(inputs)?,
        };
        self.calendar.update(inputs, generation)?;
        self.roll_forward_gap = lives::follow(&rates, &self.calendar.years, &mut self.lives)?;
        let benefits = kept.benefit.get(inputs, &BENEFIT, age, years)?;
        self.cover.clear();
        self.cover.extend(benefits.iter().map(|&benefit| Cover { benefit, ..Cover::default() }));
        Ok(())
    }

    /// Counts the re-entrants, and charges for the applications that fail beyond the usual
    /// not-taken rate.
    fn reenter(&mut self, inputs: &Inputs, year: usize, reentering: f64) {
        let applicants = inputs.number(&REENTRY_APPLICANTS);
        if reentering > applicants + 1e-12 {
            self.persisters.warn(
                Code::Applicants,
                "more lives re-enter than reentry_applicants says apply".into(),
            );
        }
        let failing = f64::max(applicants * (1.0 - inputs.number(&NOT_TAKEN)) - reentering, 0.0);
        self.cover[year - 1].cost_of_applications = failing * inputs.number(&UNDERWRITING_COST);
        if !is_blended(inputs) {
            self.reentrants = self.lives[year - 1].survivors * reentering;
        }
    }

    /// A convert costs the deaths above those of a newly select life. Converts keep the mortality
    /// of the persisters as they then are: later reversions are none of theirs.
    fn price_conversions(
        &mut self,
        inputs: &Inputs,
        Generation { start, age, years }: Generation,
        (rules, mortality): (&Rules, Mortality),
    ) -> Computed<()> {
        let period = mortality.table.years_of_selection();
        let is_converted =
            |year: &usize| self.lives[year - 1].converts * self.cover[year - 1].benefit != 0.0;
        let conversion_years: Vec<usize> = (1..=years).filter(is_converted).collect();
        if period == 0 && !conversion_years.is_empty() {
            let name = &mortality.table.name;
            let text =
                format!("table \"{name}\" has no select period, so conversions are given no cost");
            self.persisters.warn(Code::NoSelection, text);
        }
        let mut converts = Persisters::default();
        // The deaths of those who lapsed say nothing of a convert's health.
        let rules = Rules { grace_days: 0.0, ..*rules };
        for year in conversion_years {
            let earlier_events =
                &self.events[..self.events.partition_point(|event| event.year <= year)];
            let healthiest = Healthiest::after(year, mortality);
            if let Some(text) = healthiest.warning(year).filter(|_| period > 0) {
                self.persisters.warn(Code::PastSelectAge, text);
            }
            let mut cost = || -> Computed<f64> {
                let lapse = &self.ordinary_lapse[..year + period];
                converts.project(&rules, mortality, lapse, earlier_events)?;
                let newly_select = healthiest.rates(year, period)?;
                let extra_deaths = predictable_deaths(&converts.rate[year..], &newly_select);
                let interest =
                    inputs.curve(&INTEREST).to_vec(age - start, start + year + period)?;
                let discount =
                    Discount::new(&interest[start + year..], inputs.choice(&CLAIM_TIMING));
                Ok(dot(&extra_deaths, &discount.claims))
            };
            let cost = cost()
                .map_err(|failure| failure.within(format_args!("conversions in year {year}")))?;
            self.cover[year - 1].cost_of_convert = cost;
        }
        Ok(())
    }
}

/// The mode, unless it is simply a premium in each step.
#[inline]
pub fn premium_mode(inputs: &Inputs) -> Computed<Option<PremiumMode>> {
    if !inputs.is_given(&PREMIUM_MODE) {
        return Ok(None);
    }
    match (inputs.choice(&FREQUENCY), inputs.choice(&PREMIUM_MODE)) {
        (Frequency::Annual, PremiumMode::Annual) => Ok(None),
        (Frequency::Monthly, PremiumMode::Monthly) => Ok(None),
        (Frequency::Monthly, mode) => Ok(Some(mode)),
        (Frequency::Annual, mode) => contradiction!(
            "premium_mode = \"{}\" needs frequency = \"monthly\", because an annual step has only \
             one premium date",
            PremiumMode::WORDS[mode as usize]
        ),
    }
}

pub fn is_blended(inputs: &Inputs) -> bool {
    inputs.choice::<ReentryValuation>(&REENTRY_VALUATION) == ReentryValuation::Blended
}

pub fn may_drop(inputs: &Inputs) -> bool {
    inputs.choice::<PostLevelProfit>(&POST_LEVEL_PROFIT) == PostLevelProfit::Drop
}
