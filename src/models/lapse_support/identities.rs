//! The paper's Proposition 1 and Corollary 2, for a normal life.

use multiversion::multiversion;

use super::PremiumBasis;
use super::mesh::{Decaying, Mesh};
use super::pricing::{Contracts, Pricing};
use super::terms::Terms;
use super::valuation::Life;
use crate::basis::numeric::quadrature::Nodes;

amounts! {
    /// Proposition 1: what lapse support costs, and where the money comes from.
    pub struct Support {
        /// The value of P − P*, after premium expense.
        pub cost: f64,
        /// ∫Dν′(V − V*), and ∫Dν(V* − C).
        pub from_policy_values: f64,
        pub from_lapses: f64,
        /// The value of the larger premium, which the gap is measured against.
        pub premiums: f64,
    }
}

/// On the pricing basis for interest and mortality, and the experienced `lapse`.
#[multiversion(targets("x86_64+avx2"))]
pub fn support(mesh: &Mesh, contracts: &Contracts, terms: &Terms, lapse: &[f64]) -> Support {
    let Contracts { unsupported, supported, .. } = contracts;
    let mut decaying = Decaying::START;
    let mut opening_discount = 1.0;
    let [mut annuity, mut from_policy_values, mut from_lapses] = [Nodes::default(); 3];
    for (index, panel) in mesh.panels.iter().enumerate() {
        let year = panel.year;
        let discount = decaying.over(panel, terms.interest[year] + lapse[year]).and(panel.survival);
        let present_value = discount.nodes * opening_discount * panel.dt;
        annuity += present_value * terms.net_payable(year);
        from_policy_values +=
            present_value * lapse[year] * (unsupported.value[index] - supported.value[index]);
        from_lapses += present_value * terms.forfeited(year) * supported.value[index];
        if let Some(cash_value) = terms.cash_value(panel) {
            from_lapses = from_lapses - present_value * terms.lapse[year] * cash_value;
        }
        opening_discount *= discount.end;
    }
    Support {
        cost: annuity.sum() * (unsupported.premium - supported.premium),
        from_policy_values: from_policy_values.sum(),
        from_lapses: from_lapses.sum(),
        premiums: annuity.sum() * unsupported.premium.max(supported.premium),
    }
}

/// Corollary 2: the same policy, reserved for as the level contract that was not sold.
#[derive(Debug, Clone, Copy, Default)]
pub struct OtherBasis {
    /// Before the overhead, as a life's gain is.
    pub surplus: f64,
    /// The value of that contract's premiums.
    pub net_premiums: f64,
}

#[multiversion(targets("x86_64+avx2"))]
pub fn on_other_basis(
    mesh: &Mesh,
    pricing: &Pricing,
    terms: &Terms,
    basis: PremiumBasis,
    life: &Life,
) -> OtherBasis {
    let Pricing { contracts, sold } = pricing;
    let (other_basis, other) = match basis {
        PremiumBasis::Level => (PremiumBasis::LapseSupported, &contracts.supported),
        _ => (PremiumBasis::Level, &contracts.unsupported),
    };
    let mut lapsing = Decaying::START;
    let mut in_force = 1.0;
    let [mut surplus, mut net_premiums] = [Nodes::default(); 2];
    for (index, ((panel, policy), survival)) in
        mesh.panels.iter().zip(&sold.panels).zip(life.survival).enumerate()
    {
        let (year, reserve) = (panel.year, other.value[index]);
        let lapse_force = life.lapse_ratio * life.lapse[year];
        let staying = survival.and(lapsing.over(panel, lapse_force));
        let present_value = staying.nodes * in_force * panel.dt * policy.discount;
        in_force *= staying.end;

        let net_premium = other.premium * terms.net_payable(year);
        let counted_on = (reserve - other.surrender_value(terms, index, panel))
            * terms.priced_lapse(other_basis, year);
        let from_loading = terms.income(year, policy.premium) - net_premium;
        let from_interest = reserve * (terms.earned[year] - terms.interest[year]);
        let from_mortality = panel.force * (1.0 - life.multiple) * (1.0 - reserve);
        let from_lapses = (reserve - policy.surrender_value) * lapse_force - counted_on;
        let from_expenses = terms.policy_expense(year);
        surplus += present_value
            * (from_loading + from_interest + from_mortality + from_lapses + from_expenses);
        net_premiums += present_value * net_premium;
    }
    // The reserve starts at minus the acquisition expense. It ends at the level contract's last
    // payment, which the policy that is sold may not make.
    let at_issue = sold.at_issue.premium + terms.acquisition_expense();
    let end_discount = sold.panels.last().map_or(0.0, |policy| policy.end_discount);
    let at_end = end_discount * terms.last_payment + sold.at_end.premium - sold.at_end.benefit;
    OtherBasis {
        surplus: at_issue + surplus.sum() + in_force * at_end,
        net_premiums: net_premiums.sum(),
    }
}
