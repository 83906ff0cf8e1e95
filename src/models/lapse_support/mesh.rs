//! The numerical method: the term is cut into panels, most of them a year wide, and each integral
//! over a panel is a weighted sum of four values, which is good to ten digits. A `Nodes` holds
//! those four values, and is added and multiplied like one number.

use super::cover::Cover;
use crate::basis::YearForce;
use crate::basis::numeric::exp;
use crate::basis::numeric::quadrature::{Nodes, TIMES, WEIGHTS};

/// The most interest and lapse, or mortality, that one panel may span. The rule's error goes as the
/// eighth power of it.
const SPAN: f64 = 0.4;

impl Cover {
    /// How many panels each year needs for a life on `multiple` times the table, given
    /// [`least_panels`].
    pub fn panels_for(&self, multiple: f64, least: usize) -> Vec<usize> {
        let mut alive = 1.0;
        let year = |force: &YearForce| {
            let peak = force.at(0.0).max(force.at(1.0));
            let own = multiple * peak;
            // A steep year that hardly anyone reaches adds nothing to the error, but policy values
            // must hold throughout.
            let matters = alive * (own + SPAN).powi(9) > 0.05 && alive > 1e-18;
            alive *= exp(-multiple * force.hazard(1.0));
            let panels = if matters { own.max(peak) / SPAN } else { peak / (2.0 * SPAN) };
            (panels.ceil() as usize).clamp(least, MOST_PANELS)
        };
        self.forces.iter().map(year).collect()
    }
}

/// Past this the checks show whether accuracy was kept.
const MOST_PANELS: usize = 20_000;

/// The panels that a year needs for forces of interest and lapse that total `force`.
pub fn least_panels(force: f64) -> usize {
    ((force / SPAN).ceil() as usize).clamp(1, MOST_PANELS)
}

/// The share that is left at a panel's nodes and at its end, of 1 at its start.
#[derive(Debug, Clone, Copy, Default)]
pub struct Decay {
    pub nodes: Nodes,
    pub end: f64,
}

impl Decay {
    /// What is left under both causes.
    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self { nodes: self.nodes * other.nodes, end: self.end * other.end }
    }
}

/// Decay at a constant force. Forces seldom change from one panel to the next, so the last answer
/// is kept.
pub struct Decaying {
    exponent: f64,
    decay: Decay,
}

impl Decaying {
    pub const START: Self =
        Self { exponent: 0.0, decay: Decay { nodes: Nodes([1.0; 4]), end: 1.0 } };

    #[inline(always)]
    pub fn over(&mut self, panel: &Panel, force: f64) -> Decay {
        if self.exponent != force * panel.width {
            self.change(force * panel.width);
        }
        self.decay
    }

    #[inline(never)]
    fn change(&mut self, exponent: f64) {
        *self = Self {
            exponent,
            decay: Decay { nodes: TIMES.map(|time| exp(-exponent * time)), end: exp(-exponent) },
        };
    }
}

pub struct Panel {
    /// The policy year, from 0.
    pub year: usize,
    pub width: f64,
    /// Each node's time within the year.
    pub time: Nodes,
    /// The length of time that each node stands for.
    pub dt: Nodes,
    /// μ.
    pub force: Nodes,
    /// Survival on the table.
    pub survival: Decay,
    hazard: Nodes,
    whole_hazard: f64,
}

pub struct Mesh {
    pub panels_by_year: Vec<usize>,
    pub panels: Vec<Panel>,
}

impl Mesh {
    pub fn new(cover: &Cover, panels_by_year: Vec<usize>) -> Self {
        let mut panels = Vec::with_capacity(panels_by_year.iter().sum());
        for (year, (force, &count)) in cover.forces.iter().zip(&panels_by_year).enumerate() {
            let width = 1.0 / count as f64;
            for start in (0..count).map(|index| index as f64 * width) {
                let (times, before) = (TIMES * width + start, force.hazard(start));
                let hazard = times.map(|time| force.hazard(time) - before);
                let whole_hazard = force.hazard(start + width) - before;
                let mut panel = Panel {
                    year,
                    width,
                    time: times,
                    dt: WEIGHTS * width,
                    force: times.map(|time| force.at(time)),
                    survival: Decay::default(),
                    hazard,
                    whole_hazard,
                };
                panel.survival = panel.survival_on(1.0);
                panels.push(panel);
            }
        }
        Self { panels_by_year, panels }
    }
}

impl Panel {
    pub fn survival_on(&self, multiple: f64) -> Decay {
        Decay {
            nodes: self.hazard.map(|hazard| exp(-multiple * hazard)),
            end: exp(-multiple * self.whole_hazard),
        }
    }
}
