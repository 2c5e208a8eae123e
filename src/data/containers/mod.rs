//! Files that hold named arrays of numbers: MATLAB, NumPy, HDF5 and WAV.

mod hdf;
mod matlab;
mod numpy;
mod packed;
mod wave;

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::text::{cannot_read, open};
use crate::error::{Error, Result};
use crate::limits;

/// What a format's reader returns: the problem alone, to which the file's name is then added.
type Parsed<T> = std::result::Result<T, String>;

const DAMAGED: &str = "the file is cut short or damaged; copy or save it again";
/// The most variables listed from one file.
const MAX_VARIABLES: usize = 10_000;

/// Values in storage order.
pub struct Values {
    pub re: Vec<f64>,
    /// Empty for a real array.
    pub im: Vec<f64>,
}

/// Reads the values whose index along one axis is in a range; `shape` and `axis` have the slowest
/// axis first.
trait Storage {
    fn read(&mut self, shape: &[usize], axis: usize, span: Range<usize>) -> Parsed<Values>;
}

pub struct Variable {
    pub name: String,
    /// As the program that saved it shows it; never empty.
    pub shape: Vec<usize>,
    pub is_complex: bool,
    first_axis_fastest: bool,
    storage: Box<dyn Storage>,
}

impl Variable {
    /// The step in storage along each axis, for a part of this variable that has `shape`.
    pub fn strides(&self, shape: &[usize]) -> Vec<usize> {
        let faster = |axis: usize| {
            if self.first_axis_fastest {
                &shape[..axis]
            } else {
                &shape[axis + 1..]
            }
        };
        (0..shape.len())
            .map(|axis| faster(axis).iter().product())
            .collect()
    }

    /// Reads the part whose index along `axis` is in `span`.
    pub fn read_span(&mut self, path: &Path, axis: usize, span: Range<usize>) -> Result<Values> {
        let mut part = self.shape.clone();
        part[axis] = span.len();
        if element_count(&part).is_none_or(|count| count > limits::DATA_VALUES) {
            let problem = format!(
                "{} is past the limit of {} values",
                self.describe(),
                limits::DATA_VALUES
            );
            return Err(Error::in_file(
                path,
                format!("{problem}; save only the part that you need"),
            ));
        }
        let mut shape = self.shape.clone();
        let mut axis = axis;
        if self.first_axis_fastest {
            shape.reverse();
            axis = shape.len() - 1 - axis;
        }
        self.storage
            .read(&shape, axis, span)
            .map_err(|problem| Error::in_file(path, problem))
    }

    pub fn read(&mut self, path: &Path) -> Result<Values> {
        self.read_span(path, 0, 0..self.shape[0])
    }

    pub fn describe(&self) -> String {
        let shape: Vec<String> = self.shape.iter().map(usize::to_string).collect();
        format!(
            "`{}` ({}, {})",
            self.name,
            shape.join(" x "),
            if self.is_complex { "complex" } else { "real" }
        )
    }
}

fn element_count(shape: &[usize]) -> Option<usize> {
    shape
        .iter()
        .try_fold(1usize, |count, &length| count.checked_mul(length))
}

/// The numeric arrays of one file.
pub struct Container {
    path: PathBuf,
    pub variables: Vec<Variable>,
    /// Hz, for a WAV file.
    pub sample_rate: Option<f64>,
}

impl Container {
    /// Opens a file by what it holds, whatever its name; `None` if it is none of these formats.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        // A pipe cannot be read twice, and so can only be text.
        if path.exists() && !path.is_file() {
            return Ok(None);
        }
        let mut file = open(path)?;
        let mut start = Vec::new();
        (&mut file)
            .take(520)
            .read_to_end(&mut start)
            .map_err(|cause| cannot_read(path, &cause))?;
        let extension = path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        let has_at = |offset: usize, mark: &[u8]| {
            start
                .get(offset..)
                .is_some_and(|rest| rest.starts_with(mark))
        };
        let mut sample_rate = None;
        let variables = if has_at(0, hdf::SIGNATURE) || has_at(512, hdf::SIGNATURE) {
            hdf::variables(path, has_at(0, b"MATLAB"))
        } else if has_at(0, b"MATLAB") && (has_at(126, b"IM") || has_at(126, b"MI")) {
            matlab::variables(super::text::read_bytes(path)?)
        } else if has_at(0, numpy::SIGNATURE) {
            numpy::single(file)
        } else if has_at(0, b"PK")
            && (extension == "npz" || start.windows(4).any(|name| name == b".npy"))
        {
            numpy::archive(path, file)
        } else if has_at(8, b"WAVE") {
            wave::samples(file).map(|(samples, rate)| {
                sample_rate = Some(rate);
                vec![samples]
            })
        } else {
            match extension.as_str() {
                "mat" => Err(
                    "this is no MATLAB file of version 5 to 7.3; save it with `save -v7`"
                        .to_owned(),
                ),
                "npy" | "npz" | "h5" | "hdf5" | "nc" | "wav" => {
                    Err(format!("this is no .{extension} file, or {DAMAGED}"))
                }
                _ => return Ok(None),
            }
        };
        let mut variables = variables.map_err(|problem| Error::in_file(path, problem))?;
        variables.retain(|variable| element_count(&variable.shape).is_some_and(|count| count > 0));
        for variable in variables
            .iter_mut()
            .filter(|variable| variable.shape.is_empty())
        {
            variable.shape.push(1);
        }
        Ok(Some(Self {
            path: path.to_owned(),
            variables,
            sample_rate,
        }))
    }

    /// What the file holds, for a message.
    pub fn contents(&self) -> String {
        let mut listed: Vec<String> = self
            .variables
            .iter()
            .take(40)
            .map(Variable::describe)
            .collect();
        if self.variables.len() > listed.len() {
            listed.push(format!("and {} more", self.variables.len() - listed.len()));
        }
        if listed.is_empty() {
            "no full arrays of numbers".to_owned()
        } else {
            listed.join(", ")
        }
    }

    /// The index of the variable that `setting` names, or of the only one.
    pub fn find(&self, name: Option<&str>, setting: &str) -> Result<usize> {
        let plain = |name: &str| name.trim_start_matches('/').replace('/', ".");
        let found = match name {
            Some(name) => self
                .variables
                .iter()
                .position(|variable| plain(&variable.name) == plain(name)),
            None => (self.variables.len() == 1).then_some(0),
        };
        found.ok_or_else(|| {
            let problem = match name {
                Some(name) => format!("{setting} is `{name}`, but there is no such array"),
                None => format!("name the array to read with {setting}"),
            };
            Error::in_file(
                &self.path,
                format!("{problem}; the file holds {}", self.contents()),
            )
        })
    }
}
