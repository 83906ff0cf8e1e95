//! The policy that is sold, for a life who is in force at each moment of it.

use super::PremiumBasis;
use super::cover::Cover;
use super::mesh::{Decaying, Mesh, Panel};
use super::pricing::{Contract, Contracts};
use super::terms::Terms;
use crate::basis::numeric::quadrature::Nodes;

/// One panel of the policy.
#[derive(Default, Clone)]
pub struct InForce {
    /// The rate of premium, V and C.
    pub premium: Nodes,
    pub value: Nodes,
    pub surrender_value: Nodes,
    /// To issue, at earned interest: within the panel, and from its end.
    pub discount: Nodes,
    pub end_discount: f64,
    /// The present value of the premiums so far, after premium expense, less that of the benefit,
    /// if the policy ends at this moment.
    pub gain_on_death: Nodes,
    pub gain_on_lapse: Nodes,
    /// δ′ − δ, and the ν that V counts on.
    pub excess_interest: f64,
    pub valued_lapse: f64,
}

/// One panel's rates of loading and expense. The paper's plain contracts have none.
#[derive(Default, Clone)]
pub struct Margins {
    /// The premium less the valuation premium, after premium expense.
    pub loading: Nodes,
    /// The running expenses that the premium allows for.
    pub allowance: Nodes,
    /// What is actually paid.
    pub premium_expense: Nodes,
    pub policy_expense: f64,
    /// The present value of the acquisition expense and of the policy expenses so far.
    pub overhead: Nodes,
}

/// Present values of what falls due at one moment: issue, or the end of the cover.
#[derive(Default, Clone, Copy)]
pub struct Instant {
    pub premium: f64,
    pub loading: f64,
    pub benefit: f64,
    /// As in [`Margins`].
    pub overhead: f64,
}

#[derive(Default)]
pub struct Sold {
    pub panels: Vec<InForce>,
    /// By panel, or empty.
    pub margins: Vec<Margins>,
    pub at_issue: Instant,
    pub at_end: Instant,
    /// The rate of premium at issue.
    pub first_premium: f64,
    /// As `gain_on_death`, for a policy that reaches the end of the cover.
    pub last_gain: f64,
}

/// The premium that a basis calculates: a contract's, or the running cost as it falls due.
#[inline(always)]
fn calculated(contract: Option<&Contract>, terms: &Terms, year: usize, force: Nodes) -> Nodes {
    match (contract, &terms.expenses) {
        (Some(contract), _) => Nodes::all(contract.premium * terms.payable(year)),
        (None, None) => force,
        (None, Some(expenses)) => (force + expenses.policy[year]) / (1.0 - expenses.premium[year]),
    }
}

#[inline(always)]
fn charged(contract: Option<&Contract>, terms: &Terms, year: usize, force: Nodes) -> Nodes {
    match &terms.charged {
        Some(premiums) => Nodes::all(premiums[year] * terms.payable(year)),
        None => calculated(contract, terms, year, force),
    }
}

impl Sold {
    #[inline(always)]
    pub fn set_out(
        &mut self,
        mesh: &Mesh,
        cover: &Cover,
        terms: &Terms,
        (contracts, basis): (&Contracts, PremiumBasis),
    ) {
        let (priced, held) = (contracts.priced(basis), contracts.held(terms, basis));
        // A premium that is the cost as it falls due also meets the two costs that fall at one
        // moment: the acquisition expense, and certain death.
        let (first_cost, last_cost, last_benefit) = match priced {
            Some(_) => (0.0, 0.0, terms.last_payment),
            None if cover.ends_in_death => (terms.acquisition_expense(), 1.0, 1.0),
            None => (terms.acquisition_expense(), 0.0, 0.0),
        };
        let (first_charge, last_charge) =
            if terms.charged.is_some() { (0.0, 0.0) } else { (first_cost, last_cost) };

        self.panels.resize(mesh.panels.len(), InForce::default());
        let mut interest = Decaying::START;
        let (mut opening_discount, mut received) = (1.0, first_charge);
        for (index, (panel, sold)) in mesh.panels.iter().zip(&mut self.panels).enumerate() {
            let year = panel.year;
            let premium = charged(priced, terms, year, panel.force);
            // Under `level` the price counted on no lapses, but they are paid C all the same.
            let surrender_value = match priced {
                Some(contract) => contract.surrender_value(terms, index, panel),
                None => Nodes::default(),
            };
            let within_panel = interest.over(panel, terms.earned[year]);
            let discount = within_panel.nodes * opening_discount;
            let income = discount * terms.income(year, premium) * panel.width;
            let income_so_far = income.partial_integrals() + received;
            received += income.integral();
            opening_discount *= within_panel.end;
            let (valued_interest, valued_lapse) = terms.valued_on(basis, year);
            *sold = InForce {
                premium,
                value: held.map_or(Nodes::default(), |contract| contract.value[index]),
                surrender_value,
                discount,
                end_discount: opening_discount,
                gain_on_death: income_so_far - discount,
                gain_on_lapse: income_so_far - discount * surrender_value,
                excess_interest: terms.earned[year] - valued_interest,
                valued_lapse,
            };
        }
        self.first_premium = charged(priced, terms, 0, Nodes::all(cover.forces[0].at(0.0))).0[0];
        self.at_issue = Instant {
            premium: first_charge,
            loading: first_charge - first_cost,
            benefit: 0.0,
            overhead: terms.acquisition_expense(),
        };
        self.at_end = Instant {
            premium: opening_discount * last_charge,
            loading: opening_discount * (last_charge - last_cost),
            benefit: opening_discount * last_benefit,
            overhead: terms.acquisition_expense(),
        };
        self.last_gain = received + opening_discount * (last_charge - last_benefit);
        self.margins.clear();
        if terms.expenses.is_some() || terms.charged.is_some() || terms.valuation.is_some() {
            self.add_margins(&mesh.panels, terms, held);
        }
    }

    #[inline(never)]
    fn add_margins(&mut self, panels: &[Panel], terms: &Terms, held: Option<&Contract>) {
        for (panel, sold) in panels.iter().zip(&self.panels) {
            let year = panel.year;
            let (per_policy, share, experience) = match &terms.expenses {
                Some(expenses) => {
                    (expenses.policy[year], expenses.premium[year], expenses.experience)
                }
                None => (0.0, 0.0, 1.0),
            };
            let valuation_premium = calculated(held, terms, year, panel.force);
            let policy_expense = experience * per_policy;
            let spent = sold.discount * policy_expense * panel.width;
            self.margins.push(Margins {
                loading: (sold.premium - valuation_premium) * (1.0 - share),
                allowance: sold.premium * share + per_policy,
                premium_expense: sold.premium * share * experience,
                policy_expense,
                overhead: spent.partial_integrals() + self.at_end.overhead,
            });
            self.at_end.overhead += spent.integral();
        }
    }

    /// Why a lapse is not paid what the user is likely to expect, if it is not.
    #[inline]
    pub fn surrender_doubt(
        &self,
        mesh: &Mesh,
        terms: &Terms,
        basis: PremiumBasis,
    ) -> Option<String> {
        if basis == PremiumBasis::MortalityCost {
            let is_unpaid = terms.cash_values.as_ref()?.iter().any(|value| *value > 0.0);
            return is_unpaid.then(|| {
                "cash_value is not paid, since premium_basis mortality_cost has no surrender value"
                    .into()
            });
        }
        const ROUNDING: f64 = 1e-9;
        let is_negative =
            |sold: &InForce| sold.surrender_value.0.iter().any(|value| *value < -ROUNDING);
        let last =
            terms.expenses.as_ref().and_then(|_| self.panels.iter().rposition(is_negative))?;
        Some(format!(
            "the policy value is negative as late as year {}, so surrender_ratio takes money from \
             those who lapse; make it 0 up to that year, or give cash_value in its place",
            mesh.panels[last].year + 1
        ))
    }
}
