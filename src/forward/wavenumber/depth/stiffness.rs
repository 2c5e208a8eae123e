//! The stiffness matrix of any element, and its derivatives in the element's parameters.

use super::element::{
    Element, ElementKind, HorizontalWavenumber, fluid_half_space, fluid_layer, pressure_node, solid,
};
use super::symmetric::MatrixSink;
use super::{elastic, fluid};
use crate::numerics::complex::{Complex, Number};
use crate::numerics::simd::{Simd, outlined};

/// Hands the element's stiffness matrix to `sink`.
#[inline(always)]
pub fn stiffness<S: Simd>(
    simd: S,
    element: &Element,
    horizontal: HorizontalWavenumber<S>,
    sink: &mut impl MatrixSink<S>,
) {
    let one = Complex::constant(simd, 1.0);
    match element.kind {
        ElementKind::FluidLayer => fluid::layer_stiffness(element, horizontal, sink),
        ElementKind::GradedFluidLayer => fluid::graded_stiffness(element, horizontal, sink),
        ElementKind::FluidHalfSpace => fluid::half_space_stiffness(element, horizontal, sink),
        ElementKind::ElasticLayer | ElementKind::ElasticHalfSpace => {
            elastic::stiffness(element, horizontal, sink);
        }
        ElementKind::PressureNode => {
            let rigidity = element.parameters[pressure_node::RIGIDITY];
            let shear = horizontal.k * one.like(2.0 * rigidity);
            sink.take([(1, 0, -shear), (2, 1, one), (3, 0, shear), (3, 2, -one)]);
        }
        ElementKind::FluidOnSolid => sink.take([(1, 0, -one)]),
        ElementKind::SolidOnFluid => sink.take([(1, 0, one)]),
    }
}

/// Returns how many matrices [`partials`] must give to cover the first `wanted` parameters.
pub fn partial_count(kind: ElementKind, wanted: usize) -> usize {
    match kind {
        ElementKind::FluidLayer if wanted <= fluid_layer::HOMOGENEOUS_COUNT => {
            fluid_layer::HOMOGENEOUS_COUNT
        }
        ElementKind::FluidLayer | ElementKind::GradedFluidLayer => fluid_layer::COUNT,
        ElementKind::FluidHalfSpace => fluid_half_space::COUNT,
        ElementKind::ElasticLayer | ElementKind::ElasticHalfSpace => solid::COUNT,
        ElementKind::PressureNode => pressure_node::COUNT,
        ElementKind::FluidOnSolid | ElementKind::SolidOnFluid => 0,
    }
}

/// Hands to `sink` the derivative of the stiffness matrix in each of the first `count` parameters.
#[inline(always)]
pub fn partials<S: Simd>(
    simd: S,
    element: &Element,
    horizontal: HorizontalWavenumber<S>,
    count: usize,
    sink: &mut impl MatrixSink<S>,
) {
    match element.kind {
        ElementKind::FluidLayer if count == fluid_layer::HOMOGENEOUS_COUNT => {
            fluid::layer_partials(element, horizontal, sink);
        }
        ElementKind::FluidLayer | ElementKind::GradedFluidLayer => {
            outlined!(simd, fluid::graded_partials(element, horizontal, sink));
        }
        ElementKind::FluidHalfSpace => fluid::half_space_partials(element, horizontal, sink),
        ElementKind::ElasticLayer | ElementKind::ElasticHalfSpace => {
            outlined!(simd, elastic::partials(element, horizontal, sink));
        }
        ElementKind::PressureNode => {
            sink.take([(1, 0, horizontal.k * -2.0), (3, 0, horizontal.k * 2.0)]);
        }
        ElementKind::FluidOnSolid | ElementKind::SolidOnFluid => {}
    }
}
