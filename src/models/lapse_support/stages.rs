//! Keeps each stage of the work until an input of that stage changes. There is no actuarial formula
//! here.

use super::cover::Cover;
use super::mesh::{Decay, Mesh, least_panels};
use super::pricing::{self, Pricing};
use super::terms::{Terms, lapse_forces, steepest};
use super::valuation::{self, Life, OtherBasis, Support, Valued, YearEnd};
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
    lapse: Vec<f64>,
    steepest_lapse: f64,
}

#[derive(Default)]
pub struct Stages {
    meshes: Cached<Meshes>,
    terms: Cached<Terms>,
    lapse: CurveCache,
    normal: Cached<Normal>,
    high_risk: Cached<Valued>,
}

impl Stages {
    #[inline]
    fn update(
        &mut self,
        inputs: &Inputs,
    ) -> Computed<(&mut Meshes, &Terms, &Normal, &mut Cached<Valued>)> {
        let meshes = self.meshes.get(inputs.stamp(COVER), |meshes| {
            meshes.forget();
            meshes.cover.read(inputs)
        })?;
        let terms =
            &*self.terms.get(inputs.stamp(PRICING), |terms| terms.read(inputs, &meshes.cover))?;
        let normal = &*self.normal.get(inputs.stamp(NORMAL_LIVES), |normal| {
            lapse_forces(&mut self.lapse, inputs, &LAPSE, &meshes.cover)?
                .clone_into(&mut normal.lapse);
            normal.value(inputs, terms, meshes)
        })?;
        Ok((meshes, terms, normal, &mut self.high_risk))
    }

    /// The normal lives, and the high-risk lives. Where there are none of those, the normal lives
    /// stand for them.
    #[inline]
    pub fn lives(&mut self, inputs: &Inputs) -> Computed<(&Normal, &Valued)> {
        let (meshes, terms, normal, high_risk) = self.update(inputs)?;
        if inputs.number(&HIGH_RISK_SHARE) == 0.0 {
            return Ok((normal, &normal.valued));
        }
        let high_risk = high_risk.get(inputs.stamp(HIGH_RISK_LIVES), |valued| {
            let (mesh, pricing, life) =
                meshes.prepare((inputs, terms), normal, Risks::high(inputs))?;
            *valued =
                valuation::value(mesh, pricing, inputs.choice(&PREMIUM_BASIS), &life, &mut []);
            Ok(())
        })?;
        Ok((normal, high_risk))
    }

    /// The end of each year, from time 0, for a life with these risks.
    pub fn year_ends(&mut self, inputs: &Inputs, risks: Risks) -> Computed<Vec<YearEnd>> {
        let (meshes, terms, normal, _) = self.update(inputs)?;
        let mut years = vec![YearEnd::default(); meshes.cover.years() + 1];
        let (mesh, pricing, life) = meshes.prepare((inputs, terms), normal, risks)?;
        valuation::value(mesh, pricing, inputs.choice(&PREMIUM_BASIS), &life, &mut years[1..]);
        Ok(years)
    }
}

/// A life's forces as multiples: of the table's mortality, and of the normal lives' lapses.
#[derive(Clone, Copy)]
pub struct Risks {
    mortality: f64,
    lapse: f64,
}

impl Risks {
    pub fn normal(inputs: &Inputs) -> Self {
        Self { mortality: inputs.number(&MORTALITY_EXPERIENCE), lapse: 1.0 }
    }

    pub fn high(inputs: &Inputs) -> Self {
        let mortality = inputs.number(&PHI) * inputs.number(&MORTALITY_EXPERIENCE);
        Self { mortality, lapse: inputs.number(&HIGH_RISK_LAPSE_RATIO) }
    }
}

impl Normal {
    fn value(&mut self, inputs: &Inputs, terms: &Terms, meshes: &mut Meshes) -> Computed<()> {
        let (basis, at_issue) = (inputs.choice(&PREMIUM_BASIS), meshes.cover.forces[0]);
        self.steepest_lapse = steepest(&self.lapse);
        let (mesh, pricing, life) = meshes.prepare((inputs, terms), self, Risks::normal(inputs))?;
        let valued = valuation::value(mesh, pricing, basis, &life, &mut []);
        let support = valuation::support(mesh, pricing, terms, life.lapse);
        let other_basis = valuation::on_other_basis(mesh, pricing, terms, basis, &life);
        self.premiums = Premiums {
            sold: pricing
                .contract(basis)
                .map_or_else(|| at_issue.at(0.0), |contract| contract.premium),
            unsupported: pricing.unsupported.premium,
            supported: pricing.supported.premium,
            forfeiting: pricing.forfeiting.premium,
        };
        (self.valued, self.support, self.other_basis) = (valued, support, other_basis);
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
        let pricing = pricing.get(inputs.stamp(PRICING), |pricing| {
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
