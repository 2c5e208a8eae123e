//! Cuts a waveguide into elements, with a node at every interface, profile point, receiver and
//! source.

use std::ops::Range;

use num_complex::Complex64;

use super::dual::{Dual, lerp};
use super::element::{Element, ElementKind, MAX_UNKNOWNS};
use super::profile::{ElementExtent, MediumProfile};
use crate::forward::model::Infeasible;
use crate::ocean::{SAME_DEPTH, Waveguide};

/// The most elements, which bounds the memory and time that gradients may take.
const MAX_ELEMENTS: usize = 400_000;
/// A part of a span that needs more equal steps than this is halved.
const MAX_EQUAL_STEPS: usize = 8;
/// The most halvings, which ends them where a gradient is singular.
const MAX_HALVINGS: usize = 40;
/// The fractions at which a whole span starts and ends.
const WHOLE_SPAN: [f64; 2] = [0.0, 1.0];

const TOO_FINE: Infeasible = Infeasible(
    "the gradients need too many steps at this frequency; lower the frequency or use uniform \
     layers",
);

/// What a node moves with when the environment changes.
#[derive(Clone, Copy, Default)]
pub enum NodeAnchor {
    /// It moves with this point of the medium's profile.
    ProfilePoint(usize),
    #[default]
    Receiver,
    Source,
}

/// A depth at which the mesh must have a face.
#[derive(Clone, Copy, Default)]
pub struct MeshNode {
    /// The depth below the top of its medium, in metres.
    pub depth: f64,
    pub anchor: NodeAnchor,
}

/// Where an element lies: a part of the span between two nodes.
#[derive(Clone, Copy)]
pub struct ElementSite {
    /// The segment of the medium's profile that holds the span.
    pub segment: usize,
    pub top: MeshNode,
    pub bottom: MeshNode,
    /// The fractions of the span at which the element starts and ends.
    part: [f64; 2],
    /// See [`ElementExtent::sample_fraction`].
    sample_fraction: f64,
}

impl ElementSite {
    /// Returns the site of an element that has only one node.
    fn at_node(segment: usize, node: MeshNode) -> Self {
        Self {
            segment,
            top: node,
            bottom: node,
            part: WHOLE_SPAN,
            sample_fraction: 0.0,
        }
    }

    /// Returns the whole span between two nodes.
    fn between(segment: usize, top: MeshNode, bottom: MeshNode) -> Self {
        Self {
            segment,
            top,
            bottom,
            part: WHOLE_SPAN,
            sample_fraction: 0.5,
        }
    }

    /// Returns the piece of this site between the fractions `from` and `to`.
    fn piece(&self, from: f64, to: f64, sample_fraction: f64) -> Self {
        Self {
            part: [from, to].map(|fraction| crate::ocean::lerp(self.part, fraction)),
            sample_fraction,
            ..*self
        }
    }

    /// Returns whether the element fills its span.
    pub fn is_whole_span(&self) -> bool {
        self.part == WHOLE_SPAN
    }

    /// Returns the element's depths, when the two nodes move at these rates.
    #[inline(always)]
    pub fn extent(&self, top_rate: f64, bottom_rate: f64) -> ElementExtent {
        let span = [
            Dual::new(self.top.depth, top_rate),
            Dual::new(self.bottom.depth, bottom_rate),
        ];
        ElementExtent {
            segment: self.segment,
            top: lerp(span, Dual::constant(self.part[0])),
            bottom: lerp(span, Dual::constant(self.part[1])),
            sample_fraction: self.sample_fraction,
        }
    }
}

/// A receiver or the source.
#[derive(Clone, Copy, Default)]
pub struct Transducer {
    /// The unknown that it reads or loads.
    pub unknown: usize,
    /// See [`MediumProfile::gain`].
    pub gain: Complex64,
    pub segment: usize,
    pub node: MeshNode,
}

/// What lies in one medium.
pub struct MediumContents {
    /// A range of [`ElementMesh::elements`].
    pub elements: Range<usize>,
    /// A range of [`ElementMesh::by_depth`].
    pub transducers: Range<usize>,
}

/// The unknowns on one face of an element.
#[derive(Clone, Copy)]
enum Face {
    Fluid { pressure: usize },
    Solid { horizontal: usize, vertical: usize },
}

impl Default for Face {
    /// Returns the sea surface, whose unknown is held at zero.
    fn default() -> Self {
        Self::Fluid { pressure: 0 }
    }
}

/// The elements of a waveguide at one frequency, from the sea surface down.
#[derive(Default)]
pub struct ElementMesh {
    pub elements: Vec<Element>,
    /// The site of each element.
    pub sites: Vec<ElementSite>,
    pub unknown_count: usize,
    /// The receivers, and last the source.
    pub transducers: Vec<Transducer>,
    /// The indices of `transducers`, from the shallowest.
    pub by_depth: Vec<usize>,
    pub media: Vec<MediumContents>,
    /// The least compressional speed, in m/s.
    pub min_speed: f64,

    /// The medium that is being cut.
    profile: MediumProfile,
    /// The lower face of the last element so far.
    face: Face,
    /// How many of `by_depth` have their place so far.
    placed_count: usize,
}

impl ElementMesh {
    /// Cuts `waveguide` into elements. `depths` are those of the receivers, and last the source's.
    pub fn build(
        &mut self,
        waveguide: &Waveguide,
        depths: &[f64],
        frequency: f64,
    ) -> Result<(), Infeasible> {
        self.reset(depths);

        let mut top = 0.0;
        for (index, medium) in waveguide.media.iter().enumerate() {
            let first_element = self.elements.len();
            let first_transducer = self.placed_count;
            let is_basement = index + 1 == waveguide.media.len();
            if is_basement || medium.thickness > SAME_DEPTH {
                self.profile.set(waveguide, index, None, frequency);
                let speeds = self.profile.points.iter().map(|point| point.speed.value);
                self.min_speed = speeds.fold(self.min_speed, f64::min);
                self.add_medium(depths, top, is_basement)?;
            }

            self.media.push(MediumContents {
                elements: first_element..self.elements.len(),
                transducers: first_transducer..self.placed_count,
            });
            top += medium.thickness;
        }
        Ok(())
    }

    /// Returns the receivers, in the order in which their depths were given.
    pub fn receivers(&self) -> &[Transducer] {
        &self.transducers[..self.transducers.len() - 1]
    }

    /// Returns the source.
    pub fn source(&self) -> &Transducer {
        &self.transducers[self.transducers.len() - 1]
    }

    /// Leaves only the sea surface, with the transducers sorted and waiting for their places.
    fn reset(&mut self, depths: &[f64]) {
        self.elements.clear();
        self.sites.clear();
        self.media.clear();
        self.unknown_count = 1;
        self.face = Face::default();
        self.min_speed = f64::MAX;

        self.transducers.resize(depths.len(), Transducer::default());
        self.by_depth.clear();
        self.by_depth.extend(0..depths.len());
        self.by_depth
            .sort_unstable_by(|&a, &b| depths[a].total_cmp(&depths[b]).then(a.cmp(&b)));
        self.placed_count = 0;
    }

    /// Adds the medium in `profile`, whose top is at depth `top`, and places its transducers.
    fn add_medium(
        &mut self,
        depths: &[f64],
        top: f64,
        is_basement: bool,
    ) -> Result<(), Infeasible> {
        let mut node = MeshNode {
            depth: 0.0,
            anchor: NodeAnchor::ProfilePoint(0),
        };
        let mut segment = 0;
        while segment + 1 < self.profile.points.len() {
            let segment_end = MeshNode {
                depth: self.profile.points[segment + 1].depth.value,
                anchor: NodeAnchor::ProfilePoint(segment + 1),
            };
            let inner_transducer = self
                .next_transducer(depths, top)
                .filter(|next| next.depth < segment_end.depth - SAME_DEPTH);
            if is_basement && inner_transducer.is_none() {
                self.add_half_space(node);
                break;
            }

            // Go down to the next transducer, or else to the end of the segment.
            let target = inner_transducer.unwrap_or(segment_end);
            if target.depth - node.depth > SAME_DEPTH {
                self.add_span(ElementSite::between(segment, node, target), 0)?;
                node = target;
            }
            self.place_transducers(depths, top, target.depth + SAME_DEPTH, segment, node);
            if inner_transducer.is_none() {
                segment += 1;
            }
        }
        Ok(())
    }

    /// Returns the node of the shallowest transducer that has no place yet, measured from `top`.
    fn next_transducer(&self, depths: &[f64], top: f64) -> Option<MeshNode> {
        let index = *self.by_depth.get(self.placed_count)?;
        let is_source = index + 1 == depths.len();
        Some(MeshNode {
            depth: depths[index] - top,
            anchor: if is_source {
                NodeAnchor::Source
            } else {
                NodeAnchor::Receiver
            },
        })
    }

    /// Places at `node` every waiting transducer that is no more than `max_depth` below `top`.
    fn place_transducers(
        &mut self,
        depths: &[f64],
        top: f64,
        max_depth: f64,
        segment: usize,
        node: MeshNode,
    ) {
        let mut shared_unknown = None;
        while self
            .next_transducer(depths, top)
            .is_some_and(|next| next.depth <= max_depth)
        {
            let unknown =
                *shared_unknown.get_or_insert_with(|| self.pressure_unknown(segment, node));
            let index = self.by_depth[self.placed_count];
            let is_source = index + 1 == depths.len();
            let gain = self
                .profile
                .gain(segment, Dual::constant(node.depth), is_source);

            self.transducers[index] = Transducer {
                unknown,
                gain: gain.value,
                segment,
                node,
            };
            self.placed_count += 1;
        }
    }

    fn add_half_space(&mut self, node: MeshNode) {
        let kind = if self.profile.is_elastic {
            ElementKind::ElasticHalfSpace
        } else {
            ElementKind::FluidHalfSpace
        };
        self.add_element(kind, ElementSite::at_node(0, node));
    }

    /// Fills `site` with layers: one if it is homogeneous, else as many as its gradients need.
    fn add_span(&mut self, site: ElementSite, halvings: usize) -> Result<(), Infeasible> {
        let is_elastic = self.profile.is_elastic;
        if self.profile.is_homogeneous(site.segment) {
            let kind = if is_elastic {
                ElementKind::ElasticLayer
            } else {
                ElementKind::FluidLayer
            };
            self.add_element(kind, site);
            return Ok(());
        }

        // Halving first lets the steps be short only where they need to be.
        let ElementExtent { top, bottom, .. } = site.extent(0.0, 0.0);
        let needed = self
            .profile
            .steps_needed(site.segment, top.value, bottom.value);
        if needed > MAX_EQUAL_STEPS as f64 && halvings < MAX_HALVINGS {
            self.add_span(site.piece(0.0, 0.5, 0.5), halvings + 1)?;
            return self.add_span(site.piece(0.5, 1.0, 0.5), halvings + 1);
        }

        let steps = (needed.ceil() as usize).clamp(1, MAX_EQUAL_STEPS);
        for step in 0..steps {
            let from = step as f64 / steps as f64;
            let to = (step as f64 + 1.0) / steps as f64;
            if is_elastic {
                // Two homogeneous halves with the properties at 1/6 and 5/6 of the step are right
                // to fourth order.
                let middle = (step as f64 + 0.5) / steps as f64;
                self.add_element(
                    ElementKind::ElasticLayer,
                    site.piece(from, middle, 1.0 / 3.0),
                );
                self.add_element(ElementKind::ElasticLayer, site.piece(middle, to, 2.0 / 3.0));
            } else {
                self.add_element(ElementKind::GradedFluidLayer, site.piece(from, to, 0.5));
            }
        }

        if self.elements.len() > MAX_ELEMENTS {
            Err(TOO_FINE)
        } else {
            Ok(())
        }
    }

    /// Adds a layer or the half-space under the last element.
    fn add_element(&mut self, kind: ElementKind, site: ElementSite) {
        if matches!(self.face, Face::Solid { .. }) != self.profile.is_elastic {
            self.add_interface(site);
        }

        let next = self.unknown_count;
        let unknowns = match self.face {
            Face::Fluid { pressure } => [pressure, next, 0, 0],
            Face::Solid {
                horizontal,
                vertical,
            } => [horizontal, vertical, next, next + 1],
        };
        if !matches!(
            kind,
            ElementKind::FluidHalfSpace | ElementKind::ElasticHalfSpace
        ) {
            self.face = self.new_face();
        }
        self.push(kind, unknowns, site);
    }

    /// Adds the interface at which a fluid gives way to a solid, or a solid to a fluid.
    fn add_interface(&mut self, site: ElementSite) {
        let below = self.new_face();
        match (self.face, below) {
            (Face::Fluid { pressure }, Face::Solid { vertical, .. }) => {
                self.push(ElementKind::FluidOnSolid, [pressure, vertical, 0, 0], site);
            }
            (Face::Solid { vertical, .. }, Face::Fluid { pressure }) => {
                self.push(ElementKind::SolidOnFluid, [vertical, pressure, 0, 0], site);
            }
            _ => {}
        }
        self.face = below;
    }

    /// Returns the unknown that a receiver at the last node reads, and a source there loads. In a
    /// solid that takes an element of its own.
    fn pressure_unknown(&mut self, segment: usize, node: MeshNode) -> usize {
        match self.face {
            Face::Fluid { pressure } => pressure,
            Face::Solid {
                horizontal,
                vertical,
            } => {
                let pressure = self.new_unknown();
                let below = self.new_unknown();
                let unknowns = [horizontal, vertical, pressure, below];
                self.push(
                    ElementKind::PressureNode,
                    unknowns,
                    ElementSite::at_node(segment, node),
                );
                self.face = Face::Solid {
                    horizontal,
                    vertical: below,
                };
                pressure
            }
        }
    }

    fn new_unknown(&mut self) -> usize {
        self.unknown_count += 1;
        self.unknown_count - 1
    }

    fn new_face(&mut self) -> Face {
        if self.profile.is_elastic {
            let horizontal = self.new_unknown();
            let vertical = self.new_unknown();
            Face::Solid {
                horizontal,
                vertical,
            }
        } else {
            let pressure = self.new_unknown();
            Face::Fluid { pressure }
        }
    }

    fn push(&mut self, kind: ElementKind, unknowns: [usize; MAX_UNKNOWNS], site: ElementSite) {
        let duals = self.profile.parameters(kind, &site.extent(0.0, 0.0));
        let parameters = duals.map(|parameter| parameter.value);
        self.elements.push(Element {
            kind,
            unknowns,
            parameters,
        });
        self.sites.push(site);
    }
}
