//! Lapses bunch at anniversaries, and a part year's exposure assumes that they do not.

use super::exposure::{Record, Year};

/// Within so many days of an anniversary, a lapse is at it.
const NEAR: i32 = 31;

amounts! {
    /// One policy year of all policies.
    pub struct Bunching {
        pub claims: f64,
        pub exposure: f64,
        /// The claims near the year's start, and the exposure that would be right for them: the
        /// whole of each year whose start is in the study.
        pub early: f64,
        pub early_exposure: f64,
        /// The same for the year's end.
        pub late: f64,
        pub late_exposure: f64,
    }
}

impl Bunching {
    #[inline(always)]
    pub fn of(record: &Record, year: &Year) -> Self {
        if year.is_whole() && year.days.end < record.period.end {
            return Self {
                exposure: 1.0,
                early_exposure: 1.0,
                late_exposure: 1.0,
                ..Self::default()
            };
        }
        let (days, exposed) = (&year.days, &year.exposed);
        let one_if = |is: bool| f64::from(u8::from(is));
        let share = |from: i32, to: i32| f64::from(to - from) / year.length();
        let uncut_end = if exposed.end == record.period.end { days.end } else { exposed.end };
        Self {
            claims: one_if(year.claim.is_some()),
            exposure: share(exposed.start, exposed.end),
            early: one_if(year.claim.is_some_and(|day| day < days.start + NEAR)),
            early_exposure: one_if(exposed.start == days.start) * share(days.start, uncut_end),
            late: one_if(year.claim.is_some_and(|day| day >= days.end - NEAR)),
            late_exposure: one_if(days.end <= record.period.end) * share(days.start, exposed.end),
        }
    }

    /// Whether the rate is more than a fiftieth out. Evenly spread, 8% of the lapses are near each
    /// end.
    pub fn distorts(&self) -> bool {
        let is_out = |bunched: f64, right: f64| {
            let share = bunched / self.claims;
            bunched >= 10.0 && share > 0.25 && share * (right / self.exposure - 1.0).abs() > 0.02
        };
        is_out(self.early, self.early_exposure) || is_out(self.late, self.late_exposure)
    }
}
