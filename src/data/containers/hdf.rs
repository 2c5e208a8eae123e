//! HDF5 files, which include MATLAB's version 7.3 and netCDF-4.

use std::ops::Range;
use std::path::Path;

use hdf5::types::{CompoundType, FixedAscii, TypeDescriptor};
use hdf5::{Dataset, Group, H5Type, Hyperslab, SliceOrIndex};
use ndarray::IxDyn;

use super::variable::{
    ArrayValues, DAMAGED, FormatResult, MAX_VARIABLES, Storage, StorageOrder, Variable,
};

/// The first bytes of an HDF5 file.
pub const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";
/// How deep in groups we look for arrays, since links can make a group its own descendant.
const MAX_NESTING: usize = 8;

/// A function that reads part of a dataset of one type.
type SlabReader = fn(&Dataset, Hyperslab) -> hdf5::Result<ArrayValues>;

/// A dataset of numbers.
struct HdfArray {
    dataset: Dataset,
    read_slab: SlabReader,
}

impl Storage for HdfArray {
    fn read(
        &mut self,
        shape: &[usize],
        axis: usize,
        span: Range<usize>,
    ) -> FormatResult<ArrayValues> {
        let mut slab: Vec<SliceOrIndex> = shape.iter().map(|&length| (0..length).into()).collect();
        slab[axis] = span.into();
        let values = (self.read_slab)(&self.dataset, slab.into());
        values.map_err(|cause| format!("{DAMAGED} ({cause})"))
    }
}

/// A group whose members are still to be listed.
struct PendingGroup {
    group: Group,
    /// What comes before the names of its members.
    prefix: String,
    nesting: usize,
}

/// Returns the numeric datasets of a file, named and shaped as in MATLAB if that wrote it.
pub fn variables(path: &Path, from_matlab: bool) -> FormatResult<Vec<Variable>> {
    let failed = |cause| format!("another program is writing it, or {DAMAGED} ({cause})");
    let file = hdf5::File::open(path).map_err(failed)?;
    let separator = if from_matlab { '.' } else { '/' };
    let mut pending = vec![PendingGroup {
        group: file.as_group().map_err(failed)?,
        prefix: String::new(),
        nesting: 0,
    }];

    let mut variables = Vec::new();
    let mut members_left = MAX_VARIABLES;
    while let Some(parent) = pending.pop() {
        let mut members = parent.group.member_names().map_err(failed)?;
        // MATLAB's own bookkeeping is in groups such as `#refs#`.
        members.retain(|member| !member.starts_with('#'));
        members.truncate(members_left);
        members_left -= members.len();

        for member in &members {
            let name = format!("{}{member}", parent.prefix);
            if let Ok(dataset) = parent.group.dataset(member) {
                variables.extend(to_variable(dataset, name, from_matlab));
            } else if parent.nesting < MAX_NESTING
                && let Ok(group) = parent.group.group(member)
            {
                pending.push(PendingGroup {
                    group,
                    prefix: format!("{name}{separator}"),
                    nesting: parent.nesting + 1,
                });
            }
        }
    }
    Ok(variables)
}

/// Returns a dataset as a variable, if it holds numbers.
fn to_variable(dataset: Dataset, name: String, from_matlab: bool) -> Option<Variable> {
    if is_matlab_text_or_empty(&dataset) {
        return None;
    }
    let element_type = dataset.dtype().ok()?.to_descriptor().ok()?;
    let is_complex = matches!(element_type, TypeDescriptor::Compound(_));
    let read_slab = match &element_type {
        TypeDescriptor::Float(_) | TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_) => {
            read_real
        }
        TypeDescriptor::Compound(compound) => complex_reader(compound)?,
        _ => return None,
    };

    // HDF5 is row-major, so MATLAB stores its arrays with their axes reversed.
    let mut shape = dataset.shape();
    let mut order = StorageOrder::RowMajor;
    if from_matlab {
        shape.reverse();
        order = StorageOrder::ColumnMajor;
    }
    Some(Variable {
        name,
        shape,
        is_complex,
        order,
        storage: Box::new(HdfArray { dataset, read_slab }),
    })
}

/// MATLAB stores text, and the shape of an empty array, as integers.
fn is_matlab_text_or_empty(dataset: &Dataset) -> bool {
    let class = dataset.attr("MATLAB_class");
    let class = class.and_then(|class| class.read_scalar::<FixedAscii<32>>());
    class.is_ok_and(|class| class.as_str() == "char") || dataset.attr("MATLAB_empty").is_ok()
}

fn read_real(dataset: &Dataset, slab: Hyperslab) -> hdf5::Result<ArrayValues> {
    let re = if dataset.is_scalar() {
        dataset.read_raw()?
    } else {
        let array = dataset.read_slice::<f64, _, IxDyn>(slab)?;
        array.into_raw_vec_and_offset().0
    };
    Ok(ArrayValues { re, im: Vec::new() })
}

/// Makes the [`SlabReader`] for a compound whose two members have these names.
macro_rules! reader_of_members {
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
            Ok(ArrayValues { re, im })
        }
    }};
}

/// Returns the reader for a compound that is a complex number. HDF5 matches the members by name,
/// and every program names the two parts differently.
fn complex_reader(compound: &CompoundType) -> Option<SlabReader> {
    let fields = compound.fields.iter();
    let mut names: Vec<&str> = fields.map(|field| field.name.as_str()).collect();
    names.sort_unstable();
    match names[..] {
        ["i", "r"] => Some(reader_of_members!(r, i)),
        ["im", "re"] => Some(reader_of_members!(re, im)),
        ["imag", "real"] => Some(reader_of_members!(real, imag)),
        _ => None,
    }
}
