//! The state of a search on disk: the latest, and the one before in case that is damaged.
//!
//! A state file is [`MAGIC`], the format's version as a `u32`, a [`Saved`] in postcard, and a CRC-32
//! of all that.

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::model_log::Extent;
use crate::error::{Error, Result};
use crate::likelihood::{ErrorModel, ErrorSettings};
use crate::objective::Models;
use crate::search::SearchState;
use crate::store::files::{MODEL_LOG, PREVIOUS_STATE, STATE, create_parent, remove, replace};
use crate::store::folder::Folder;
use crate::store::identity::{Identity, changed_problem};

const MAGIC: &[u8] = b"seabed checkpoint\n";
const VERSION: u32 = 2;

/// The likelihood of a run, as it was at its first start. Its fields are stored by position.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct FirstLikelihood {
    /// What its search keeps to its end, so that its table of models has one scale.
    pub errors: ErrorSettings,
    /// The model that it has whenever its config says nothing of the errors.
    pub default_errors: ErrorModel,
}

/// What a state file holds. Its fields are stored by position.
///
/// In version 1 the errors were always counted, and `L` is `posterior.independent_data` alone.
#[derive(Serialize, Deserialize)]
struct Saved<L = FirstLikelihood> {
    identity: Identity,
    likelihood: L,
    extent: Extent,
    state: SearchState,
}

impl From<Saved<Option<f64>>> for Saved {
    fn from(first: Saved<Option<f64>>) -> Self {
        let errors = ErrorSettings {
            model: ErrorModel::Counted,
            sd: None,
            independent_data: first.likelihood,
        };
        Self {
            identity: first.identity,
            likelihood: FirstLikelihood {
                errors,
                default_errors: ErrorModel::Counted,
            },
            extent: first.extent,
            state: first.state,
        }
    }
}

/// A search as its latest whole checkpoint has it.
pub struct Loaded {
    pub state: SearchState,
    /// One table for each island.
    pub models: Vec<Models>,
    /// The identity under which it was saved.
    pub identity: Identity,
    /// What was wrong with a later checkpoint.
    pub damage: Option<String>,
}

/// Why a checkpoint cannot be used.
enum Unreadable {
    /// It is damaged, so an earlier one may serve.
    Damaged(String),
    /// It is whole, but of another problem or a later format.
    Refused(Error),
}

impl Unreadable {
    fn damaged(path: &Path, problem: impl Display) -> Self {
        Self::Damaged(format!("{}: {problem}", path.display()))
    }
}

fn encode(saved: &Saved) -> Vec<u8> {
    let payload = postcard::to_stdvec(saved).expect("a state is plain data");
    let mut bytes = [MAGIC, &VERSION.to_le_bytes(), &payload].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// Returns the version and the payload of a state file, if it is whole.
fn unwrap_payload(bytes: &[u8]) -> Option<(u32, &[u8])> {
    let (body, checksum) = bytes.split_last_chunk()?;
    if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
        return None;
    }
    let (version, payload) = body.strip_prefix(MAGIC)?.split_first_chunk()?;
    Some((u32::from_le_bytes(*version), payload))
}

fn read_saved(path: &Path) -> Result<Saved, Unreadable> {
    let bytes = fs::read(path).map_err(|cause| Unreadable::damaged(path, cause))?;
    let Some((version, payload)) = unwrap_payload(&bytes) else {
        return Err(Unreadable::damaged(path, "it is cut short or damaged"));
    };
    let saved = match version {
        1 => postcard::from_bytes::<Saved<Option<f64>>>(payload).map(Saved::from),
        VERSION => postcard::from_bytes(payload),
        _ => {
            let message = "a later version of seabed wrote this; resume with that version";
            return Err(Unreadable::Refused(Error::in_file(path, message)));
        }
    };
    saved.map_err(|cause| Unreadable::damaged(path, cause))
}

/// The checkpoints of one run.
pub struct Checkpoints {
    /// The run's folder.
    run: PathBuf,
    identity: Identity,
    pub likelihood: FirstLikelihood,
    /// The part of the log of models that the last checkpoint vouches for.
    extent: Extent,
}

impl Checkpoints {
    /// Prepares to save or load the checkpoints of the run of this identity.
    pub fn new(folder: &Folder, identity: Identity, likelihood: FirstLikelihood) -> Self {
        Self {
            run: folder.path.clone(),
            identity,
            likelihood,
            extent: Extent::default(),
        }
    }

    /// Gives tables from `results.h5` their exact points, if the same search's checkpoint is there.
    pub fn restore_points(run: &Path, identity: Identity, tables: &mut [Models]) {
        let mut checkpoints = Self {
            run: run.into(),
            identity,
            likelihood: FirstLikelihood::default(),
            extent: Extent::default(),
        };
        let dimension = tables[0].points.len() / tables[0].len().max(1);
        let Ok(exact) = checkpoints.load_file(&run.join(STATE), dimension) else {
            return;
        };

        let lengths = |tables: &[Models]| tables.iter().map(Models::len).collect::<Vec<_>>();
        if lengths(&exact.models) == lengths(tables) {
            for (table, exact) in tables.iter_mut().zip(exact.models) {
                table.points = exact.points;
            }
        }
    }

    /// Appends the new models to their log, and then saves the state that vouches for them.
    pub fn save(&mut self, state: &SearchState, models: &[Models]) -> Result<()> {
        let log = self.run.join(MODEL_LOG);
        let appended = create_parent(&log).and_then(|()| self.extent.append(&log, models));
        let saved = Saved {
            identity: self.identity.clone(),
            likelihood: self.likelihood,
            extent: appended.map_err(|cause| Error::cannot_write(&log, cause))?,
            state: state.clone(),
        };

        let latest = self.run.join(STATE);
        let write = |partial: &Path| {
            fs::write(partial, encode(&saved))?;
            if latest.exists() {
                fs::rename(&latest, self.run.join(PREVIOUS_STATE))?;
            }
            std::io::Result::Ok(())
        };
        replace(&latest, |partial| {
            write(partial).map_err(|cause| Error::cannot_write(&latest, cause))
        })?;

        self.extent = saved.extent;
        Ok(())
    }

    /// Loads the latest whole checkpoint of a search in this many dimensions.
    pub fn load(&mut self, dimension: usize) -> Result<Loaded> {
        let mut damage = None;
        for name in [STATE, PREVIOUS_STATE] {
            let path = self.run.join(name);
            if !path.exists() {
                continue;
            }
            match self.load_file(&path, dimension) {
                Ok(loaded) => {
                    if damage.is_some() {
                        // Left in place, it would become the spare at the next checkpoint.
                        remove(&self.run.join(STATE))?;
                    }
                    return Ok(Loaded { damage, ..loaded });
                }
                Err(Unreadable::Refused(error)) => return Err(error),
                Err(Unreadable::Damaged(problem)) => damage = damage.or(Some(problem)),
            }
        }

        let problem = damage.unwrap_or_default();
        Err(Error::input(format!(
            "{problem}, and there is no whole checkpoint before it; start again with --force"
        )))
    }

    fn load_file(&mut self, path: &Path, dimension: usize) -> Result<Loaded, Unreadable> {
        let saved = read_saved(path)?;
        if let Some(change) = self.identity.change_from(&saved.identity) {
            return Err(Unreadable::Refused(changed_problem(&self.run, &change)));
        }
        let log = self.run.join(MODEL_LOG);
        let models = saved.extent.read(&log, dimension);
        let models = models.map_err(|cause| Unreadable::damaged(&log, cause))?;

        self.extent = saved.extent;
        self.likelihood = saved.likelihood;
        Ok(Loaded {
            state: saved.state,
            models,
            identity: saved.identity,
            damage: None,
        })
    }
}
