//! The conventions that make an HDF5 file a netCDF-4 file.

use std::collections::HashMap;

use hdf5::types::{TypeDescriptor, VarLenArray, VarLenUnicode};
use hdf5::{Dataset, H5Type, Location, ObjectReference1, Result};

/// netCDF reads a dimension scale's attributes only as null-terminated strings of fixed length,
/// which no Rust type of the `hdf5` crate stands for.
fn set_terminated_text(location: &Location, name: &str, text: &str) -> Result<()> {
    let bytes = [text.as_bytes(), &[0]].concat();
    let datatype = hdf5::Datatype::from_descriptor(&TypeDescriptor::FixedAscii(bytes.len()))?;
    let name = std::ffi::CString::new(name).map_err(|cause| cause.to_string())?;
    let space = hdf5::Dataspace::try_new(())?;
    // SAFETY: the identifiers are open, `name` is a C string, and `bytes` is as long as the
    // datatype. The library's lock is held throughout.
    let failed = hdf5::sync::sync(|| unsafe {
        use hdf5_sys::{h5a, h5p::H5P_DEFAULT, h5t};
        h5t::H5Tset_strpad(datatype.id(), h5t::H5T_str_t::H5T_STR_NULLTERM);
        let attribute = h5a::H5Acreate2(
            location.id(),
            name.as_ptr(),
            datatype.id(),
            space.id(),
            H5P_DEFAULT,
            H5P_DEFAULT,
        );
        h5a::H5Awrite(attribute, datatype.id(), bytes.as_ptr().cast()).min(h5a::H5Aclose(attribute))
            < 0
    });
    if failed {
        Err("an attribute could not be written".into())
    } else {
        Ok(())
    }
}

pub fn text(text: &str) -> VarLenUnicode {
    text.replace('\0', " ")
        .parse()
        .expect("only a null byte is refused")
}

pub fn set_text(location: &Location, name: &str, value: &str) -> Result<()> {
    set_number(location, name, text(value))
}

pub fn set_number<T: H5Type>(location: &Location, name: &str, value: T) -> Result<()> {
    location.new_attr::<T>().create(name)?.write_scalar(&value)
}

/// A group with dimensions of its own.
pub struct Group {
    pub group: hdf5::Group,
    dimensions: HashMap<String, (ObjectReference1, usize)>,
}

impl Group {
    pub fn new(file: &hdf5::File, name: &str, description: &str) -> Result<Self> {
        let group = file.create_group(name)?;
        set_text(&group, "description", description)?;
        Ok(Self {
            group,
            dimensions: HashMap::new(),
        })
    }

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
        self.dimensions
            .insert(name.into(), (self.group.reference(name)?, dataset.size()));
        Ok(())
    }

    /// A dimension with no values.
    pub fn dimension(&mut self, name: &str, length: usize) -> Result<()> {
        let label = format!("This is a netCDF dimension but not a netCDF variable.{length:10}");
        self.make_scale(&self.dataset::<f32>(name, &[length])?, name, &label)
    }

    pub fn coordinate<T: H5Type>(&mut self, name: &str, values: &[T]) -> Result<Dataset> {
        let dataset = self.dataset::<T>(name, &[values.len()])?;
        dataset.write_raw(values)?;
        self.make_scale(&dataset, name, name)?;
        Ok(dataset)
    }

    pub fn names(&mut self, dimension: &str, names: &[String]) -> Result<()> {
        self.coordinate(
            dimension,
            &names.iter().map(|name| text(name)).collect::<Vec<_>>(),
        )
        .map(drop)
    }

    /// A variable whose values are still to be written.
    pub fn empty<T: H5Type>(&self, name: &str, dimensions: &[&str]) -> Result<Dataset> {
        let (scales, shape): (Vec<_>, Vec<_>) = dimensions
            .iter()
            .map(|dimension| self.dimensions[*dimension])
            .unzip();
        let dataset = self.dataset::<T>(name, &shape)?;
        let scales: Vec<_> = scales
            .iter()
            .map(|scale| VarLenArray::from_slice(std::slice::from_ref(scale)))
            .collect();
        dataset
            .new_attr_builder()
            .with_data(&scales)
            .create("DIMENSION_LIST")?;
        Ok(dataset)
    }

    pub fn variable<T: H5Type>(
        &self,
        name: &str,
        dimensions: &[&str],
        values: impl IntoIterator<Item = T>,
    ) -> Result<Dataset> {
        let dataset = self.empty::<T>(name, dimensions)?;
        dataset.write_raw(&values.into_iter().collect::<Vec<_>>())?;
        Ok(dataset)
    }
}
