//! The depths at which the perturbation integrals are sampled: Gauss points within the media, and
//! one point at each interface, which may move.

use super::coefficients::{CoefficientProfile, Coefficients};
use crate::forward::Direction;
use crate::forward::modes::mesh::Mesh;
use crate::forward::modes::partial_step::PartialStep;
use crate::ocean::{Medium, SAME_DEPTH, Waveguide};

/// Gauss-Legendre rules on the unit interval, as nodes with their weights.
const TWO_POINTS: [(f64, f64); 2] = [
    (0.211_324_865_405_187_1, 0.5),
    (0.788_675_134_594_812_9, 0.5),
];
const THREE_POINTS: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];
/// The vertical phase in radians that each rule may span.
const TWO_POINT_RADIANS: f64 = 0.4;
const THREE_POINT_RADIANS: f64 = 1.6;
/// The most rules in one interval, which is at most a step and so about π radians long.
const MAX_RULES: f64 = 4.0;

/// One point of the quadrature.
pub struct Sample {
    pub depth: f64,
    pub part: PartialStep,
    /// The index of its medium.
    pub medium: usize,
    /// The depth below the medium's top.
    pub below_top: f64,
    /// The metres of the medium that it stands for, or zero at the medium's base.
    pub length: f64,
    /// The coefficients there; at the base, their fall across the interface.
    pub coefficients: Coefficients,
}

/// The samples of one waveguide at one frequency.
#[derive(Default)]
pub struct Quadrature {
    /// The samples from the top down.
    pub samples: Vec<Sample>,
    breaks: Vec<f64>,
    profile: CoefficientProfile,
    /// The step in which the last sample lies.
    hint: usize,
}

impl Quadrature {
    /// Places samples in all that the `directions` change, so that no rule spans a step, a kink or
    /// one of the phones' `depths`.
    pub fn place<'a>(
        &mut self,
        waveguide: &Waveguide,
        mesh: &Mesh,
        frequency: f64,
        depths: &[f64],
        directions: impl Iterator<Item = &'a Direction>,
    ) {
        let start = shallowest_change(waveguide, directions);
        self.samples.clear();
        self.hint = 0;

        let mut top = 0.0;
        for (index, medium) in waveguide.media.iter().enumerate() {
            let first = start.max(top);
            let bottom = top + medium.thickness;
            if medium.thickness > SAME_DEPTH && first <= bottom {
                self.profile
                    .load(medium, waveguide.interpolation, frequency);
                if let Some(interface) = self.samples.last_mut() {
                    let below = self.profile.at(0.0);
                    interface.coefficients = interface.coefficients.scaled_difference(below, 1.0);
                }

                let kinks = self.profile.points.iter().map(|point| top + point[0]);
                let nodes = mesh.steps.iter().map(|step| step.top);
                let breaks = kinks.chain(depths.iter().copied()).chain(nodes);
                self.breaks.clear();
                self.breaks
                    .extend(breaks.filter(|&depth| depth > first && depth < bottom));
                self.breaks.extend([first, bottom]);
                self.breaks.sort_unstable_by(f64::total_cmp);

                self.sample_medium(mesh, index, top, bottom);
            }
            top = bottom;
        }
    }

    /// Adds Gauss points between the breaks of the medium whose profile is loaded, and its base.
    fn sample_medium(&mut self, mesh: &Mesh, medium: usize, top: f64, bottom: f64) {
        let mut add = |depth: f64, length: f64, hint: &mut usize| {
            let below_top = depth - top;
            self.samples.push(Sample {
                depth,
                part: PartialStep::new(mesh, hint, depth),
                medium,
                below_top,
                length,
                coefficients: self.profile.at(below_top),
            });
        };

        let intervals = self.breaks.windows(2);
        for pair in intervals.filter(|pair| pair[1] - pair[0] > SAME_DEPTH) {
            let width = pair[1] - pair[0];
            let middle = PartialStep::new(mesh, &mut self.hint, 0.5 * (pair[0] + pair[1]));
            let oscillating = middle.mean_k2.re - mesh.basement.cutoff;
            let evanescent = mesh.max_k2 - middle.mean_k2.re;
            let radians = width * oscillating.max(evanescent).max(0.0).sqrt();

            let rule = if radians < TWO_POINT_RADIANS {
                &TWO_POINTS[..]
            } else {
                &THREE_POINTS[..]
            };
            let pieces = (radians / THREE_POINT_RADIANS).ceil().clamp(1.0, MAX_RULES);
            let length = width / pieces;
            for piece in 0..pieces as usize {
                for (node, weight) in rule {
                    let depth = pair[0] + (piece as f64 + node) * length;
                    add(depth, weight * length, &mut self.hint);
                }
            }
        }
        add(bottom, 0.0, &mut self.hint);
    }
}

/// Returns the depth above which none of the `directions` changes the waveguide.
fn shallowest_change<'a>(
    waveguide: &Waveguide,
    directions: impl Iterator<Item = &'a Direction>,
) -> f64 {
    let mut shallowest = f64::MAX;
    for (index, rate) in directions.flat_map(|direction| &direction.media) {
        let above = &waveguide.media[..*index];
        let top: f64 = above.iter().map(|medium| medium.thickness).sum();
        shallowest = shallowest.min(top + first_change(&waveguide.media[*index], rate));
    }
    shallowest
}

/// Returns the depth below its top from which a medium changes at this `rate`.
pub fn first_change(medium: &Medium, rate: &Medium) -> f64 {
    let stretches = rate.thickness != 0.0;
    let is_graded =
        medium.density[0] != medium.density[1] || medium.alpha_p[0] != medium.alpha_p[1];
    let changes_throughout = rate.density != [0.0; 2]
        || rate.alpha_p != [0.0; 2]
        || rate.alpha_exponent != 0.0
        || rate.alpha_frequency != 0.0
        || (stretches && is_graded)
        || (medium.thorp && rate.cp[0][1] != 0.0);
    if changes_throughout {
        return 0.0;
    }

    // A point of the profile acts from the one before it.
    let first_moved = match rate.cp.iter().position(|point| *point != [0.0; 2]) {
        Some(point) => point,
        None if stretches && medium.cp_ends_at_base => medium.cp.len() - 1,
        None => return medium.thickness,
    };
    let before = medium.cp[..first_moved].last();
    before.map_or(0.0, |point| point[0]).min(medium.thickness)
}
