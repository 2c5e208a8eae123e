//! The conventions that make an HDF5 file a netCDF-4 file.

use std::collections::HashMap;
use std::ffi::CString;

use hdf5::types::{TypeDescriptor, VarLenArray, VarLenUnicode};
use hdf5::{Dataset, H5Type, Location, ObjectReference1, Result};
use hdf5_sys::h5p::H5P_DEFAULT;
use hdf5_sys::{h5a, h5t};

/// Sets an attribute to a null-terminated string of fixed length.
///
/// netCDF reads a dimension scale's attributes only in that form, which no Rust type of the `hdf5`
/// crate stands for.
fn set_terminated_text(location: &Location, name: &str, text: &str) -> Result<()> {
    let bytes = [text.as_bytes(), &[0]].concat();
    let datatype = hdf5::Datatype::from_descriptor(&TypeDescriptor::FixedAscii(bytes.len()))?;
    let name = CString::new(name).map_err(|cause| cause.to_string())?;
    let space = hdf5::Dataspace::try_new(())?;

    // SAFETY: the identifiers are open, `name` is a C string, and `bytes` is as long as the
    // datatype. The library's lock is held throughout.
    let has_failed = hdf5::sync::sync(|| unsafe {
        h5t::H5Tset_strpad(datatype.id(), h5t::H5T_str_t::H5T_STR_NULLTERM);
        let attribute = h5a::H5Acreate2(
            location.id(),
            name.as_ptr(),
            datatype.id(),
            space.id(),
            H5P_DEFAULT,
            H5P_DEFAULT,
        );
        let written = h5a::H5Awrite(attribute, datatype.id(), bytes.as_ptr().cast());
        let closed = h5a::H5Aclose(attribute);
        written < 0 || closed < 0
    });

    if has_failed {
        return Err("an attribute could not be written".into());
    }
    Ok(())
}

/// Returns text as HDF5 stores it, with a space for any null byte.
pub fn text(text: &str) -> VarLenUnicode {
    text.replace('\0', " ")
        .parse()
        .expect("only a null byte is refused")
}

/// Sets an attribute to one number.
pub fn set_number<T: H5Type>(location: &Location, name: &str, value: T) -> Result<()> {
    location.new_attr::<T>().create(name)?.write_scalar(&value)
}

/// Sets an attribute to a text.
pub fn set_text(location: &Location, name: &str, value: &str) -> Result<()> {
    set_number(location, name, text(value))
}

/// Sets the unit of a variable, unless it has none.
pub fn set_unit(dataset: &Dataset, unit: &str) -> Result<()> {
    if unit.is_empty() {
        return Ok(());
    }
    set_text(dataset, "units", unit)
}

/// A dimension, which in HDF5 is a dataset that variables refer to.
#[derive(Clone, Copy)]
struct Dimension {
    scale: ObjectReference1,
    length: usize,
}

/// A group with dimensions of its own.
pub struct NetcdfGroup {
    pub group: hdf5::Group,
    dimensions: HashMap<String, Dimension>,
}

impl NetcdfGroup {
    /// Makes an empty group.
    pub fn new(file: &hdf5::File, name: &str, description: &str) -> Result<Self> {
        let group = file.create_group(name)?;
        set_text(&group, "description", description)?;
        Ok(Self {
            group,
            dimensions: HashMap::new(),
        })
    }

    /// Makes a dataset that records no times, so that equal runs give equal files.
    fn dataset<T: H5Type>(&self, name: &str, shape: &[usize]) -> Result<Dataset> {
        self.group
            .new_dataset::<T>()
            .obj_track_times(false)
            .shape(shape)
            .create(name)
    }

    fn make_scale(&mut self, dataset: &Dataset, name: &str, label: &str) -> Result<()> {
        set_terminated_text(dataset, "CLASS", "DIMENSION_SCALE")?;
        set_terminated_text(dataset, "NAME", label)?;
        let dimension = Dimension {
            scale: self.group.reference(name)?,
            length: dataset.size(),
        };
        self.dimensions.insert(name.into(), dimension);
        Ok(())
    }

    /// Adds a dimension that has no values.
    pub fn dimension(&mut self, name: &str, length: usize) -> Result<()> {
        let label = format!("This is a netCDF dimension but not a netCDF variable.{length:10}");
        let dataset = self.dataset::<f32>(name, &[length])?;
        self.make_scale(&dataset, name, &label)
    }

    /// Adds a dimension with its values.
    pub fn coordinate<T: H5Type>(
        &mut self,
        name: &str,
        values: impl IntoIterator<Item = T>,
    ) -> Result<Dataset> {
        let values: Vec<T> = values.into_iter().collect();
        let dataset = self.dataset::<T>(name, &[values.len()])?;
        dataset.write_raw(&values)?;
        self.make_scale(&dataset, name, name)?;
        Ok(dataset)
    }

    /// Adds a dimension whose values are names.
    pub fn names(&mut self, dimension: &str, names: &[String]) -> Result<()> {
        self.coordinate(dimension, names.iter().map(|name| text(name)))?;
        Ok(())
    }

    /// Adds a variable whose values are still to be written.
    pub fn empty<T: H5Type>(&self, name: &str, dimensions: &[&str]) -> Result<Dataset> {
        let mut shape = Vec::new();
        let mut scales = Vec::new();
        for &dimension in dimensions {
            let Dimension { scale, length } = self.dimensions[dimension];
            shape.push(length);
            scales.push(VarLenArray::from_slice(&[scale]));
        }

        let dataset = self.dataset::<T>(name, &shape)?;
        let attribute = dataset.new_attr_builder().with_data(&scales);
        attribute.create("DIMENSION_LIST")?;
        Ok(dataset)
    }

    /// Adds a variable, whose values run over its last dimension fastest.
    pub fn variable<T: H5Type>(
        &self,
        name: &str,
        dimensions: &[&str],
        values: impl IntoIterator<Item = T>,
    ) -> Result<Dataset> {
        let values: Vec<T> = values.into_iter().collect();
        let dataset = self.empty::<T>(name, dimensions)?;
        dataset.write_raw(&values)?;
        Ok(dataset)
    }

    /// Adds a variable from a slice of numbers.
    pub fn numbers(&self, name: &str, dimensions: &[&str], values: &[f64]) -> Result<()> {
        self.empty::<f64>(name, dimensions)?.write_raw(values)
    }

    /// Adds singular values, and their vectors over the dimension `unknown`.
    pub fn singular_system(&mut self, values: &[f64], vectors: &[f64]) -> Result<()> {
        self.dimension("singular", values.len())?;
        self.numbers("singular_values", &["singular"], values)?;
        self.numbers("singular_vectors", &["singular", "unknown"], vectors)
    }
}
