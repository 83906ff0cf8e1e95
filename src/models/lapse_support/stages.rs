//! Keeps each stage of the work until an input of that stage changes. There is no actuarial formula
//! here.

use super::cover::Cover;
use super::expenses::size_matters;
use super::identities::{self, OtherBasis, Support};
use super::mesh::{Decay, Mesh, least_panels};
use super::pricing::{self, Pricing};
use super::rates::{self, Closing, FirstYear};
use super::subpopulations::{Risks, Subpopulation};
use super::terms::{Terms, lapse_forces, steepest};
use super::valuation::{self, Life, Valued, YearEnd};
use super::*;
use crate::basis::Computed;
use crate::model::{Cached, CurveCache, Inputs};

amounts! {
    /// Rates of premium a year.
    pub struct Premiums {
        pub sold: f64,
        pub unsupported: f64,
        pub supported: f64,
        /// Supported, with no surrender value.
        pub forfeiting: f64,
    }
}

/// All that depends on the normal lives alone, for a sum insured of 1.
#[derive(Default)]
pub struct Normal {
    pub premiums: Premiums,
    pub valued: Valued,
    pub support: Support,
    pub other_basis: OtherBasis,
    pub first_year: FirstYear,
    pub surrender_doubt: Option<String>,
    lapse: Vec<f64>,
    steepest_lapse: f64,
}

/// The same for the other lives. High-risk lives are valued only if there are any.
#[derive(Default)]
struct Others {
    high_risk: Cached<Valued>,
    listed: Cached<Vec<(Subpopulation, Valued)>>,
}

pub struct Lives<'a> {
    pub normal: &'a Normal,
    pub high_risk: Option<&'a Valued>,
    pub listed: &'a [(Subpopulation, Valued)],
}

#[derive(Default)]
pub struct Stages {
    meshes: Cached<Meshes>,
    terms: Cached<Terms>,
    lapse: CurveCache,
    normal: Cached<Normal>,
    others: Others,
}

/// The stamp of `PRICING` or a later stage. The sum insured belongs to the last, but enters the
/// price where amounts are given in money.
#[inline]
fn stamp(inputs: &Inputs, stage: u8) -> u64 {
    let size = if size_matters(inputs) { inputs.stamp_of(&SUM_INSURED) } else { 0 };
    inputs.stamp(stage).max(size)
}

impl Stages {
    #[inline]
    fn update(&mut self, inputs: &Inputs) -> Computed<(&mut Meshes, &Terms, &Normal, &mut Others)> {
        let meshes = self.meshes.get(inputs.stamp(COVER), |meshes| {
            meshes.forget();
            meshes.cover.read(inputs)
        })?;
        let terms =
            &*self.terms.get(stamp(inputs, PRICING), |terms| terms.read(inputs, &meshes.cover))?;
        let normal = &*self.normal.get(stamp(inputs, NORMAL_LIVES), |normal| {
            lapse_forces(&mut self.lapse, inputs, &LAPSE, &meshes.cover)?
                .clone_into(&mut normal.lapse);
            normal.value(inputs, terms, meshes)
        })?;
        Ok((meshes, terms, normal, &mut self.others))
    }

    #[inline]
    pub fn lives(&mut self, inputs: &Inputs) -> Computed<Lives<'_>> {
        let (meshes, terms, normal, others) = self.update(inputs)?;
        let stamp = stamp(inputs, HIGH_RISK_LIVES);
        let mut value = |risks: Risks| {
            let (mesh, pricing, life) = meshes.prepare((inputs, terms), normal, risks)?;
            Computed::Ok(valuation::value(mesh, &pricing.sold, &life, &mut []))
        };
        let mut lives = Lives { normal, high_risk: None, listed: &[] };
        if inputs.number(&HIGH_RISK_SHARE) > 0.0 {
            lives.high_risk = Some(others.high_risk.get(stamp, |valued| {
                *valued = value(Subpopulation::high_risk(inputs).risks)?;
                Ok(())
            })?);
        }
        if inputs.is_given(&SUBPOPULATIONS) {
            lives.listed = others.listed.get(stamp, |listed| {
                listed.clear();
                for group in Subpopulation::listed(inputs) {
                    listed.push((group, value(group.risks)?));
                }
                Ok(())
            })?;
        }
        Ok(lives)
    }

    /// The end of each year for a life with these risks, and its policy value and rates of surplus
    /// then.
    pub fn year_ends(
        &mut self,
        inputs: &Inputs,
        risks: Risks,
    ) -> Computed<(Vec<YearEnd>, Vec<Closing>)> {
        let (meshes, terms, normal, _) = self.update(inputs)?;
        let forces = meshes.cover.forces.clone();
        let (mesh, pricing, life) = meshes.prepare((inputs, terms), normal, risks)?;
        let mut years = vec![YearEnd::default(); forces.len()];
        valuation::value(mesh, &pricing.sold, &life, &mut years);
        let policy = (&pricing.contracts, inputs.choice(&PREMIUM_BASIS));
        Ok((years, rates::at_year_ends((mesh, &forces, terms), policy, &life)))
    }
}

impl Normal {
    fn value(&mut self, inputs: &Inputs, terms: &Terms, meshes: &mut Meshes) -> Computed<()> {
        let basis = inputs.choice(&PREMIUM_BASIS);
        self.steepest_lapse = steepest(&self.lapse);
        self.first_year = FirstYear::new(terms, basis, &self.lapse);
        let (mesh, pricing, life) = meshes.prepare((inputs, terms), self, Risks::normal(inputs))?;
        let Pricing { contracts, sold } = pricing;
        let valued = valuation::value(mesh, sold, &life, &mut []);
        let support = identities::support(mesh, contracts, terms, life.lapse);
        let other_basis = identities::on_other_basis(mesh, pricing, terms, basis, &life);
        let surrender_doubt = sold.surrender_doubt(mesh, terms, basis);
        self.premiums = Premiums {
            sold: sold.first_premium,
            unsupported: contracts.unsupported.premium,
            supported: contracts.supported.premium,
            forfeiting: contracts.forfeiting.premium,
        };
        (self.valued, self.support, self.other_basis) = (valued, support, other_basis);
        self.surrender_doubt = surrender_doubt;
        Ok(())
    }
}

/// For one cover: each mesh that a life has needed with its pricing, and each life's survival on
/// its mesh.
#[derive(Default)]
struct Meshes {
    cover: Cover,
    priced: Vec<(Mesh, Cached<Pricing>)>,
    lives: Vec<LifeMesh>,
}

struct LifeMesh {
    multiple: f64,
    least_panels: usize,
    mesh: usize,
    survival: Vec<Decay>,
}

impl Meshes {
    /// A sample gives every scenario its own multiple, so the store is emptied when it reaches
    /// this.
    const MOST_LIVES: usize = 64;

    fn forget(&mut self) {
        self.lives.clear();
        self.priced.clear();
    }

    /// A mesh that is fine enough for the life, with the pricing on it.
    fn prepare<'a>(
        &'a mut self,
        (inputs, terms): (&Inputs, &Terms),
        normal: &'a Normal,
        Risks { mortality: multiple, lapse: lapse_ratio }: Risks,
    ) -> Computed<(&'a Mesh, &'a Pricing, Life<'a>)> {
        // The gain is squared, which doubles the force of interest.
        let experienced =
            2.0 * terms.steepest_earned + normal.steepest_lapse * lapse_ratio.max(1.0);
        let least = least_panels(experienced.max(terms.steepest_priced));
        let known = self
            .lives
            .iter()
            .position(|life| life.multiple == multiple && life.least_panels == least);
        let index = known.unwrap_or_else(|| self.add_life(multiple, least));
        let life = &self.lives[index];
        let (mesh, pricing) = &mut self.priced[life.mesh];
        let pricing = pricing.get(stamp(inputs, PRICING), |pricing| {
            pricing::price(pricing, mesh, &self.cover, terms, inputs.choice(&PREMIUM_BASIS));
            Ok(())
        })?;
        Ok((
            mesh,
            pricing,
            Life { multiple, survival: &life.survival, lapse: &normal.lapse, lapse_ratio },
        ))
    }

    fn add_life(&mut self, multiple: f64, least_panels: usize) -> usize {
        if self.lives.len() >= Self::MOST_LIVES {
            self.forget();
        }
        // The premium must be accurate too, and it is found on the table itself.
        let (own, table) = (
            self.cover.panels_for(multiple, least_panels),
            self.cover.panels_for(1.0, least_panels),
        );
        let panels: Vec<usize> =
            own.into_iter().zip(table).map(|(own, table)| own.max(table)).collect();
        let mesh =
            self.priced.iter().position(|(mesh, _)| mesh.panels_by_year == panels).unwrap_or_else(
                || {
                    self.priced.push((Mesh::new(&self.cover, panels), Cached::default()));
                    self.priced.len() - 1
                },
            );
        let survival =
            self.priced[mesh].0.panels.iter().map(|panel| panel.survival_on(multiple)).collect();
        self.lives.push(LifeMesh { multiple, least_panels, mesh, survival });
        self.lives.len() - 1
    }
}
