//! Premiums and policy values by Thiele's equation, V′ = δV + (1 − c)P − e − μ(S − V) − ν(C − V).
//! S is 1, c and e are the premium and policy expenses, and V starts at minus the acquisition
//! expense.
//!
//! That is the equation of a contract with no lapses. Where C = kV, its force of interest is δ +
//! (1 − k)ν. Where C is fixed, the force is δ + ν, and νC is paid out beside the claims.

use multiversion::multiversion;

use super::PremiumBasis;
use super::cover::Cover;
use super::mesh::{Decay, Decaying, Mesh, Panel};
use super::sold::Sold;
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
    /// The premium is the value of the benefits and expenses ÷ the value of 1 a year. `interest`
    /// takes the policy year, and `outgo` a panel with its index.
    #[inline(always)]
    fn price(
        &mut self,
        (mesh, terms): (&Mesh, &Terms),
        interest: impl Fn(usize) -> f64,
        outgo: impl Fn(usize, &Panel) -> Nodes,
    ) {
        let mut discounting = Decaying::START;
        let mut opening_discount = 1.0;
        let (mut paid_out, mut annuity) = (Nodes::default(), Nodes::default());
        self.discount.resize(mesh.panels.len(), Decay::default());
        for (index, (panel, discount)) in mesh.panels.iter().zip(&mut self.discount).enumerate() {
            *discount = discounting.over(panel, interest(panel.year)).and(panel.survival);
            let present_value = discount.nodes * opening_discount * panel.dt;
            paid_out += present_value * outgo(index, panel);
            annuity += present_value * terms.net_payable(panel.year);
            opening_discount *= discount.end;
        }
        let maturity = opening_discount * terms.last_payment;
        self.premium = (paid_out.sum() + maturity + terms.acquisition_expense()) / annuity.sum();
    }

    /// Finds the premium, and then works the policy values back from the end of the cover. Each is
    /// the value of later outgo less premiums.
    #[inline(always)]
    fn price_and_value(
        &mut self,
        (mesh, terms): (&Mesh, &Terms),
        interest: impl Fn(usize) -> f64,
        outgo: impl Fn(usize, &Panel) -> Nodes + Copy,
    ) {
        self.price((mesh, terms), interest, outgo);
        self.value.resize(mesh.panels.len(), Nodes::default());
        self.end_value.resize(mesh.panels.len(), 0.0);
        let mut end_value = terms.last_payment;
        for (index, panel) in mesh.panels.iter().enumerate().rev() {
            let discount = self.discount[index];
            let net_outgo = discount.nodes
                * (outgo(index, panel) - self.premium * terms.net_payable(panel.year))
                * panel.width;
            let opening_value = net_outgo.integral() + discount.end * end_value;
            self.value[index] = (opening_value - net_outgo.partial_integrals()) / discount.nodes;
            self.end_value[index] = end_value;
            end_value = opening_value;
        }
    }

    /// C: k times this contract's policy value, or the fixed cash value.
    #[inline(always)]
    pub fn surrender_value(&self, terms: &Terms, index: usize, panel: &Panel) -> Nodes {
        let share_of_value = self.value[index] * terms.surrender[panel.year];
        terms.cash_value(panel).map_or(share_of_value, |fixed| share_of_value + fixed)
    }

    /// The same at the end of a year, whose last panel is at `index`.
    pub fn closing_surrender_value(&self, terms: &Terms, index: usize, year: usize) -> f64 {
        let fixed = terms.cash_values.as_ref().map_or(0.0, |cash_values| cash_values[year + 1]);
        self.end_value[index] * terms.surrender[year] + fixed
    }
}

/// The level contracts.
#[derive(Default)]
pub struct Contracts {
    pub unsupported: Contract,
    pub supported: Contract,
    /// Supported, with no surrender value.
    pub forfeiting: Contract,
    /// The benefits of the contract that is sold, on the valuation basis if there is one.
    revalued: Contract,
}

impl Contracts {
    /// The contract that sets the premium and the surrender values, if one does.
    #[inline(always)]
    pub fn priced(&self, basis: PremiumBasis) -> Option<&Contract> {
        match basis {
            PremiumBasis::Level => Some(&self.unsupported),
            PremiumBasis::LapseSupported => Some(&self.supported),
            PremiumBasis::MortalityCost => None,
        }
    }

    /// The contract whose policy values are held.
    #[inline(always)]
    pub fn held(&self, terms: &Terms, basis: PremiumBasis) -> Option<&Contract> {
        if terms.valuation.is_some() { Some(&self.revalued) } else { self.priced(basis) }
    }
}

#[derive(Default)]
pub struct Pricing {
    pub contracts: Contracts,
    pub sold: Sold,
}

#[multiversion(targets("x86_64+avx2"))]
pub fn price(
    pricing: &mut Pricing,
    mesh: &Mesh,
    cover: &Cover,
    terms: &Terms,
    basis: PremiumBasis,
) {
    let Contracts { unsupported, supported, forfeiting, revalued } = &mut pricing.contracts;
    let running_cost = |_, panel: &Panel| terms.running_cost(panel);
    unsupported.price_and_value((mesh, terms), |year| terms.interest[year], running_cost);
    supported.price_and_value(
        (mesh, terms),
        |year| terms.interest[year] + terms.forfeited(year),
        |_, panel| match terms.cash_value(panel) {
            Some(cash_value) => terms.running_cost(panel) + cash_value * terms.lapse[panel.year],
            None => terms.running_cost(panel),
        },
    );
    forfeiting.price((mesh, terms), |year| terms.interest[year] + terms.lapse[year], running_cost);

    // A valuation takes the surrender values as the contract has fixed them.
    if let Some(valuation) = &terms.valuation {
        let priced = if basis == PremiumBasis::Level { unsupported } else { supported };
        revalued.price_and_value(
            (mesh, terms),
            |year| valuation.interest[year] + valuation.lapse[year],
            |index, panel| {
                let surrenders =
                    priced.surrender_value(terms, index, panel) * valuation.lapse[panel.year];
                terms.running_cost(panel) + surrenders
            },
        );
    }
    pricing.sold.set_out(mesh, cover, terms, (&pricing.contracts, basis));
}
