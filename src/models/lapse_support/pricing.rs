//! Premiums and policy values by Thiele's equation, V′ = δV + P − μ(S − V) − ν(C − V), with S = 1
//! and C = kV.
//!
//! Since C = kV, the equation is that of a contract with no lapses, at a force of interest of δ +
//! (1 − k)ν.

use multiversion::multiversion;

use super::PremiumBasis;
use super::cover::Cover;
use super::mesh::{Decay, Decaying, Mesh};
use super::terms::Terms;
use crate::basis::numeric::quadrature::Nodes;

/// A level premium and its policy values.
#[derive(Default)]
pub struct Contract {
    /// P.
    pub premium: f64,
    /// V, by panel: within it, and at its end.
    pub value: Vec<Nodes>,
    pub end_value: Vec<f64>,
    /// By panel: the discount from its start, for interest, mortality and lapse together.
    discount: Vec<Decay>,
}

impl Contract {
    /// The premium is the value of the benefits ÷ the value of 1 a year.
    #[inline(always)]
    fn price(&mut self, mesh: &Mesh, terms: &Terms, extra_interest: impl Fn(usize) -> f64) {
        let mut interest = Decaying::START;
        let mut opening_discount = 1.0;
        let (mut claims, mut annuity) = (Nodes::default(), Nodes::default());
        self.discount.resize(mesh.panels.len(), Decay::default());
        for (panel, discount) in mesh.panels.iter().zip(&mut self.discount) {
            let for_interest =
                interest.over(panel, terms.interest[panel.year] + extra_interest(panel.year));
            *discount = for_interest.and(panel.survival);
            let present_value = discount.nodes * opening_discount * panel.dt;
            claims += present_value * panel.force;
            annuity += present_value * terms.payable(panel.year);
            opening_discount *= discount.end;
        }
        let maturity = opening_discount * terms.last_payment;
        self.premium = (claims.sum() + maturity) / annuity.sum();
    }

    /// Works the policy values back from the end of the cover. Each is the value of later claims
    /// less premiums.
    #[inline(always)]
    fn reserve(&mut self, mesh: &Mesh, terms: &Terms) {
        self.value.resize(mesh.panels.len(), Nodes::default());
        self.end_value.resize(mesh.panels.len(), 0.0);
        let mut end_value = terms.last_payment;
        for (index, panel) in mesh.panels.iter().enumerate().rev() {
            let discount = self.discount[index];
            let net_outgo = discount.nodes
                * (panel.force - self.premium * terms.payable(panel.year))
                * panel.width;
            let opening_value = net_outgo.integral() + discount.end * end_value;
            self.value[index] = (opening_value - net_outgo.partial_integrals()) / discount.nodes;
            self.end_value[index] = end_value;
            end_value = opening_value;
        }
    }
}

/// One panel of the policy that is sold, for a life who is in force at each moment of it.
#[derive(Default, Clone)]
pub struct Sold {
    /// The rate of premium, V and C.
    pub premium: Nodes,
    pub value: Nodes,
    pub cash_value: Nodes,
    /// To issue, at earned interest: within the panel, and from its end.
    pub discount: Nodes,
    pub end_discount: f64,
    /// The present value of the premiums so far, less that of the benefit, if the policy ends at
    /// this moment.
    pub gain_on_death: Nodes,
    pub gain_on_lapse: Nodes,
    /// δ′ − δ, and the ν that V counts on.
    pub excess_interest: f64,
    pub valued_lapse: f64,
}

/// The three level contracts, and the policy that is sold.
#[derive(Default)]
pub struct Pricing {
    pub unsupported: Contract,
    pub supported: Contract,
    /// Supported, with no surrender value.
    pub forfeiting: Contract,
    pub sold: Vec<Sold>,
    /// For a life in force at the end of the cover: the gain, and the value of any premium due at
    /// that moment.
    pub last_gain: f64,
    pub last_premium: f64,
}

impl Pricing {
    /// The level contract that is sold, if one is.
    pub fn contract(&self, basis: PremiumBasis) -> Option<&Contract> {
        match basis {
            PremiumBasis::Level => Some(&self.unsupported),
            PremiumBasis::LapseSupported => Some(&self.supported),
            PremiumBasis::MortalityCost => None,
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
pub fn price(
    pricing: &mut Pricing,
    mesh: &Mesh,
    cover: &Cover,
    terms: &Terms,
    basis: PremiumBasis,
) {
    pricing.unsupported.price(mesh, terms, |_| 0.0);
    pricing.unsupported.reserve(mesh, terms);
    pricing.supported.price(mesh, terms, |year| terms.forfeited(year));
    pricing.supported.reserve(mesh, terms);
    pricing.forfeiting.price(mesh, terms, |year| terms.lapse[year]);

    let mut panels_sold = std::mem::take(&mut pricing.sold);
    panels_sold.resize(mesh.panels.len(), Sold::default());
    let contract = pricing.contract(basis);
    let mut interest = Decaying::START;
    let (mut opening_discount, mut received) = (1.0, 0.0);
    for (index, (panel, sold)) in mesh.panels.iter().zip(&mut panels_sold).enumerate() {
        let year = panel.year;
        let (premium, value) = match contract {
            Some(contract) => {
                (Nodes::all(contract.premium * terms.payable(year)), contract.value[index])
            }
            None => (panel.force, Nodes::default()),
        };
        // C = kV, whatever the price assumed: under `level`, all that is forfeited is lapse surplus.
        let cash_value = value * terms.surrender[year];
        let within_panel = interest.over(panel, terms.earned[year]);
        let discount = within_panel.nodes * opening_discount;
        let income = discount * premium * panel.width;
        let premiums_so_far = income.partial_integrals() + received;
        received += income.integral();
        opening_discount *= within_panel.end;
        *sold = Sold {
            premium,
            value,
            cash_value,
            discount,
            end_discount: opening_discount,
            gain_on_death: premiums_so_far - discount,
            gain_on_lapse: premiums_so_far - discount * cash_value,
            excess_interest: terms.earned[year] - terms.interest[year],
            valued_lapse: if basis == PremiumBasis::LapseSupported {
                terms.lapse[year]
            } else {
                0.0
            },
        };
    }
    // Where the premium is the cost of mortality, certain death is charged for as it is paid.
    let (paid, charged) = match contract {
        Some(_) => (terms.last_payment, 0.0),
        None if cover.ends_in_death => (1.0, 1.0),
        None => (0.0, 0.0),
    };
    pricing.last_gain = received + opening_discount * (charged - paid);
    pricing.last_premium = opening_discount * charged;
    pricing.sold = panels_sold;
}
