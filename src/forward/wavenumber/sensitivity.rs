//! Derivatives of the depth solution. If `K u = f`, then `δu = −K⁻¹ δK u`, with the factors already
//! at hand.
//!
//! Each number of each element that changes gives a load `(∂K/∂number) u`, and each direction is a
//! sum of those loads. That takes one more solution for each direction or, because `K` is
//! symmetric, one for each phone.

use num_complex::Complex64;

use super::dual::Dual;
use super::element::{Horizontal, Kind, Sink};
use super::matrix::Matrix;
use super::mesh::{Mesh, Node, Tie};
use super::rows::Rows;
use super::stratum::Stratum;
use crate::forward::Direction;
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow};
use crate::numerics::simd::Simd;
use crate::ocean::Waveguide;

/// One number's part in one direction.
struct Term {
    element: usize,
    /// Which of the element's numbers, and then which of all loads.
    load: usize,
    /// Minus the number's rate.
    weight: Complex64,
}

/// A direction that has an analytic derivative.
pub struct Column {
    pub direction: usize,
    /// Its terms end here, and start where those of the column before end.
    end: usize,
}

#[derive(Clone, Copy, Default)]
struct Changing {
    first_load: usize,
    loads: usize,
}

#[derive(Default)]
pub struct Sensitivity {
    pub columns: Vec<Column>,
    /// `(column, transducer, relative rate of its gain)`, where that is not zero.
    pub gains: Vec<(usize, usize, Complex64)>,
    terms: Vec<Term>,
    /// One for each element.
    changing: Vec<Changing>,
    by_phone: bool,
    stratum: Stratum,
    loads: Vec<[ComplexSlot; 4]>,
    /// Each load's effect on one phone.
    effects: Vec<ComplexSlot>,
    response: Vec<ComplexSlot>,
}

/// Multiplies each matrix that it takes by the solution on the element's faces.
struct Loading<'a, S: Simd> {
    solution: [Complex<S>; 4],
    loads: std::slice::IterMut<'a, [ComplexSlot; 4]>,
}

impl<S: Simd> Sink<S> for Loading<'_, S> {
    #[inline(always)]
    fn take<const N: usize>(&mut self, entries: [(usize, usize, Complex<S>); N]) {
        let mut sums = [self.solution[0].like(Complex64::ZERO); 4];
        let mut size = 0;
        for (row, column, value) in entries {
            sums[row] = value.fma(self.solution[column], sums[row]);
            if row != column {
                sums[column] = value.fma(self.solution[row], sums[column]);
            }
            size = size.max(row + 1);
        }
        if let Some(load) = self.loads.next() {
            for row in 0..size {
                sums[row].store(&mut load[row]);
            }
        }
    }
}

impl Sensitivity {
    /// Finds which directions have analytic derivatives, and how they change the elements.
    pub fn plan(
        &mut self,
        waveguide: &Waveguide,
        mesh: &Mesh,
        frequency: f64,
        directions: &[Direction],
    ) {
        self.columns.clear();
        self.terms.clear();
        self.gains.clear();
        if directions.is_empty() {
            return;
        }
        for (index, direction) in directions.iter().enumerate() {
            let terms = self.terms.len();
            let gains = self.gains.len();
            if self.follow(waveguide, mesh, frequency, direction).is_some() {
                self.columns.push(Column {
                    direction: index,
                    end: self.terms.len(),
                });
            } else {
                self.terms.truncate(terms);
                self.gains.truncate(gains);
            }
        }
        self.changing.clear();
        self.changing
            .resize(mesh.elements.len(), Changing::default());
        for term in &self.terms {
            let loads = &mut self.changing[term.element].loads;
            *loads = mesh.elements[term.element]
                .partial_count(term.load + 1)
                .max(*loads);
        }
        let mut loads = 0;
        for changing in &mut self.changing {
            changing.first_load = loads;
            loads += changing.loads;
        }
        self.terms
            .iter_mut()
            .for_each(|term| term.load += self.changing[term.element].first_load);
        grow(&mut self.loads, loads);
        grow(&mut self.effects, loads);
        self.response.resize(mesh.unknowns, ComplexSlot::default());
        let solution = 4 * mesh.unknowns;
        let terms = self.terms.len();
        self.by_phone = mesh.phones().len() * (solution + 2 * loads + terms)
            < self.columns.len() * solution + 3 * terms;
    }

    /// Adds the terms of one direction. `None` if it moves the array or changes the layout of the
    /// mesh.
    fn follow(
        &mut self,
        waveguide: &Waveguide,
        mesh: &Mesh,
        frequency: f64,
        direction: &Direction,
    ) -> Option<()> {
        if direction.moves_more || direction.source_range != 0.0 {
            return None;
        }
        // The rate at which the top of the medium sinks.
        let mut sinking = 0.0;
        for (index, contents) in mesh.media.iter().enumerate() {
            let rate = direction
                .media
                .iter()
                .find(|(changed, _)| *changed == index)
                .map(|(_, rate)| rate);
            let phone_rate = -sinking;
            let source_rate = direction.source_depth - sinking;
            if rate.is_none()
                && (contents.transducers.is_empty() || (phone_rate == 0.0 && source_rate == 0.0))
            {
                continue;
            }
            if let Some(rate) = rate {
                let medium = &waveguide.media[index];
                let opens = contents.elements.is_empty() && rate.thickness != 0.0;
                let hardens = !medium.is_elastic() && rate.is_elastic();
                if opens || hardens || (medium.cp[0][0] == 0.0 && rate.cp[0][0] != 0.0) {
                    return None;
                }
                sinking += rate.thickness;
            }
            self.stratum.set(waveguide, index, rate, frequency);
            let stratum = &self.stratum;
            let rate_of = |node: Node| match node.tie {
                Tie::Knot(knot) => stratum.knots[knot][0].rate,
                Tie::Phone => phone_rate,
                Tie::Source => source_rate,
            };
            for &transducer in &mesh.by_depth[contents.transducers.clone()] {
                let place = &mesh.transducers[transducer];
                let is_source = transducer == mesh.phones().len();
                let rate = if is_source { source_rate } else { phone_rate };
                if (rate - rate_of(place.node)).abs() > 1e-9 * rate.abs() {
                    return None;
                }
                let gain = stratum.gain(
                    place.segment,
                    Dual {
                        value: place.node.depth,
                        rate,
                    },
                    is_source,
                );
                if gain.rate != Complex64::ZERO {
                    self.gains
                        .push((self.columns.len(), transducer, gain.rate / gain.value));
                }
            }
            for element in contents.elements.clone() {
                let kind = mesh.elements[element].kind;
                let origin = &mesh.origins[element];
                if kind == Kind::Solid && origin.is_whole() && !stratum.is_uniform(origin.segment) {
                    return None;
                }
                let numbers = stratum.numbers(
                    kind,
                    &origin.extent([rate_of(origin.span[0]), rate_of(origin.span[1])]),
                );
                for (load, number) in numbers.iter().enumerate() {
                    if number.rate != Complex64::ZERO {
                        self.terms.push(Term {
                            element,
                            load,
                            weight: -number.rate,
                        });
                    }
                }
            }
        }
        Some(())
    }

    /// Works out the loads that the changing elements put on `solution`.
    #[inline(always)]
    pub fn load<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        at: Horizontal<S>,
        solution: &[ComplexSlot],
    ) {
        for (element, changing) in mesh.elements.iter().zip(&self.changing) {
            if changing.loads > 0 {
                let mut faces = [at.k; 4];
                for (face, &unknown) in faces.iter_mut().zip(&element.unknowns) {
                    *face = Complex::load(simd, &solution[unknown.min(solution.len() - 1)]);
                }
                let loads = self.loads[changing.first_load..][..changing.loads].iter_mut();
                element.partials(
                    simd,
                    at,
                    changing.loads,
                    &mut Loading {
                        solution: faces,
                        loads,
                    },
                );
            }
        }
    }

    /// Puts the derivatives at `index` of the rows that follow the phones' own: for each column,
    /// one for each phone.
    #[inline(always)]
    pub fn respond<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Mesh,
        matrix: &Matrix,
        index: usize,
        spectra: &mut Rows,
    ) {
        let phones = mesh.phones();
        let zero = Complex::constant(simd, 0.0);
        if self.by_phone {
            for (row, phone) in phones.iter().enumerate() {
                matrix.respond(
                    simd,
                    phone.unknown,
                    Complex::splat(simd, phone.gain),
                    &mut self.response,
                );
                self.weigh_loads(simd, mesh);
                let mut start = 0;
                for (group, column) in self.columns.iter().enumerate() {
                    let mut sum = zero;
                    for term in &self.terms[start..column.end] {
                        sum = Complex::load(simd, &self.effects[term.load])
                            .fma(zero.like(term.weight), sum);
                    }
                    spectra.put((group + 1) * phones.len() + row, index, sum);
                    start = column.end;
                }
            }
            return;
        }
        let mut start = 0;
        for (group, column) in self.columns.iter().enumerate() {
            for slot in &mut self.response {
                zero.store(slot);
            }
            let mut first = mesh.unknowns;
            for term in &self.terms[start..column.end] {
                let element = &mesh.elements[term.element];
                first = first.min(element.unknowns[0]);
                for (load, &unknown) in self.loads[term.load]
                    .iter()
                    .zip(&element.unknowns[..element.kind.unknowns()])
                {
                    let slot = &mut self.response[unknown];
                    Complex::load(simd, load)
                        .fma(zero.like(term.weight), Complex::load(simd, slot))
                        .store(slot);
                }
            }
            matrix.solve(simd, first, &mut self.response);
            for (row, phone) in phones.iter().enumerate() {
                let value =
                    Complex::load(simd, &self.response[phone.unknown]) * zero.like(phone.gain);
                spectra.put((group + 1) * phones.len() + row, index, value);
            }
            start = column.end;
        }
    }

    /// The effect of each load on the phone whose response is at hand.
    #[inline(always)]
    fn weigh_loads<S: Simd>(&mut self, simd: S, mesh: &Mesh) {
        for (element, changing) in mesh.elements.iter().zip(&self.changing) {
            let unknowns = &element.unknowns[..element.kind.unknowns()];
            let range = changing.first_load..changing.first_load + changing.loads;
            for (load, effect) in self.loads[range.clone()]
                .iter()
                .zip(&mut self.effects[range])
            {
                let mut sum = Complex::constant(simd, 0.0);
                for (load, &unknown) in load.iter().zip(unknowns) {
                    sum = Complex::load(simd, load)
                        .fma(Complex::load(simd, &self.response[unknown]), sum);
                }
                sum.store(effect);
            }
        }
    }
}
