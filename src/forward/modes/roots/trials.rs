//! Where Aberth's method starts: trials for the roots that the lossless problem predicts, and
//! probes for any others.

use num_complex::Complex64;

use super::aberth::Root;
use super::lossless::LosslessRoots;
use crate::forward::modes::mesh::{Mesh, Step};

/// The multiples of the golden ratio's inverse, taken modulo one, fill the unit interval evenly.
const GOLDEN: f64 = 0.618_033_988_749_895;
/// Trials within this share of the largest `λ` coincide, and are parted by [`SEPARATION`] of it.
const COINCIDENT: f64 = 1e-11;
const SEPARATION: Complex64 = Complex64::new(-1e-9, 1e-9);
/// A probe within this share of its gap of another root has found the same one.
const SAME_ROOT: f64 = 0.05;
/// A probe whose gap is below this share of the spacing has ended on a known root.
const MIN_PROBE_GAP: f64 = 2e-3;

/// Parts trials that coincide, and sorts into families those that a nearly opaque seabed has moved
/// far.
pub fn separate_trials(roots: &mut [Root], mesh: &Mesh) {
    let mut previous = Complex64::ZERO;
    for (index, root) in roots.iter_mut().enumerate() {
        let start = root.gamma * root.gamma + mesh.basement.k2;
        let mut lambda = start;
        if !root.has_converged {
            if let Some(loss) = family_loss(mesh, start, root.spacing, index) {
                lambda.im = loss;
            }
            if (lambda - previous).l1_norm() < COINCIDENT * mesh.max_lambda {
                lambda += SEPARATION * mesh.max_lambda;
            }
        }
        if lambda != start {
            root.gamma = (lambda - mesh.basement.k2).sqrt();
        }
        previous = lambda;
    }
}

/// Returns `Im k²` of the medium to whose family the trial `index` at `lambda` is assigned, if the
/// seabed is nearly opaque and that would move the trial far.
///
/// Such a seabed splits the modes into those of the water and those of each layer, with the
/// attenuation of their own medium, where first-order theory leaves all in between. The WKB rule
/// gives each medium's share of them.
fn family_loss(mesh: &Mesh, lambda: Complex64, spacing: f64, index: usize) -> Option<f64> {
    let may_be_opaque = mesh.max_loss > 5.0 * spacing;
    if !may_be_opaque {
        return None;
    }

    let share = |step: &Step| {
        let vertical_k2 = step.mean_k2.re - lambda.re;
        if vertical_k2 > 0.0 {
            step.thickness / (vertical_k2 + spacing).sqrt()
        } else {
            0.0
        }
    };
    let mut total = 0.0;
    let mut weighted_loss = 0.0;
    for step in &mesh.steps {
        let share = share(step);
        total += share;
        weighted_loss += share * step.mean_k2.im;
    }
    let is_opaque = weighted_loss > 4.0 * spacing * total;

    // Deal the trials to the steps in proportion to their shares.
    let mut remaining = total * (index as f64 * GOLDEN).fract();
    for step in &mesh.steps {
        remaining -= share(step);
        if remaining < 0.0 {
            let is_far = (step.mean_k2.im - lambda.im).abs() > 2.0 * spacing;
            return (is_opaque && is_far).then_some(step.mean_k2.im);
        }
    }
    None
}

/// Keeps the converged roots, and of the probes, which follow the `known`, one for each new root.
pub fn keep_distinct(roots: &mut Vec<Root>, mesh: &Mesh, known: usize) {
    let mut kept = 0;
    for index in 0..roots.len() {
        let root = roots[index];
        if !(root.has_converged && mesh.resolves(root.gamma)) {
            continue;
        }
        let differs = |other: &Root| root.distance_to(other) > SAME_ROOT * root.gap;
        let is_distinct = index < known
            || (root.gap > MIN_PROBE_GAP * root.spacing && roots[..kept].iter().all(differs));
        if is_distinct {
            roots[kept] = root;
            kept += 1;
        }
    }
    roots.truncate(kept);
}

/// Adds probes along the cut-off, and if asked `everywhere` else. Returns how many.
pub fn add_probes(
    roots: &mut Vec<Root>,
    lossless: &LosslessRoots,
    mesh: &Mesh,
    lanes: usize,
    everywhere: bool,
) -> usize {
    let before = roots.len();
    let basement = &mesh.basement;
    let spacing_of = |mode: usize| lossless.blocks[mode / lanes].spacing.0[mode % lanes];
    let lambda_of =
        |mode: usize| basement.k2.re + lossless.blocks[mode / lanes].gamma.0[mode % lanes].powi(2);
    let every_other_mode = (0..lossless.count).rev().step_by(2);
    let mut probe = |re: f64, im: f64, spacing: f64| {
        let gamma = (Complex64::new(re, im) - basement.k2).sqrt();
        roots.push(Root::trial(gamma, spacing));
    };

    // Attenuation draws modes in across the cut-off, with any loss up to the largest.
    let last_mode = lossless.count.checked_sub(1);
    let last_spacing = last_mode.map_or(mesh.min_spacing(), spacing_of);
    let near_cutoff = basement.cutoff + 0.05 * last_spacing;
    for share in [0.05, 0.3, 0.6, 0.9] {
        probe(near_cutoff, share * mesh.max_loss, last_spacing);
    }
    if everywhere {
        for mode in every_other_mode.clone() {
            let spacing = spacing_of(mode);
            probe(lambda_of(mode) + 0.3 * spacing, 0.2 * spacing, spacing);
        }
    }

    if let Some(shear_k2) = basement.shear_k2 {
        // The lossless problem has no shear, which may add a mode anywhere.
        for mode in every_other_mode {
            let spacing = spacing_of(mode);
            probe(lambda_of(mode) - 0.4 * spacing, 0.5 * spacing, spacing);
        }
        let span = (mesh.max_k2 - basement.k2.re).max(0.0);
        let spacing = last_spacing.min(0.3 * span);
        for share in [0.2, 0.4, 0.6, 0.8] {
            probe(basement.k2.re + share * span, 0.1 * span, spacing);
        }

        // The Scholte wave is slower than all others, and more roots lie near the shear wave.
        if mesh.max_lambda > mesh.max_k2 {
            let slowest = shear_k2.re.max(mesh.max_k2);
            let spacing = (0.05 * slowest).min(4.0 * last_spacing).max(0.01 * slowest);
            let near_scholte = [1.001, 1.03, 1.1, 1.25, 1.5].map(|factor| slowest * factor);
            let near_shear = [0.99, 1.01, 1.15].map(|factor| shear_k2.re * factor);
            for lambda in near_scholte.into_iter().chain(near_shear) {
                probe(lambda, shear_k2.im * lambda / shear_k2.re, spacing);
            }
        }
    }
    roots.len() - before
}
