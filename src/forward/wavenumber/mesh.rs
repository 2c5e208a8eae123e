//! Cuts a waveguide into elements, with a node at every interface, profile point, phone and source.

use std::ops::Range;

use num_complex::Complex64;

use super::dual::{Dual, lerp};
use super::element::{Element, Kind};
use super::stratum::{Extent, Stratum};
use crate::forward::Infeasible;
use crate::ocean::{SAME_DEPTH, Waveguide};

const MAX_ELEMENTS: usize = 400_000;
const TOO_FINE: Infeasible = Infeasible(
    "the gradients need too many steps at this frequency; lower the frequency or use uniform \
     layers",
);

/// What a node moves with when the environment changes.
#[derive(Clone, Copy, Default)]
pub enum Tie {
    Knot(usize),
    #[default]
    Phone,
    Source,
}

#[derive(Clone, Copy, Default)]
pub struct Node {
    /// Below the top of its medium.
    pub depth: f64,
    pub tie: Tie,
}

/// Where an element came from: a part of the span between two nodes.
#[derive(Clone, Copy)]
pub struct Origin {
    pub segment: usize,
    pub span: [Node; 2],
    part: [f64; 2],
    probe: f64,
}

impl Origin {
    fn at(segment: usize, node: Node) -> Self {
        Self {
            segment,
            span: [node; 2],
            part: [0.0, 1.0],
            probe: 0.0,
        }
    }

    /// Whether the element fills its span.
    pub fn is_whole(&self) -> bool {
        self.part == [0.0, 1.0]
    }

    /// The element's place, when the two nodes move at `rates`.
    #[inline(always)]
    pub fn extent(&self, rates: [f64; 2]) -> Extent {
        let ends = [
            Dual {
                value: self.span[0].depth,
                rate: rates[0],
            },
            Dual {
                value: self.span[1].depth,
                rate: rates[1],
            },
        ];
        let top = lerp(ends, Dual::fixed(self.part[0]));
        let bottom = lerp(ends, Dual::fixed(self.part[1]));
        Extent {
            segment: self.segment,
            top,
            bottom,
            probe: self.probe,
        }
    }
}

/// A phone or the source.
#[derive(Clone, Copy, Default)]
pub struct Transducer {
    pub unknown: usize,
    /// See [`Stratum::gain`].
    pub gain: Complex64,
    pub segment: usize,
    pub node: Node,
}

/// What lies in one medium.
pub struct Contents {
    pub elements: Range<usize>,
    /// A range of [`Mesh::by_depth`].
    pub transducers: Range<usize>,
}

/// The unknowns on the lower face of the last element.
#[derive(Clone, Copy)]
enum Face {
    Pressure(usize),
    /// Horizontal, then vertical.
    Displacement(usize, usize),
}

impl Default for Face {
    /// The sea surface, whose unknown is held at zero.
    fn default() -> Self {
        Self::Pressure(0)
    }
}

#[derive(Default)]
pub struct Mesh {
    pub elements: Vec<Element>,
    /// One for each element.
    pub origins: Vec<Origin>,
    pub unknowns: usize,
    /// The phones, and last the source.
    pub transducers: Vec<Transducer>,
    /// Indices of `transducers`, from the shallowest.
    pub by_depth: Vec<usize>,
    pub media: Vec<Contents>,
    /// The least compressional speed.
    pub slowest: f64,
    stratum: Stratum,
    face: Face,
}

impl Mesh {
    /// `depths` are those of the phones, and last the source's.
    pub fn build(
        &mut self,
        waveguide: &Waveguide,
        depths: &[f64],
        frequency: f64,
    ) -> Result<(), Infeasible> {
        self.elements.clear();
        self.origins.clear();
        self.media.clear();
        self.transducers.resize(depths.len(), Transducer::default());
        self.by_depth.clear();
        self.by_depth.extend(0..depths.len());
        self.by_depth
            .sort_unstable_by(|&a, &b| depths[a].total_cmp(&depths[b]).then(a.cmp(&b)));
        self.unknowns = 1;
        self.face = Face::default();
        self.slowest = f64::MAX;
        let mut top = 0.0;
        let mut placed = 0;
        for (index, medium) in waveguide.media.iter().enumerate() {
            let first_element = self.elements.len();
            let first_transducer = placed;
            let is_basement = index + 1 == waveguide.media.len();
            if is_basement || medium.thickness > SAME_DEPTH {
                self.stratum.set(waveguide, index, None, frequency);
                self.slowest = self
                    .stratum
                    .knots
                    .iter()
                    .fold(self.slowest, |least, knot| least.min(knot[1].value));
                self.add_medium(depths, top, is_basement, &mut placed)?;
            }
            self.media.push(Contents {
                elements: first_element..self.elements.len(),
                transducers: first_transducer..placed,
            });
            top += medium.thickness;
        }
        Ok(())
    }

    pub fn phones(&self) -> &[Transducer] {
        &self.transducers[..self.transducers.len() - 1]
    }

    pub fn source(&self) -> &Transducer {
        &self.transducers[self.transducers.len() - 1]
    }

    fn add_medium(
        &mut self,
        depths: &[f64],
        top: f64,
        is_basement: bool,
        placed: &mut usize,
    ) -> Result<(), Infeasible> {
        let next = |by_depth: &[usize], placed: usize| {
            let tie = |index| {
                if index + 1 == depths.len() {
                    Tie::Source
                } else {
                    Tie::Phone
                }
            };
            by_depth.get(placed).map(|&index| Node {
                depth: depths[index] - top,
                tie: tie(index),
            })
        };
        let mut node = Node {
            depth: 0.0,
            tie: Tie::Knot(0),
        };
        let mut segment = 0;
        while segment + 1 < self.stratum.knots.len() {
            let knot = Node {
                depth: self.stratum.knots[segment + 1][0].value,
                tie: Tie::Knot(segment + 1),
            };
            let inner =
                next(&self.by_depth, *placed).filter(|inner| inner.depth < knot.depth - SAME_DEPTH);
            if is_basement && inner.is_none() {
                let kind = if self.stratum.is_elastic {
                    Kind::SolidBelow
                } else {
                    Kind::FluidBelow
                };
                self.add(kind, Origin::at(0, node));
                break;
            }
            let target = inner.unwrap_or(knot);
            if target.depth - node.depth > SAME_DEPTH {
                self.add_span(
                    Origin {
                        segment,
                        span: [node, target],
                        part: [0.0, 1.0],
                        probe: 0.5,
                    },
                    0,
                )?;
                node = target;
            }
            let mut unknown = None;
            while next(&self.by_depth, *placed)
                .is_some_and(|next| next.depth <= target.depth + SAME_DEPTH)
            {
                let unknown = *unknown.get_or_insert_with(|| self.pressure_unknown(segment, node));
                let index = self.by_depth[*placed];
                let gain = self
                    .stratum
                    .gain(segment, Dual::fixed(node.depth), index + 1 == depths.len())
                    .value;
                self.transducers[index] = Transducer {
                    unknown,
                    gain,
                    segment,
                    node,
                };
                *placed += 1;
            }
            segment += usize::from(inner.is_none());
        }
        Ok(())
    }

    fn add_span(&mut self, origin: Origin, halvings: usize) -> Result<(), Infeasible> {
        let is_elastic = self.stratum.is_elastic;
        if self.stratum.is_uniform(origin.segment) {
            self.add(if is_elastic { Kind::Solid } else { Kind::Fluid }, origin);
            return Ok(());
        }
        let Extent { top, bottom, .. } = origin.extent([0.0; 2]);
        let needed = self
            .stratum
            .steps_needed(origin.segment, top.value, bottom.value);
        let part = |from: f64, to: f64, probe: f64| Origin {
            part: [from, to].map(|fraction| crate::ocean::lerp(origin.part, fraction)),
            probe,
            ..origin
        };
        // Halving first lets the steps be short only where they need to be.
        if needed > 8.0 && halvings < 40 {
            self.add_span(part(0.0, 0.5, 0.5), halvings + 1)?;
            return self.add_span(part(0.5, 1.0, 0.5), halvings + 1);
        }
        let steps = (needed.ceil() as usize).clamp(1, 8);
        for step in 0..steps {
            let [from, middle, to] =
                [0.0, 0.5, 1.0].map(|within| (step as f64 + within) / steps as f64);
            if is_elastic {
                // Two uniform halves with the properties at 1/6 and 5/6 of the step are right to
                // fourth order.
                self.add(Kind::Solid, part(from, middle, 1.0 / 3.0));
                self.add(Kind::Solid, part(middle, to, 2.0 / 3.0));
            } else {
                self.add(Kind::GradedFluid, part(from, to, 0.5));
            }
        }
        if self.elements.len() > MAX_ELEMENTS {
            Err(TOO_FINE)
        } else {
            Ok(())
        }
    }

    fn new_unknown(&mut self) -> usize {
        self.unknowns += 1;
        self.unknowns - 1
    }

    fn new_face(&mut self) -> Face {
        if self.stratum.is_elastic {
            Face::Displacement(self.new_unknown(), self.new_unknown())
        } else {
            Face::Pressure(self.new_unknown())
        }
    }

    /// Adds a layer or the half-space under the last one.
    fn add(&mut self, kind: Kind, origin: Origin) {
        if matches!(self.face, Face::Displacement(..)) != self.stratum.is_elastic {
            let above = self.face;
            let below = self.new_face();
            if let (Face::Pressure(pressure), Face::Displacement(_, vertical)) = (above, below) {
                self.push(Kind::FluidOnSolid, [pressure, vertical, 0, 0], origin);
            } else if let (Face::Displacement(_, vertical), Face::Pressure(pressure)) =
                (above, below)
            {
                self.push(Kind::SolidOnFluid, [vertical, pressure, 0, 0], origin);
            }
            self.face = below;
        }
        let above = self.face;
        let next = self.unknowns;
        if !matches!(kind, Kind::FluidBelow | Kind::SolidBelow) {
            self.face = self.new_face();
        }
        let unknowns = match above {
            Face::Pressure(pressure) => [pressure, next, 0, 0],
            Face::Displacement(horizontal, vertical) => [horizontal, vertical, next, next + 1],
        };
        self.push(kind, unknowns, origin);
    }

    /// The unknown that a phone at the last node reads, and a source there loads.
    fn pressure_unknown(&mut self, segment: usize, node: Node) -> usize {
        match self.face {
            Face::Pressure(pressure) => pressure,
            Face::Displacement(horizontal, above) => {
                let pressure = self.new_unknown();
                let below = self.new_unknown();
                self.push(
                    Kind::Tap,
                    [horizontal, above, pressure, below],
                    Origin::at(segment, node),
                );
                self.face = Face::Displacement(horizontal, below);
                pressure
            }
        }
    }

    fn push(&mut self, kind: Kind, unknowns: [usize; 4], origin: Origin) {
        let numbers = self
            .stratum
            .numbers(kind, &origin.extent([0.0; 2]))
            .map(|number| number.value);
        self.elements.push(Element {
            kind,
            unknowns,
            numbers,
        });
        self.origins.push(origin);
    }
}
