//! The census of the example `experience`: ten-year renewable term, simulated life by life.

use jiff::ToSpan;
use jiff::civil::date;
use rand_pcg::Pcg64;
use rand_pcg::rand_core::Rng;

use crate::basis::Law;
use crate::basis::numeric::rate_of_force;

const POLICIES: usize = 8000;
/// Those of the example's industry table.
const SELECT_FACTORS: [f64; 10] = [0.45, 0.55, 0.63, 0.70, 0.76, 0.81, 0.86, 0.90, 0.94, 0.97];

/// As CSV. Mortality is 90% of the table, and 70% more than that after renewal. Lapses are 8% in
/// the first year, 70% in the tenth and otherwise 4%, and fall on anniversaries.
pub fn rows() -> String {
    let mut random = Pcg64::new(2026, 1);
    let mut draw = move || (random.next_u64() >> 11) as f64 / (1_u64 << 53) as f64;
    let (law, extracted) = (Law::makeham(0.0003, 0.000025, 1.1), date(2025, 12, 31));
    let mut rows = "Policy,Issue date,Issue age,Face amount,Status,Exit date\n".to_string();
    for number in 0..POLICIES {
        let issued = date(2008, 1, 1) + ((2557.0 * draw()) as i64).days();
        let age = 58 + (15.0 * draw()) as usize;
        let amount = [50_000, 100_000, 100_000, 250_000, 500_000][(5.0 * draw()) as usize];
        let exit = (0..20).find_map(|year: usize| {
            let factor = SELECT_FACTORS.get(year).copied().unwrap_or(1.7);
            let death = 0.9 * factor * rate_of_force(law.hazard(age, year));
            let lapse =
                [(0, 0.08), (9, 0.7)].iter().find(|it| it.0 == year).map_or(0.04, |it| it.1);
            let anniversary = |years: usize| issued + (years as i64).years();
            if draw() < death {
                Some(("Death", anniversary(year) + ((365.0 * draw()) as i64).days()))
            } else {
                (draw() < lapse).then(|| ("Lapse", anniversary(year + 1)))
            }
        });
        let exit = exit.filter(|(_, day)| *day <= extracted);
        let exit = exit.map_or("Active,".into(), |(status, day)| format!("{status},{day}"));
        rows += &format!("T{},{issued},{age},{amount},{exit}\n", 10_001 + number);
    }
    rows
}
