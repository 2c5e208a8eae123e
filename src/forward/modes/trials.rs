//! Where Aberth's method starts: trials for the roots that the lossless problem foretells, and
//! probes for any others.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::aberth::Root;
use super::lossless::LosslessRoots;
use super::mesh::{Mesh, Step};

/// Parts trials that coincide, and sorts into families those that a nearly opaque seabed has moved
/// far.
///
/// Such a seabed splits the modes into those of the water and those of each layer, with the
/// attenuation of their own medium, where first-order theory leaves all in between. The WKB rule
/// gives each medium's share of them.
pub fn spread(roots: &mut [Root], mesh: &Mesh) {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let base = mesh.basement.squared;
    let mut above = Complex64::ZERO;
    for (index, root) in roots.iter_mut().enumerate() {
        let start = root.gamma * root.gamma + base;
        let mut lambda = start;
        if !root.is_settled && mesh.loss > 5.0 * root.spacing {
            let share = |step: &Step| {
                let vertical = step.mean.re - start.re;
                if vertical > 0.0 {
                    step.thickness / (vertical + root.spacing).sqrt()
                } else {
                    0.0
                }
            };
            let (total, loss) = mesh
                .steps
                .iter()
                .map(|step| (share(step), step.mean.im))
                .fold((0.0, 0.0), |sums, (share, loss)| {
                    (sums.0 + share, sums.1 + share * loss)
                });
            let mut left = total * (index as f64 * GOLDEN).fract();
            let home = mesh.steps.iter().find(|step| {
                left -= share(step);
                left < 0.0
            });
            if let Some(home) = home.filter(|home| {
                loss > 4.0 * root.spacing * total
                    && (home.mean.im - start.im).abs() > 2.0 * root.spacing
            }) {
                lambda.im = home.mean.im;
            }
        }
        if !root.is_settled && (lambda - above).l1_norm() < 1e-11 * mesh.reach {
            lambda += Complex64::new(-1e-9, 1e-9) * mesh.reach;
        }
        if lambda != start {
            root.gamma = (lambda - base).sqrt();
        }
        above = lambda;
    }
}

/// Keeps the settled roots, and of the probes, which follow the `known`, one for each root.
pub fn keep_distinct(roots: &mut Vec<Root>, mesh: &Mesh, known: usize) {
    let mut kept = 0;
    for index in 0..roots.len() {
        let root = roots[index];
        let is_other =
            |other: &Root| (other.gamma.powi(2) - root.gamma.powi(2)).l1_norm() > 0.05 * root.gap;
        let is_root = root.is_settled && mesh.holds(root.gamma);
        if is_root
            && (index < known
                || (root.gap > 2e-3 * root.spacing && roots[..kept].iter().all(is_other)))
        {
            roots[kept] = root;
            kept += 1;
        }
    }
    roots.truncate(kept);
}

/// Adds probes along the cut-off, and if asked `everywhere` else. Returns how many.
pub fn sow(
    roots: &mut Vec<Root>,
    lossless: &LosslessRoots,
    mesh: &Mesh,
    lanes: usize,
    everywhere: bool,
) -> usize {
    let before = roots.len();
    let base = mesh.basement.squared;
    let count = lossless.count;
    let lone = (PI / mesh.basement.depth).powi(2);
    let place = |mode: usize| {
        let block = &lossless.blocks[mode / lanes];
        (
            base.re + block.gamma.0[mode % lanes].powi(2),
            block.spacing.0[mode % lanes],
        )
    };
    let mut probe =
        |re, im, spacing| roots.push(Root::trial((Complex64::new(re, im) - base).sqrt(), spacing));
    let spacing = count.checked_sub(1).map_or(lone, |last| place(last).1);
    for share in [0.05, 0.3, 0.6, 0.9] {
        probe(
            mesh.basement.cutoff + 0.05 * spacing,
            share * mesh.loss,
            spacing,
        );
    }
    if everywhere {
        for (lambda, spacing) in (0..count).rev().step_by(2).map(place) {
            probe(lambda + 0.3 * spacing, 0.2 * spacing, spacing);
        }
    }
    if mesh.basement.shear.is_some() {
        for (lambda, spacing) in (0..count).rev().step_by(2).map(place) {
            probe(lambda - 0.4 * spacing, 0.5 * spacing, spacing);
        }
        for share in [0.2, 0.4, 0.6, 0.8] {
            let span = (mesh.highest - base.re).max(0.0);
            probe(base.re + share * span, 0.1 * span, spacing.min(0.3 * span));
        }
    }
    if let Some(shear) = mesh.basement.shear.filter(|_| mesh.reach > mesh.highest) {
        let slow = shear.re.max(mesh.highest);
        let interface_waves = [1.001, 1.03, 1.1, 1.25, 1.5].map(|factor| slow * factor);
        for lambda in interface_waves
            .into_iter()
            .chain([0.99, 1.01, 1.15].map(|factor| shear.re * factor))
        {
            probe(
                lambda,
                shear.im * lambda / shear.re,
                (0.05 * slow).min(4.0 * spacing).max(0.01 * slow),
            );
        }
    }
    roots.len() - before
}
