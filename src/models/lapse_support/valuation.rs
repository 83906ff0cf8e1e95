//! One life's gain and surplus, on its own mortality and lapses.

use multiversion::multiversion;

use super::mesh::{Decay, Decaying, Mesh};
use super::sold::{Instant, Margins, Sold};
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
        pub loading: f64,
        pub expense: f64,
    }
}

impl Surplus {
    pub fn total(&self) -> f64 {
        self.interest + self.mortality + self.lapse + self.loading + self.expense
    }
}

/// Expected present values at earned interest. All but `overhead` grow with the policy's size, and
/// are before the overhead is taken off.
#[derive(Debug, Clone, Copy, Default)]
pub struct Valued {
    pub gain: f64,
    pub gain_squared: f64,
    pub premiums: f64,
    pub premium_expenses: f64,
    pub surplus: Surplus,
    pub overhead: Overhead,
}

/// The acquisition and policy expenses, which are the same for a policy of any size: the expected
/// value, that of its square, and that of its product with the gain.
#[derive(Debug, Clone, Copy, Default)]
pub struct Overhead {
    pub mean: f64,
    pub squared: f64,
    pub times_gain: f64,
}

/// A life at the end of a policy year, with present values from issue to then.
#[derive(Debug, Clone, Copy, Default)]
pub struct YearEnd {
    pub in_force: f64,
    pub surplus: Surplus,
    pub overhead: f64,
    pub discount: f64,
}

/// Values a life, and fills `years` with each year's end unless it is empty.
#[multiversion(targets("x86_64+avx2"))]
pub fn value(mesh: &Mesh, sold: &Sold, life: &Life, years: &mut [YearEnd]) -> Valued {
    let mut lapsing = Decaying::START;
    let mut in_force = 1.0;
    let [mut gain, mut gain_squared, mut premiums] = [Nodes::default(); 3];
    let [mut from_interest, mut death_strain, mut from_lapses] = [Nodes::default(); 3];
    let mut margins = MarginsSoFar::at_issue(&sold.at_issue);
    // Deaths beyond those in the price are (μ′ − μ), or (`multiple` − 1)μ.
    let surplus = |[interest, death_strain, lapse]: [Nodes; 3], margins: &MarginsSoFar| Surplus {
        interest: interest.sum(),
        mortality: (1.0 - life.multiple) * death_strain.sum(),
        lapse: lapse.sum(),
        loading: margins.loading,
        expense: margins.allowances - margins.premium_expenses,
    };
    for (index, ((panel, policy), survival)) in
        mesh.panels.iter().zip(&sold.panels).zip(life.survival).enumerate()
    {
        let lapse_force = life.lapse_ratio * life.lapse[panel.year];
        let staying = survival.and(lapsing.over(panel, lapse_force));
        let years_lived = staying.nodes * in_force * panel.dt;
        in_force *= staying.end;

        // The gain on a policy is settled when it ends.
        let deaths = years_lived * panel.force * life.multiple;
        let lapses = years_lived * lapse_force;
        let (on_deaths, on_lapses) = (deaths * policy.gain_on_death, lapses * policy.gain_on_lapse);
        gain += on_deaths + on_lapses;
        gain_squared += on_deaths * policy.gain_on_death + on_lapses * policy.gain_on_lapse;

        // The same gain emerges as surplus while the policy is in force: (δ′−δ)V − (μ′−μ)(S−V) −
        // (ν′−ν)(C−V), and the margins.
        let present_value = years_lived * policy.discount;
        let released = policy.value - policy.surrender_value;
        premiums += present_value * policy.premium;
        from_interest += present_value * policy.excess_interest * policy.value;
        death_strain += present_value * panel.force * (1.0 - policy.value);
        from_lapses += present_value * (lapse_force - policy.valued_lapse) * released;
        if let Some(rates) = sold.margins.get(index) {
            margins.add_panel(rates, present_value, deaths + lapses, on_deaths + on_lapses);
        }

        if let Some(year) = years.get_mut(panel.year) {
            *year = YearEnd {
                in_force,
                surplus: surplus([from_interest, death_strain, from_lapses], &margins),
                overhead: margins.overhead.mean,
                discount: policy.end_discount,
            };
        }
    }
    margins.add_end(sold, in_force);
    if let Some(last_year) = years.last_mut() {
        last_year.surplus.loading = margins.loading;
    }
    Valued {
        gain: gain.sum() + in_force * sold.last_gain,
        gain_squared: gain_squared.sum() + in_force * sold.last_gain * sold.last_gain,
        premiums: premiums.sum() + in_force * sold.at_end.premium + sold.at_issue.premium,
        premium_expenses: margins.premium_expenses,
        surplus: surplus([from_interest, death_strain, from_lapses], &margins),
        overhead: margins.overhead,
    }
}

/// Expected present values of the [`Margins`].
struct MarginsSoFar {
    loading: f64,
    allowances: f64,
    premium_expenses: f64,
    overhead: Overhead,
}

impl MarginsSoFar {
    #[inline(always)]
    fn at_issue(issue: &Instant) -> Self {
        Self {
            loading: issue.loading,
            allowances: issue.overhead,
            premium_expenses: 0.0,
            overhead: Overhead { mean: issue.overhead, ..Overhead::default() },
        }
    }

    /// `exits` are the policies that end in the panel, and `gains` the gain on them.
    #[inline(always)]
    fn add_panel(&mut self, rates: &Margins, present_value: Nodes, exits: Nodes, gains: Nodes) {
        self.loading += (present_value * rates.loading).sum();
        self.allowances += (present_value * rates.allowance).sum();
        self.premium_expenses += (present_value * rates.premium_expense).sum();
        self.overhead.mean += (present_value * rates.policy_expense).sum();
        self.overhead.squared += (exits * rates.overhead * rates.overhead).sum();
        self.overhead.times_gain += (gains * rates.overhead).sum();
    }

    #[inline(always)]
    fn add_end(&mut self, sold: &Sold, in_force: f64) {
        let end = &sold.at_end;
        self.loading += in_force * end.loading;
        self.overhead.squared += in_force * end.overhead * end.overhead;
        self.overhead.times_gain += in_force * sold.last_gain * end.overhead;
    }
}
