//! One life's gain and surplus on its own mortality and lapses, and the paper's two identities.

use multiversion::multiversion;

use super::PremiumBasis;
use super::mesh::{Decay, Decaying, Mesh};
use super::pricing::Pricing;
use super::terms::Terms;
use crate::basis::numeric::quadrature::Nodes;

/// A life's experience: μ′ is `multiple` × μ, and ν′ is `lapse_ratio` × the forces in `lapse`.
pub struct Life<'a> {
    pub multiple: f64,
    /// By panel, on μ′.
    pub survival: &'a [Decay],
    pub lapse: &'a [f64],
    pub lapse_ratio: f64,
}

amounts! {
    /// Present values of the surplus, by its source.
    pub struct Surplus {
        pub interest: f64,
        pub mortality: f64,
        pub lapse: f64,
    }
}

/// Expected present values at earned interest.
#[derive(Debug, Clone, Copy, Default)]
pub struct Valued {
    pub gain: f64,
    pub gain_squared: f64,
    pub premiums: f64,
    pub surplus: Surplus,
}

/// A life at the end of a policy year.
#[derive(Debug, Clone, Copy, Default)]
pub struct YearEnd {
    pub in_force: f64,
    pub surplus_so_far: Surplus,
    pub policy_value: f64,
    pub discount: f64,
}

/// Values a life, and fills `years` with each year's end unless it is empty.
#[multiversion(targets("x86_64+avx2"))]
pub fn value(
    mesh: &Mesh,
    pricing: &Pricing,
    basis: PremiumBasis,
    life: &Life,
    years: &mut [YearEnd],
) -> Valued {
    let mut lapsing = Decaying::START;
    let mut in_force = 1.0;
    let [mut gain, mut gain_squared, mut premiums] = [Nodes::default(); 3];
    let [mut from_interest, mut death_strain, mut from_lapses] = [Nodes::default(); 3];
    // Deaths beyond those in the price are (μ′ − μ), or (`multiple` − 1)μ.
    let surplus = |interest: Nodes, death_strain: Nodes, lapse: Nodes| Surplus {
        interest: interest.sum(),
        mortality: (1.0 - life.multiple) * death_strain.sum(),
        lapse: lapse.sum(),
    };
    for (index, ((panel, sold), survival)) in
        mesh.panels.iter().zip(&pricing.sold).zip(life.survival).enumerate()
    {
        let lapse_force = life.lapse_ratio * life.lapse[panel.year];
        let staying = survival.and(lapsing.over(panel, lapse_force));
        let years_lived = staying.nodes * in_force * panel.dt;
        in_force *= staying.end;

        // The gain on a policy is settled when it ends.
        let on_deaths = years_lived * panel.force * life.multiple * sold.gain_on_death;
        let on_lapses = years_lived * lapse_force * sold.gain_on_lapse;
        gain += on_deaths + on_lapses;
        gain_squared += on_deaths * sold.gain_on_death + on_lapses * sold.gain_on_lapse;

        // The same gain emerges as surplus while the policy is in force: (δ′−δ)V − (μ′−μ)(S−V) −
        // (ν′−ν)(C−V).
        let present_value = years_lived * sold.discount;
        premiums += present_value * sold.premium;
        from_interest += present_value * sold.excess_interest * sold.value;
        death_strain += present_value * panel.force * (1.0 - sold.value);
        from_lapses +=
            present_value * (lapse_force - sold.valued_lapse) * (sold.value - sold.cash_value);

        if let Some(year) = years.get_mut(panel.year) {
            *year = YearEnd {
                in_force,
                surplus_so_far: surplus(from_interest, death_strain, from_lapses),
                policy_value: pricing
                    .contract(basis)
                    .map_or(0.0, |contract| contract.end_value[index]),
                discount: sold.end_discount,
            };
        }
    }
    Valued {
        gain: gain.sum() + in_force * pricing.last_gain,
        gain_squared: gain_squared.sum() + in_force * pricing.last_gain * pricing.last_gain,
        premiums: premiums.sum() + in_force * pricing.last_premium,
        surplus: surplus(from_interest, death_strain, from_lapses),
    }
}

amounts! {
    /// The paper's Proposition 1: what lapse support costs, and where the money comes from.
    pub struct Support {
        /// The value of P − P*.
        pub cost: f64,
        /// ∫Dν′(V − V*), and ∫Dν(V* − C).
        pub from_policy_values: f64,
        pub from_lapses: f64,
        /// The value of P, which the gap is measured against.
        pub premiums: f64,
    }
}

/// On the pricing basis for interest and mortality, and the experienced `lapse`.
#[multiversion(targets("x86_64+avx2"))]
pub fn support(mesh: &Mesh, pricing: &Pricing, terms: &Terms, lapse: &[f64]) -> Support {
    let Pricing { unsupported, supported, .. } = pricing;
    let mut decaying = Decaying::START;
    let mut opening_discount = 1.0;
    let [mut annuity, mut from_policy_values, mut from_lapses] = [Nodes::default(); 3];
    for (index, panel) in mesh.panels.iter().enumerate() {
        let year = panel.year;
        let discount = decaying.over(panel, terms.interest[year] + lapse[year]).and(panel.survival);
        let present_value = discount.nodes * opening_discount * panel.dt;
        annuity += present_value * terms.payable(year);
        from_policy_values +=
            present_value * lapse[year] * (unsupported.value[index] - supported.value[index]);
        from_lapses += present_value * terms.forfeited(year) * supported.value[index];
        opening_discount *= discount.end;
    }
    Support {
        cost: annuity.sum() * (unsupported.premium - supported.premium),
        from_policy_values: from_policy_values.sum(),
        from_lapses: from_lapses.sum(),
        premiums: annuity.sum() * unsupported.premium,
    }
}

/// Corollary 2: the same policy, reserved for as the level contract that was not sold.
#[derive(Debug, Clone, Copy, Default)]
pub struct OtherBasis {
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
    let is_supported = basis == PremiumBasis::Level;
    let other = if is_supported { &pricing.supported } else { &pricing.unsupported };
    let mut lapsing = Decaying::START;
    let mut in_force = 1.0;
    let [mut surplus, mut net_premiums] = [Nodes::default(); 2];
    for (index, ((panel, sold), survival)) in
        mesh.panels.iter().zip(&pricing.sold).zip(life.survival).enumerate()
    {
        let (year, reserve) = (panel.year, other.value[index]);
        let lapse_force = life.lapse_ratio * life.lapse[year];
        let staying = survival.and(lapsing.over(panel, lapse_force));
        let present_value = staying.nodes * in_force * panel.dt * sold.discount;
        in_force *= staying.end;

        let net_premium = other.premium * terms.payable(year);
        let counted_on = if is_supported { terms.forfeited(year) } else { 0.0 };
        let from_loading = sold.premium - net_premium;
        let from_interest = reserve * sold.excess_interest;
        let from_mortality = panel.force * (1.0 - life.multiple) * (1.0 - reserve);
        let from_lapses = (reserve - sold.cash_value) * lapse_force - reserve * counted_on;
        surplus += present_value * (from_loading + from_interest + from_mortality + from_lapses);
        net_premiums += present_value * net_premium;
    }
    // A reserve held for a maturity value that the policy does not pay is released at the end.
    let end_discount = pricing.sold.last().map_or(0.0, |sold| sold.end_discount);
    let released = if basis == PremiumBasis::MortalityCost {
        in_force * end_discount * terms.last_payment
    } else {
        0.0
    };
    OtherBasis { surplus: surplus.sum() + released, net_premiums: net_premiums.sum() }
}
