//! Recognising a binary file's format, and finding an array in it.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::variable::{DAMAGED, Variable, element_count};
use super::{hdf, matlab, numpy, wave};
use crate::data::file::{cannot_read, open, read_bytes};
use crate::error::{Error, Result};

/// MATLAB's version 7.3 puts a header of this many bytes before the HDF5 signature.
const HDF_USER_BLOCK: usize = 512;
/// The length of the start of a file in which any format's signature lies.
const SIGNATURE_BYTES: usize = HDF_USER_BLOCK + hdf::SIGNATURE.len();
/// The most variables that a message lists.
const MAX_VARIABLES_SHOWN: usize = 40;

/// The formats that hold arrays.
enum ContainerFormat {
    Hdf5 { from_matlab: bool },
    Matlab5,
    Npy,
    Npz,
    Wav,
}

impl ContainerFormat {
    /// Recognises a format by the first bytes of a file.
    fn detect(start: &[u8], extension: &str) -> Option<Self> {
        let has_at = |offset: usize, mark: &[u8]| {
            let rest = start.get(offset..);
            rest.is_some_and(|rest| rest.starts_with(mark))
        };
        let from_matlab = has_at(0, b"MATLAB");
        let has_endian_mark =
            has_at(matlab::ENDIAN_MARK, b"IM") || has_at(matlab::ENDIAN_MARK, b"MI");
        // A workbook is a zip archive too.
        let holds_npy = extension == "npz" || start.windows(4).any(|name| name == b".npy");

        if has_at(0, hdf::SIGNATURE) || has_at(HDF_USER_BLOCK, hdf::SIGNATURE) {
            Some(Self::Hdf5 { from_matlab })
        } else if from_matlab && has_endian_mark {
            Some(Self::Matlab5)
        } else if has_at(0, numpy::SIGNATURE) {
            Some(Self::Npy)
        } else if has_at(0, b"PK") && holds_npy {
            Some(Self::Npz)
        } else if has_at(8, b"WAVE") {
            Some(Self::Wav)
        } else {
            None
        }
    }
}

/// The numeric arrays of one file.
pub struct Container {
    path: PathBuf,
    pub variables: Vec<Variable>,
    /// The sample rate in Hz, if this is a WAV file.
    pub sample_rate: Option<f64>,
}

impl Container {
    /// Opens a file by what it holds, whatever its name. Returns `None` if it is in none of these
    /// formats.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        // A pipe cannot be read twice, and so can only be text.
        if path.exists() && !path.is_file() {
            return Ok(None);
        }

        let mut file = open(path)?;
        let mut start = Vec::new();
        file.by_ref()
            .take(SIGNATURE_BYTES as u64)
            .read_to_end(&mut start)
            .map_err(|cause| cannot_read(path, &cause))?;
        let extension = path.extension().unwrap_or_default();
        let extension = extension.to_string_lossy().to_lowercase();
        let Some(format) = ContainerFormat::detect(&start, &extension) else {
            check_may_be_text(path, &extension)?;
            return Ok(None);
        };

        let in_file = |problem: String| Error::in_file(path, problem);
        let mut sample_rate = None;
        let variables = match format {
            ContainerFormat::Hdf5 { from_matlab } => hdf::variables(path, from_matlab),
            ContainerFormat::Matlab5 => matlab::variables(read_bytes(path)?),
            ContainerFormat::Npy => numpy::npy_variables(file),
            ContainerFormat::Npz => numpy::npz_variables(path, file),
            ContainerFormat::Wav => {
                let (samples, rate) = wave::samples(file).map_err(in_file)?;
                sample_rate = Some(rate);
                Ok(vec![samples])
            }
        };
        let mut variables = variables.map_err(in_file)?;

        // An empty array is of no use, and a scalar is an array of one value.
        variables.retain(|variable| element_count(&variable.shape).is_some_and(|count| count > 0));
        for variable in &mut variables {
            if variable.shape.is_empty() {
                variable.shape.push(1);
            }
        }
        Ok(Some(Self {
            path: path.to_owned(),
            variables,
            sample_rate,
        }))
    }

    /// Returns what the file holds, for a message.
    pub fn contents(&self) -> String {
        if self.variables.is_empty() {
            return "no full arrays of numbers".to_owned();
        }
        let shown = self.variables.iter().take(MAX_VARIABLES_SHOWN);
        let mut listed: Vec<String> = shown.map(Variable::describe).collect();
        let unlisted = self.variables.len() - listed.len();
        if unlisted > 0 {
            listed.push(format!("and {unlisted} more"));
        }
        listed.join(", ")
    }

    /// Returns the index of the variable called `name`, or of the only one. `setting` is the key or
    /// flag that gives the name.
    pub fn find(&self, name: Option<&str>, setting: &str) -> Result<usize> {
        let problem = match name {
            Some(name) => {
                let wanted = dotted_name(name);
                let is_wanted = |variable: &Variable| dotted_name(&variable.name) == wanted;
                if let Some(index) = self.variables.iter().position(is_wanted) {
                    return Ok(index);
                }
                format!("{setting} is `{name}`, but there is no such array")
            }
            None if self.variables.len() == 1 => return Ok(0),
            None => format!("name the array to read with {setting}"),
        };
        let message = format!("{problem}; the file holds {}", self.contents());
        Err(Error::in_file(&self.path, message))
    }
}

/// Refuses a file whose extension promises a binary format that its content is not in.
fn check_may_be_text(path: &Path, extension: &str) -> Result<()> {
    let message = match extension {
        "mat" => "this is no MATLAB file of version 5 to 7.3; save it with `save -v7`".to_owned(),
        "npy" | "npz" | "h5" | "hdf5" | "nc" | "wav" => {
            format!("this is no .{extension} file, or {DAMAGED}")
        }
        _ => return Ok(()),
    };
    Err(Error::in_file(path, message))
}

/// Writes HDF5's `/run/p` as MATLAB's `run.p`, so that either finds the variable.
fn dotted_name(name: &str) -> String {
    name.trim_start_matches('/').replace('/', ".")
}
