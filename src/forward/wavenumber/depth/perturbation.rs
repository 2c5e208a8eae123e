//! How each direction of change in the environment perturbs the elements and the transducers.
//!
//! None of this depends on the wavenumber. `sensitivity` turns it into derivatives of the solution.

use std::ops::Range;

use num_complex::Complex64;

use super::dual::Dual;
use super::element::ElementKind;
use super::mesh::{ElementMesh, MediumContents, MeshNode, NodeAnchor};
use super::profile::MediumProfile;
use super::stiffness::partial_count;
use crate::forward::model::Direction;
use crate::ocean::{Medium, Waveguide};

/// A transducer moves with its node if their rates agree to this relative difference.
const SAME_RATE: f64 = 1e-9;

/// The part that one parameter of one element has in one direction.
pub struct LoadTerm {
    pub element: usize,
    /// The index of the parameter's load: among the element's own at first, and among all loads
    /// once they are numbered.
    pub load: usize,
    /// Minus the parameter's rate.
    pub weight: Complex64,
}

/// A direction that has an analytic derivative.
pub struct AnalyticColumn {
    /// The direction's index among all that were asked for.
    pub direction: usize,
    /// A range of [`Perturbations::terms`].
    pub terms: Range<usize>,
}

/// A change of one transducer's gain in one direction.
pub struct GainChange {
    /// An index of [`Perturbations::columns`].
    pub column: usize,
    /// An index of [`ElementMesh::transducers`].
    pub transducer: usize,
    /// The gain's rate over its value.
    pub relative_rate: Complex64,
}

/// The loads of one element, one for each of its first `count` parameters.
#[derive(Clone, Copy, Default)]
pub struct ElementLoads {
    pub first: usize,
    pub count: usize,
}

/// The rates at which the transducers sink relative to the top of one medium.
#[derive(Clone, Copy)]
struct TransducerRates {
    receiver: f64,
    source: f64,
}

/// The perturbations of one mesh in all the directions that have analytic derivatives.
#[derive(Default)]
pub struct Perturbations {
    pub columns: Vec<AnalyticColumn>,
    pub terms: Vec<LoadTerm>,
    /// The changes of gain that are not zero.
    pub gain_changes: Vec<GainChange>,
    /// The loads of each element.
    pub element_loads: Vec<ElementLoads>,
    /// The number of loads of all elements.
    pub load_count: usize,
    /// The medium that is being perturbed.
    profile: MediumProfile,
}

impl Perturbations {
    /// Finds which directions have analytic derivatives, and how they change the elements.
    pub fn build(
        &mut self,
        waveguide: &Waveguide,
        mesh: &ElementMesh,
        frequency: f64,
        directions: &[Direction],
    ) {
        self.columns.clear();
        self.terms.clear();
        self.gain_changes.clear();
        if directions.is_empty() {
            return;
        }

        for (index, direction) in directions.iter().enumerate() {
            let first_term = self.terms.len();
            let first_gain_change = self.gain_changes.len();
            if self.try_add_direction(waveguide, mesh, frequency, direction) {
                self.columns.push(AnalyticColumn {
                    direction: index,
                    terms: first_term..self.terms.len(),
                });
            } else {
                self.terms.truncate(first_term);
                self.gain_changes.truncate(first_gain_change);
            }
        }
        self.number_loads(mesh);
    }

    /// Gives each element as many loads as its terms need, and points the terms at them.
    fn number_loads(&mut self, mesh: &ElementMesh) {
        self.element_loads.clear();
        self.element_loads
            .resize(mesh.elements.len(), ElementLoads::default());
        for term in &self.terms {
            let needed = partial_count(mesh.elements[term.element].kind, term.load + 1);
            let loads = &mut self.element_loads[term.element];
            loads.count = loads.count.max(needed);
        }

        self.load_count = 0;
        for loads in &mut self.element_loads {
            loads.first = self.load_count;
            self.load_count += loads.count;
        }
        for term in &mut self.terms {
            term.load += self.element_loads[term.element].first;
        }
    }

    /// Adds the terms and gain changes of one direction. Returns false, perhaps after adding some,
    /// if it moves the array or changes the layout of the mesh.
    fn try_add_direction(
        &mut self,
        waveguide: &Waveguide,
        mesh: &ElementMesh,
        frequency: f64,
        direction: &Direction,
    ) -> bool {
        if direction.moves_more || direction.source_range != 0.0 {
            return false;
        }

        // The rate at which the top of the medium sinks.
        let mut top_rate = 0.0;
        for (index, contents) in mesh.media.iter().enumerate() {
            let change = direction
                .media
                .iter()
                .find(|(changed, _)| *changed == index);
            let medium_rate = change.map(|(_, rate)| rate);
            let rates = TransducerRates {
                receiver: -top_rate,
                source: direction.source_depth - top_rate,
            };

            if let Some(rate) = medium_rate {
                if changes_layout(&waveguide.media[index], rate, contents) {
                    return false;
                }
                top_rate += rate.thickness;
            } else if contents.transducers.is_empty()
                || (rates.receiver == 0.0 && rates.source == 0.0)
            {
                continue;
            }

            self.profile.set(waveguide, index, medium_rate, frequency);
            let is_analytic = self.try_add_gain_changes(mesh, contents, rates)
                && self.try_add_terms(mesh, contents, rates);
            if !is_analytic {
                return false;
            }
        }
        true
    }

    /// Adds the gain changes in one medium. Returns false if a transducer leaves its node.
    #[inline(always)]
    fn try_add_gain_changes(
        &mut self,
        mesh: &ElementMesh,
        contents: &MediumContents,
        rates: TransducerRates,
    ) -> bool {
        for &index in &mesh.by_depth[contents.transducers.clone()] {
            let transducer = &mesh.transducers[index];
            let is_source = index == mesh.receivers().len();
            let rate = if is_source {
                rates.source
            } else {
                rates.receiver
            };
            if (rate - self.node_rate(transducer.node, rates)).abs() > SAME_RATE * rate.abs() {
                return false;
            }

            let depth = Dual::new(transducer.node.depth, rate);
            let gain = self.profile.gain(transducer.segment, depth, is_source);
            if gain.rate != Complex64::ZERO {
                self.gain_changes.push(GainChange {
                    column: self.columns.len(),
                    transducer: index,
                    relative_rate: gain.rate / gain.value,
                });
            }
        }
        true
    }

    /// Adds the terms of one medium's elements. Returns false if a homogeneous solid gains a
    /// gradient, which its one element cannot follow.
    #[inline(always)]
    fn try_add_terms(
        &mut self,
        mesh: &ElementMesh,
        contents: &MediumContents,
        rates: TransducerRates,
    ) -> bool {
        for element in contents.elements.clone() {
            let kind = mesh.elements[element].kind;
            let site = &mesh.sites[element];
            let is_whole_solid = kind == ElementKind::ElasticLayer && site.is_whole_span();
            if is_whole_solid && !self.profile.is_homogeneous(site.segment) {
                return false;
            }

            let top_rate = self.node_rate(site.top, rates);
            let bottom_rate = self.node_rate(site.bottom, rates);
            let parameters = self
                .profile
                .parameters(kind, &site.extent(top_rate, bottom_rate));
            for (load, parameter) in parameters.iter().enumerate() {
                if parameter.rate != Complex64::ZERO {
                    let weight = -parameter.rate;
                    self.terms.push(LoadTerm {
                        element,
                        load,
                        weight,
                    });
                }
            }
        }
        true
    }

    /// Returns the rate at which a node sinks relative to the top of its medium.
    #[inline(always)]
    fn node_rate(&self, node: MeshNode, rates: TransducerRates) -> f64 {
        match node.anchor {
            NodeAnchor::ProfilePoint(index) => self.profile.points[index].depth.rate,
            NodeAnchor::Receiver => rates.receiver,
            NodeAnchor::Source => rates.source,
        }
    }
}

/// Returns whether a medium that changes at `rate` at once needs other elements.
fn changes_layout(medium: &Medium, rate: &Medium, contents: &MediumContents) -> bool {
    let gains_thickness = contents.elements.is_empty() && rate.thickness != 0.0;
    let gains_shear = !medium.is_elastic() && rate.is_elastic();
    let first_point_leaves_top = medium.cp[0][0] == 0.0 && rate.cp[0][0] != 0.0;
    gains_thickness || gains_shear || first_point_leaves_top
}
