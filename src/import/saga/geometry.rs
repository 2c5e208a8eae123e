//! The source, the phones and their ranges, which all variants describe in nearly the same way.

use std::mem::replace;

use super::options::OptionLine;
use super::pointer::{Pointer, Unlocated, item};
use super::reader::DatReader;
use super::variant::SagaVariant;
use crate::error::Result;
use crate::import::affine::{Affine, constants};
use crate::import::case::{ImportedCase, METRES_PER_KM};
use crate::import::records::Records;
use crate::limits;
use crate::numerics::spacing::evenly_spaced;

// These are the kinds of parameter that belong to the geometry.
const SOURCE_DEPTH: i32 = 8;
const SOURCE_RANGE: i32 = 9;
const RECEIVER_DEPTH: i32 = 15;
pub const TILT: i32 = 19;
const RANGE_OFFSET: i32 = 25;

/// The geometry, as a `.dat` file describes it.
pub struct SagaGeometry {
    variant: SagaVariant,
    source_depth: Affine,
    depths: Vec<Affine>,
    depth_offset: Affine,
    is_tilted: bool,
    /// The tilt: an angle in degrees in orca, and elsewhere the last phone's offset in metres.
    tilt: Affine,
    /// There are none without snap's option `d`.
    range_offsets: Vec<Affine>,
    /// The ranges in the variant's unit. There are none if a window picks them from the data.
    ranges: Vec<Affine>,
    /// The least and the greatest range to take from the data, in metres.
    pub range_window: Option<[f64; 2]>,
    /// Whether orca's option `H` makes the ranges the elements of the array.
    pub is_horizontal: bool,
}

impl SagaGeometry {
    /// Reads the source and the phones, given the options of the forward model.
    pub fn read(records: &mut Records, variant: SagaVariant, options: &OptionLine) -> Result<Self> {
        let source_depth = records.start("the source depth")?.real()?;
        let [first, last] = records.start("the receivers (first last n)")?.reals()?;
        let phones = records.signed_count(limits::PHONES)?;
        let is_tilted = options.has('t');
        let tilt = if is_tilted { records.real()? } else { 0.0 };

        let range_offsets = if variant == SagaVariant::Snap && options.has('d') {
            records.start("the range offsets")?.list(phones.count)?
        } else {
            Vec::new()
        };
        let depths = if phones.is_negative {
            records.start("the receiver depths")?.list(phones.count)?
        } else {
            evenly_spaced(first, last, phones.count)
        };

        Ok(Self {
            variant,
            source_depth: source_depth.into(),
            depths: constants(&depths),
            depth_offset: Affine::default(),
            is_tilted,
            tilt: tilt.into(),
            range_offsets: constants(&range_offsets),
            ranges: Vec::new(),
            range_window: None,
            is_horizontal: variant == SagaVariant::Orca && options.has('H'),
        })
    }

    fn metres_per_unit(&self) -> f64 {
        if self.variant == SagaVariant::Orca {
            METRES_PER_KM
        } else {
            1.0
        }
    }

    /// Reads the ranges, or with option `D` the window that picks them from the data.
    pub fn read_ranges(&mut self, reader: &mut DatReader) -> Result<()> {
        let records = &mut reader.records;
        if reader.options.has('D') {
            let window = records.start("the window of ranges (rmin rmax)")?.reals()?;
            self.range_window = Some(window.map(|range| range * self.metres_per_unit()));
            return Ok(());
        }

        records.start("the number of ranges")?;
        let length = records.signed_count(limits::PHONES / self.depths.len())?;
        records.start("the ranges")?;
        let ranges = if length.is_negative {
            let [first, last] = records.reals()?;
            evenly_spaced(first, last, length.count)
        } else {
            records.list(length.count)?
        };

        // A spectrum has no use for the ranges that the file must still give.
        if !reader.options.has('w') || reader.options.has('c') {
            self.ranges = constants(&ranges);
        }
        Ok(())
    }

    /// Sets what `pointer` names and returns what it was, if it is part of the geometry.
    pub fn assign(&mut self, pointer: Pointer, value: &Affine) -> Unlocated<Option<Affine>> {
        let previous = match pointer.kind {
            SOURCE_DEPTH => replace(&mut self.source_depth, value.clone()),
            SOURCE_RANGE => self.assign_range(pointer.index, value)?,
            RECEIVER_DEPTH => self.assign_receiver_depth(value),
            TILT => replace(&mut self.tilt, value.clone()),
            RANGE_OFFSET if self.variant == SagaVariant::Snap => {
                let what = "range offsets (option `d`)";
                let offset = item(&mut self.range_offsets, pointer.index, what)?;
                replace(offset, value.clone())
            }
            _ => return Ok(None),
        };
        Ok(Some(previous))
    }

    fn assign_range(&mut self, index: i32, value: &Affine) -> Unlocated<Affine> {
        if self.range_window.is_some() {
            let remedy = "remove this line, and make source.range an unknown in the config";
            return Err(format!(
                "the ranges of option `D` come from the data; {remedy}"
            ));
        }
        if self.ranges.is_empty() {
            return Ok(Affine::default());
        }

        // Here all the ranges move with the first.
        if self.variant == SagaVariant::Prosim || self.is_horizontal {
            let first = self.ranges[0].clone();
            for range in &mut self.ranges {
                *range = &(&*range - &first) + value;
            }
            return Ok(first);
        }

        let range = match self.variant {
            SagaVariant::Oast | SagaVariant::Orca => &mut self.ranges[0],
            _ => item(&mut self.ranges, index, "ranges")?,
        };
        Ok(replace(range, value.clone()))
    }

    /// Sets the depth of the first phone. It moves alone in orca, stays where it is in snaprd, and
    /// elsewhere takes the whole array with it.
    fn assign_receiver_depth(&mut self, value: &Affine) -> Affine {
        match self.variant {
            SagaVariant::Orca => replace(&mut self.depths[0], value.clone()),
            SagaVariant::Snaprd => self.depths[0].clone(),
            SagaVariant::Snap | SagaVariant::Oast | SagaVariant::Prosim => {
                let previous_offset = replace(&mut self.depth_offset, value - &self.depths[0]);
                &previous_offset + &self.depths[0]
            }
        }
    }

    /// Adds the geometry to `case`, once everything is assigned.
    pub fn add_to(&self, case: &mut ImportedCase) {
        case.source_depth = self.source_depth.clone();
        case.depths = self.depths.clone();
        case.depth_offset = self.depth_offset.clone();
        case.ranges = self.ranges_in_metres();

        let mut offsets = self.range_offsets.clone();
        offsets.resize(self.depths.len(), Affine::default());
        if self.is_tilted {
            for (offset, by_tilt) in offsets.iter_mut().zip(self.tilt_offsets(case)) {
                *offset = &*offset + &by_tilt;
            }
        }
        case.range_offsets = offsets;
    }

    /// Returns the ranges, which snaprd spaces evenly between the first and the last.
    fn ranges_in_metres(&self) -> Vec<Affine> {
        let unit = self.metres_per_unit();
        let ranges: Vec<Affine> = self.ranges.iter().map(|range| range * unit).collect();
        if self.variant == SagaVariant::Snaprd
            && let [first, _, .., last] = ranges.as_slice()
        {
            let span = last - first;
            let fractions = evenly_spaced(0.0, 1.0, ranges.len()).into_iter();
            return fractions
                .map(|fraction| first + &(&span * fraction))
                .collect();
        }
        ranges
    }

    /// Returns how far the tilt moves each phone in range. SAGA leaves their depths alone, unlike
    /// `receivers.tilt`.
    fn tilt_offsets(&self, case: &mut ImportedCase) -> Vec<Affine> {
        if self.variant != SagaVariant::Orca {
            let fractions = evenly_spaced(0.0, 1.0, self.depths.len()).into_iter();
            return fractions.map(|fraction| &self.tilt * fraction).collect();
        }

        let sine = if let Some(degrees) = self.tilt.fixed() {
            degrees.to_radians().sin().into()
        } else {
            case.note("the tilt, in degrees, stands for its sine: an error of 0.5 % at 10 degrees");
            &self.tilt * 1f64.to_radians()
        };
        let below_first = |depth: &Affine| (depth - &self.depths[0]).nominal(&case.unknowns);
        let depths = self.depths.iter();
        depths.map(|depth| &sine * below_first(depth)).collect()
    }
}
