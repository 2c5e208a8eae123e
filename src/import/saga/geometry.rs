//! The source, the phones and their ranges, which all variants describe in nearly the same way.

use std::mem::replace;

use super::parameters::{Pointer, item};
use super::{Checked, Reader, Variant};
use crate::error::Result;
use crate::import::case::{Case, evenly_spaced, fixed};
use crate::import::linear::Linear;
use crate::limits;

pub struct Geometry {
    variant: Variant,
    source_depth: Linear,
    depths: Vec<Linear>,
    depth_offset: Linear,
    is_tilted: bool,
    tilt: Linear,
    /// Empty without snap's option `d`.
    range_offsets: Vec<Linear>,
    /// In the variant's unit; empty if a window picks them from the data.
    ranges: Vec<Linear>,
    /// Metres.
    pub window: Option<[f64; 2]>,
    /// Whether orca's option `H` makes the ranges the elements of the array.
    pub is_horizontal: bool,
}

impl Geometry {
    pub fn read(
        reader: &mut Reader,
        variant: Variant,
        is_tilted: bool,
        has_offsets: bool,
    ) -> Result<Self> {
        let records = &mut reader.records;
        let source_depth = records.start("the source depth")?.real()?.into();
        let [first, last] = records.start("the receivers (first last n)")?.reals()?;
        let (count, is_listed) = records.signed_count(limits::PHONES)?;
        let tilt = if is_tilted { records.real()? } else { 0.0 }.into();
        let offsets = if has_offsets {
            records.start("the range offsets")?.list(count)?
        } else {
            Vec::new()
        };
        let depths = if is_listed {
            records.start("the receiver depths")?.list(count)?
        } else {
            evenly_spaced(first, last, count)
        };
        Ok(Self {
            variant,
            source_depth,
            depths: fixed(depths),
            depth_offset: Linear::default(),
            is_tilted,
            tilt,
            range_offsets: fixed(offsets),
            ranges: Vec::new(),
            window: None,
            is_horizontal: false,
        })
    }

    fn metres_per_unit(&self) -> f64 {
        if self.variant == Variant::Orca {
            1000.0
        } else {
            1.0
        }
    }

    pub fn read_ranges(&mut self, reader: &mut Reader) -> Result<()> {
        let records = &mut reader.records;
        if reader.options.has('D') {
            let window = records.start("the window of ranges (rmin rmax)")?.reals()?;
            self.window = Some(window.map(|range| range * self.metres_per_unit()));
            return Ok(());
        }
        let (count, by_ends) = records
            .start("the number of ranges")?
            .signed_count(limits::PHONES / self.depths.len())?;
        records.start("the ranges")?;
        let ranges = if by_ends {
            evenly_spaced(records.real()?, records.real()?, count)
        } else {
            records.list(count)?
        };
        // A spectrum has no use for the ranges that the file must still give.
        if !reader.options.has('w') || reader.options.has('c') {
            self.ranges = fixed(ranges);
        }
        Ok(())
    }

    /// Sets what `pointer` names and returns what it was, if it is part of the geometry.
    pub fn assign(&mut self, pointer: Pointer, value: &Linear) -> Checked<Option<Linear>> {
        let target = match (pointer.kind, self.variant) {
            (8, _) => &mut self.source_depth,
            (9, _) if self.window.is_some() => {
                return Err(
                    "the ranges of option `D` come from the data; remove this line, and make \
                     source.range an unknown in the config"
                        .into(),
                );
            }
            (9, _) if self.ranges.is_empty() => return Ok(Some(Linear::default())),
            (9, variant) if variant == Variant::Prosim || self.is_horizontal => {
                let first = self.ranges[0].clone();
                self.ranges
                    .iter_mut()
                    .for_each(|range| *range = &(&*range - &first) + value);
                return Ok(Some(first));
            }
            (9, Variant::Oast | Variant::Orca) => &mut self.ranges[0],
            (9, _) => item(&mut self.ranges, pointer.index, "ranges")?,
            (15, Variant::Orca) => &mut self.depths[0],
            (15, Variant::Snaprd) => return Ok(Some(self.depths[0].clone())),
            (15, _) => {
                return Ok(Some(
                    &replace(&mut self.depth_offset, value - &self.depths[0]) + &self.depths[0],
                ));
            }
            (19, _) => &mut self.tilt,
            (25, Variant::Snap) => item(
                &mut self.range_offsets,
                pointer.index,
                "range offsets (option `d`)",
            )?,
            _ => return Ok(None),
        };
        Ok(Some(replace(target, value.clone())))
    }

    pub fn finish(&self, case: &mut Case) {
        case.source_depth = self.source_depth.clone();
        case.depths = self.depths.clone();
        case.depth_offset = self.depth_offset.clone();
        case.ranges = self
            .ranges
            .iter()
            .map(|range| range * self.metres_per_unit())
            .collect();
        if let (Variant::Snaprd, [first, _, .., last]) = (self.variant, case.ranges.as_slice()) {
            let shares = evenly_spaced(0.0, 1.0, case.ranges.len());
            case.ranges = shares
                .into_iter()
                .map(|share| first + &(&(last - first) * share))
                .collect();
        }
        case.range_offsets = self.range_offsets.clone();
        case.range_offsets
            .resize(self.depths.len(), Linear::default());
        if self.is_tilted {
            let leans = self.leans(case);
            case.range_offsets
                .iter_mut()
                .zip(leans)
                .for_each(|(offset, lean)| *offset = &*offset + &lean);
        }
    }

    /// How far the tilt moves each phone in range. SAGA leaves their depths alone, unlike
    /// `receivers.tilt`.
    fn leans(&self, case: &mut Case) -> Vec<Linear> {
        if self.variant != Variant::Orca {
            return evenly_spaced(0.0, 1.0, self.depths.len())
                .into_iter()
                .map(|share| &self.tilt * share)
                .collect();
        }
        let sine = self
            .tilt
            .fixed()
            .map(|degrees| degrees.to_radians().sin().into())
            .unwrap_or_else(|| {
                case.note(
                    "the tilt, in degrees, stands for its sine: an error of 0.5 % at 10 degrees",
                );
                &self.tilt * 1f64.to_radians()
            });
        self.depths
            .iter()
            .map(|depth| &sine * (depth - &self.depths[0]).nominal(&case.unknowns))
            .collect()
    }
}
