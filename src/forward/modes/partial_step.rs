//! The part of a mesh step that lies between a depth and the nearer node.

use num_complex::Complex64;

use super::mesh::{Mesh, Step};
use crate::ocean::{SAME_DEPTH, lerp};

/// What it takes to carry a solution from the nearer node of a step to a depth within it.
pub struct PartialStep {
    /// The index of the step that holds the depth.
    pub step: usize,
    /// The index of the nearer node, which is `step` or the one after.
    pub node: usize,
    /// The distance from the node in metres, positive downwards.
    pub distance: f64,
    /// The mean of `k²` over that distance.
    pub mean_k2: Complex64,
    /// The Legendre coefficient `V₁` over that distance.
    pub v1: Complex64,
    /// `√ρ` where the mesh carries `ψ/√ρ`, and one elsewhere.
    pub sqrt_density: f64,
    /// `ρ′/2ρ` where the mesh carries `ψ/√ρ`, and zero elsewhere.
    pub half_log_gradient: f64,
}

impl PartialStep {
    /// Returns the partial step to `depth`. The search for its step starts at `hint`, and leaves
    /// the answer there.
    #[inline(always)]
    pub fn new(mesh: &Mesh, hint: &mut usize, depth: f64) -> Self {
        let index = find_step(&mesh.steps, *hint, depth);
        *hint = index;
        let step = &mesh.steps[index];
        let inverse_thickness = step.density * step.inverse_mass;
        let fraction = (depth - step.top) * inverse_thickness;
        let is_in_lower_half = fraction >= 0.5;
        let node = if is_in_lower_half { index + 1 } else { index };
        let node_fraction = if is_in_lower_half { 1.0 } else { 0.0 };

        // Average the Legendre series over the part, in an x that runs from −1 to 1 over the step.
        let middle = node_fraction + fraction - 1.0;
        let half_width = fraction - node_fraction;
        let mean_square = middle * middle + half_width * half_width * (1.0 / 3.0);
        let [v1, v2, v3] = step.legendre;
        let mean_of_series = v1 * middle
            + v2 * (1.5 * mean_square - 0.5)
            + v3 * (middle * (2.5 * (middle * middle + half_width * half_width) - 1.5));
        let slope_of_series = v1 + v2 * (3.0 * middle) + v3 * (7.5 * middle * middle - 1.5);

        let mut sqrt_density = 1.0;
        let mut half_log_gradient = 0.0;
        if let Some([top, bottom]) = step.graded_density {
            let density = lerp([top, bottom], fraction);
            sqrt_density = density.sqrt();
            half_log_gradient = 0.5 * (bottom - top) * inverse_thickness / density;
        }

        Self {
            step: index,
            node,
            distance: half_width * step.thickness,
            mean_k2: step.mean_k2 - mean_of_series * (inverse_thickness * inverse_thickness),
            v1: slope_of_series * half_width.powi(3),
            sqrt_density,
            half_log_gradient,
        }
    }
}

/// Returns the index of the step that holds `depth`, searching from `index`. A depth on an
/// interface belongs to the step above.
#[inline(always)]
fn find_step(steps: &[Step], mut index: usize, depth: f64) -> usize {
    while index > 0 && depth <= steps[index].top + SAME_DEPTH {
        index -= 1;
    }
    let is_passed =
        |step: &Step| step.thickness == 0.0 || depth > step.top + step.thickness + 2.0 * SAME_DEPTH;
    while index + 1 < steps.len() && is_passed(&steps[index]) {
        index += 1;
    }
    index
}
