//! HDF5 files, which include MATLAB's version 7.3 and netCDF-4.

use std::ops::Range;
use std::path::Path;

use hdf5::types::{FixedAscii, TypeDescriptor};
use hdf5::{Dataset, Group, H5Type, Hyperslab, SliceOrIndex};
use ndarray::IxDyn;

use super::{DAMAGED, MAX_VARIABLES, Parsed, Storage, Values, Variable};

pub const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";
/// Links can make a group its own descendant.
const MAX_NESTING: usize = 8;

type Reader = fn(&Dataset, Hyperslab) -> hdf5::Result<Values>;

/// HDF5 matches the members of a compound by name, and every program names the two parts
/// differently.
macro_rules! complex_reader {
    ($re:ident, $im:ident) => {{
        #[derive(Clone, Copy, H5Type)]
        #[repr(C)]
        struct Complex {
            $re: f64,
            $im: f64,
        }
        |dataset, slab| {
            let values = dataset.read_slice::<Complex, _, IxDyn>(slab)?;
            let (re, im) = values.iter().map(|value| (value.$re, value.$im)).unzip();
            Ok(Values { re, im })
        }
    }};
}

fn read_real(dataset: &Dataset, slab: Hyperslab) -> hdf5::Result<Values> {
    let re = if dataset.is_scalar() {
        dataset.read_raw()?
    } else {
        dataset
            .read_slice::<f64, _, IxDyn>(slab)?
            .into_raw_vec_and_offset()
            .0
    };
    Ok(Values { re, im: Vec::new() })
}

/// How to read a dataset and whether it is complex, if it holds numbers.
fn reader(dataset: &Dataset) -> Option<(Reader, bool)> {
    let class = dataset
        .attr("MATLAB_class")
        .and_then(|class| class.read_scalar::<FixedAscii<32>>());
    if class.is_ok_and(|class| class.as_str() == "char") || dataset.attr("MATLAB_empty").is_ok() {
        return None;
    }
    let compound = match dataset.dtype().ok()?.to_descriptor().ok()? {
        TypeDescriptor::Float(_) | TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_) => {
            return Some((read_real, false));
        }
        TypeDescriptor::Compound(compound) => compound,
        _ => return None,
    };
    let mut names: Vec<&str> = compound
        .fields
        .iter()
        .map(|field| field.name.as_str())
        .collect();
    names.sort_unstable();
    let reader: Reader = match names[..] {
        ["i", "r"] => complex_reader!(r, i),
        ["im", "re"] => complex_reader!(re, im),
        ["imag", "real"] => complex_reader!(real, imag),
        _ => return None,
    };
    Some((reader, true))
}

struct Stored {
    dataset: Dataset,
    reader: Reader,
}

impl Storage for Stored {
    fn read(&mut self, shape: &[usize], axis: usize, span: Range<usize>) -> Parsed<Values> {
        let mut slab: Vec<SliceOrIndex> = shape.iter().map(|&length| (0..length).into()).collect();
        slab[axis] = span.into();
        (self.reader)(&self.dataset, slab.into()).map_err(|cause| format!("{DAMAGED} ({cause})"))
    }
}

pub fn variables(path: &Path, from_matlab: bool) -> Parsed<Vec<Variable>> {
    let failed =
        |cause: hdf5::Error| format!("another program is writing it, or {DAMAGED} ({cause})");
    let file = hdf5::File::open(path).map_err(failed)?;
    let mut groups: Vec<(Group, String, usize)> =
        vec![(file.as_group().map_err(failed)?, String::new(), 0)];
    let mut variables = Vec::new();
    let mut allowance = MAX_VARIABLES;
    while let Some((group, prefix, nesting)) = groups.pop() {
        // MATLAB's own bookkeeping is in groups such as `#refs#`.
        for member in group
            .member_names()
            .map_err(failed)?
            .iter()
            .filter(|name| !name.starts_with('#'))
            .take(allowance)
        {
            allowance -= 1;
            let name = format!("{prefix}{member}");
            if let Ok(dataset) = group.dataset(member) {
                let Some((reader, is_complex)) = reader(&dataset) else {
                    continue;
                };
                let mut shape = dataset.shape();
                if from_matlab {
                    shape.reverse();
                }
                let storage = Box::new(Stored { dataset, reader });
                variables.push(Variable {
                    name,
                    shape,
                    is_complex,
                    first_axis_fastest: from_matlab,
                    storage,
                });
            } else if let Some(inner) = group.group(member).ok().filter(|_| nesting < MAX_NESTING) {
                groups.push((
                    inner,
                    format!("{name}{}", if from_matlab { '.' } else { '/' }),
                    nesting + 1,
                ));
            }
        }
    }
    Ok(variables)
}
