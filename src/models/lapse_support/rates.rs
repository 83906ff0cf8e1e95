//! The rates at which surplus emerges for a policy in force: the paper's Tables 2, 3 and 7.

use super::PremiumBasis;
use super::mesh::Mesh;
use super::pricing::Contracts;
use super::subpopulations::Risks;
use super::terms::Terms;
use super::valuation::Life;
use crate::basis::YearForce;

amounts! {
    pub struct Rates {
        pub mortality: f64,
        pub lapse: f64,
    }
}

/// What the rates at issue depend on, apart from the life.
#[derive(Default, Clone, Copy)]
pub struct FirstYear {
    /// ν′ of the normal lives, and the premium's ν.
    lapse: f64,
    priced_lapse: f64,
    /// 1 − k; or 0 where there is no policy value.
    forfeited: f64,
}

impl FirstYear {
    pub fn new(terms: &Terms, basis: PremiumBasis, lapse: &[f64]) -> Self {
        let has_value = basis != PremiumBasis::MortalityCost;
        Self {
            lapse: lapse[0],
            priced_lapse: terms.priced_lapse(basis, 0),
            forfeited: if has_value { 1.0 - terms.surrender[0] } else { 0.0 },
        }
    }

    /// Tables 3 and 7: the rates on the premium's basis, as multiples of μ(S − V) and of V.
    #[inline]
    pub fn factors(&self, risks: Risks) -> Rates {
        Rates {
            mortality: 1.0 - risks.mortality,
            lapse: (risks.lapse * self.lapse - self.priced_lapse) * self.forfeited,
        }
    }
}

/// A policy that is in force as a year ends.
pub struct Closing {
    pub policy_value: f64,
    pub rates: Rates,
}

/// Table 2: the rates −(μ′ − μ)(S − V) and −(ν′ − ν)(C − V).
pub fn at_year_ends(
    (mesh, forces, terms): (&Mesh, &[YearForce], &Terms),
    (contracts, basis): (&Contracts, PremiumBasis),
    life: &Life,
) -> Vec<Closing> {
    let mut ends = Vec::new();
    let mut panels = 0;
    for (year, force) in forces.iter().enumerate() {
        panels += mesh.panels_by_year[year];
        let last = panels - 1;
        let value = contracts.held(terms, basis).map_or(0.0, |held| held.end_value[last]);
        let surrender_value = contracts
            .priced(basis)
            .map_or(0.0, |priced| priced.closing_surrender_value(terms, last, year));
        let (_, valued_lapse) = terms.valued_on(basis, year);
        let rates = Rates {
            mortality: (1.0 - life.multiple) * force.at(1.0) * (1.0 - value),
            lapse: (life.lapse_ratio * life.lapse[year] - valued_lapse) * (value - surrender_value),
        };
        ends.push(Closing { policy_value: value, rates });
    }
    ends
}
