//! Capital: each shock's loss on one policy, and how the losses of many combine.
//!
//! Solvency II is Regulation 2015/35, articles 136 to 143, with EIOPA's answers 1995 and 2173.
//! LICAT is the lapse risk of section 6.5 of the 2025 guideline. None of these texts was at
//! hand, so the shocks and correlations are at second hand.

use super::economy::Outlook;
use super::rates::{Shock, UNMOVED};
use super::result;
use super::valuer::{Footing, Valuer};
use crate::basis::Move::{Plus, Times};
use crate::basis::{Computed, Stress};
use crate::model::Outcome;

const fn on_mortality(mortality: Stress) -> Shock<'static> {
    Shock { mortality, ..Shock::NONE }
}

/// In the first 12 months, and after them.
const fn on_lapses(first: Stress, later: Stress) -> Shock<'static> {
    Shock { lapse: [first, later], ..Shock::NONE }
}

amounts! {
    /// The losses above 0 under each shock of Solvency II.
    pub struct Solvency {
        pub mortality: f64,
        pub longevity: f64,
        pub catastrophe: f64,
        pub expense: f64,
        pub lapse_up: f64,
        pub lapse_down: f64,
        pub mass_lapse: f64,
    }
}

impl Solvency {
    pub fn of(valuer: &mut Valuer, liability: f64) -> Computed<Self> {
        let up = Stress { cap: Some(1.0), ..Stress::new(Times(1.5)) };
        let down = Stress { max_change: Some(0.2), ..Stress::new(Times(0.5)) };
        let catastrophe = Stress { projection_years: Some((1, 1)), ..Stress::new(Plus(0.0015)) };
        let (_, cash_value) = valuer.today();
        let mut loss = |shock, outlook| {
            Ok(f64::max(
                valuer.on(Footing { shock, outlook })?.values().liability() - liability,
                0.0,
            ))
        };
        let shocks = [
            on_mortality(Stress::new(Times(1.15))),
            on_mortality(Stress::new(Times(0.8))),
            on_mortality(catastrophe),
            on_lapses(up, up),
            on_lapses(down, down),
        ];
        let [mortality, longevity, catastrophe, lapse_up, lapse_down] =
            std::array::from_fn(|place| Some((place + 1, &shocks[place])));
        Ok(Self {
            mortality: loss(mortality, Outlook::Base)?,
            longevity: loss(longevity, Outlook::Base)?,
            catastrophe: loss(catastrophe, Outlook::Base)?,
            expense: loss(None, Outlook::Inflated)?,
            lapse_up: loss(lapse_up, Outlook::Base)?,
            lapse_down: loss(lapse_down, Outlook::Base)?,
            mass_lapse: f64::max(0.4 * (cash_value - liability), 0.0),
        })
    }

    pub fn report(&self, outcome: &mut Outcome) {
        let lapse = self.lapse_up.max(self.lapse_down).max(self.mass_lapse);
        let risks = [self.mortality, self.longevity, self.expense, lapse, self.catastrophe];
        let correlations = [
            [1.0, -0.25, 0.25, 0.0, 0.25],
            [-0.25, 1.0, 0.25, 0.25, 0.0],
            [0.25, 0.25, 1.0, 0.5, 0.25],
            [0.0, 0.25, 0.5, 1.0, 0.25],
            [0.25, 0.0, 0.25, 0.25, 1.0],
        ];
        let variance: f64 = risks
            .iter()
            .zip(correlations)
            .map(|(risk, row)| risk * crate::model::common::dot(&risks, &row))
            .sum();
        outcome.set(&result::SCR_LIFE, variance.sqrt());
        outcome.set(&result::SCR_MORTALITY, self.mortality);
        outcome.set(&result::SCR_LONGEVITY, self.longevity);
        outcome.set(&result::SCR_CATASTROPHE, self.catastrophe);
        outcome.set(&result::SCR_EXPENSE, self.expense);
        outcome.set(&result::SCR_LAPSE, lapse);
        outcome.set(&result::SCR_LAPSE_UP, self.lapse_up);
        outcome.set(&result::SCR_LAPSE_DOWN, self.lapse_down);
        outcome.set(&result::SCR_MASS_LAPSE, self.mass_lapse);
    }
}

amounts! {
    /// The losses under each shock of LICAT. Within a set, gains offset them.
    pub struct Licat {
        pub level_trend: f64,
        pub volatility: f64,
        /// The test of lapse support: 60% for 12 months, and 30% after.
        pub from_fall: f64,
        pub from_rise: f64,
        /// The catastrophe, if the set is lapse-supported and if it is not.
        pub catastrophe_fall: f64,
        pub catastrophe_rise: f64,
    }
}

/// No shock takes a lapse rate above this.
const MOST_LAPSES: f64 = 0.975;

const fn times(factor: f64) -> Stress {
    Stress { cap: Some(MOST_LAPSES), ..Stress::new(Times(factor)) }
}

impl Licat {
    pub fn of(valuer: &mut Valuer) -> Computed<Self> {
        let footing = |number: usize, shock| Footing {
            shock: Some((number, shock)),
            outlook: Outlook::Licat,
        };
        let base = valuer.on(Footing { shock: None, outlook: Outlook::Licat })?;
        let (run_off, liability) = (base.run_off(), base.values().liability());
        // A lapse is a loss where the cash value is above the liability.
        let is_loss: Vec<bool> =
            run_off.iter().map(|then| then.cash_value > then.liability).collect();

        let (rise, fall) = (times(1.3), times(0.7));
        let month_of_event = |year: usize| {
            usize::try_from(12 * year as i32 - base.contract.policy.elapsed).unwrap_or(0)
        };
        let events: Vec<Stress> = (1..=base.contract.term)
            .map(|year| if is_loss[month_of_event(year)] { rise } else { fall })
            .collect();
        let events = Shock { events: Some(&events), ..Shock::NONE };
        let [rising, falling] = [on_lapses(rise, rise), on_lapses(fall, fall)];
        let rest = if valuer.cohort.history.has_events {
            footing(3, &events)
        } else {
            footing(2, &falling)
        };
        let level_trend = valuer
            .mixed([footing(1, &rising), footing(2, &falling), rest], &is_loss[1..])?
            - liability;

        let mut loss = |number: usize, first: Stress, later: Stress| {
            let shock = on_lapses(first, later);
            let footing = Footing { shock: Some((number, &shock)), outlook: Outlook::Licat };
            Ok(valuer.on(footing)?.values().liability() - liability)
        };
        let volatility = match is_loss[0] {
            true => loss(4, times(1.6), UNMOVED)? - loss(5, rise, UNMOVED)?,
            false => loss(6, times(0.4), UNMOVED)? - loss(7, fall, UNMOVED)?,
        };
        Ok(Self {
            level_trend,
            volatility,
            from_fall: loss(8, times(0.4), fall)?,
            from_rise: loss(9, times(1.6), rise)?,
            catastrophe_fall: loss(10, times(0.6), UNMOVED)?,
            catastrophe_rise: loss(11, Stress { by: Plus(0.2), ..rise }, UNMOVED)?,
        })
    }
}

amounts! {
    /// The components of some sets of policies.
    pub struct Components {
        pub sets: f64,
        pub level_trend: f64,
        pub volatility: f64,
        pub catastrophe: f64,
    }
}

impl Components {
    fn capital(&self) -> f64 {
        f64::max(libm::hypot(self.volatility, self.catastrophe) + self.level_trend, 0.0)
    }
}

/// Whole sets, by whether they are lapse-supported.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sets {
    supported: Components,
    sensitive: Components,
}

impl Sets {
    pub fn add(&mut self, set: &Licat) {
        let (kind, catastrophe) = match set.from_fall > set.from_rise {
            true => (&mut self.supported, set.catastrophe_fall),
            false => (&mut self.sensitive, set.catastrophe_rise),
        };
        let (volatility, catastrophe) = (set.volatility.max(0.0), catastrophe.max(0.0));
        kind.add(
            1.0,
            &Components { sets: 1.0, level_trend: set.level_trend, volatility, catastrophe },
        );
    }

    pub fn report(&self, outcome: &mut Outcome) {
        let Self { supported, sensitive } = self;
        outcome.set(&result::LICAT_LAPSE, supported.capital() + sensitive.capital());
        outcome.set(&result::LICAT_LEVEL_TREND, supported.level_trend + sensitive.level_trend);
        outcome.set(&result::LICAT_VOLATILITY, supported.volatility + sensitive.volatility);
        outcome.set(&result::LICAT_CATASTROPHE, supported.catastrophe + sensitive.catastrophe);
        outcome.set(&result::LICAT_LAPSE_SUPPORTED, supported.sets);
        outcome.set(&result::LICAT_SUPPORTED, supported.capital());
        outcome.set(&result::LICAT_SENSITIVE, sensitive.capital());
    }
}
