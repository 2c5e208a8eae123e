//! The state of a search on disk: the latest, and the one before in case that is damaged.
//!
//! A state file is [`MAGIC`], the format's version as a `u32`, a [`Saved`] in postcard, and a
//! CRC-32 of all that.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::folder::{CHECKPOINT, Folder, remove, replace};
use super::identity::Identity;
use super::model_log::Extent;
use crate::error::{Error, Result};
use crate::objective::Models;
use crate::search::driver::State;

const MAGIC: &[u8] = b"seabed checkpoint\n";
const VERSION: u32 = 1;
const STATES: [&str; 2] = ["state.bin", "state.previous.bin"];
const MODELS: &str = "models.bin";
const JOURNAL: &str = "posterior.bin";

#[derive(Serialize, Deserialize)]
struct Saved {
    identity: Identity,
    /// `posterior.independent_data` of the stored likelihoods.
    independent_data: Option<f64>,
    extent: Extent,
    state: State,
}

pub struct Checkpoints {
    folder: PathBuf,
    identity: Identity,
    /// That of the run's first start, with which its search goes on.
    pub independent_data: Option<f64>,
    extent: Extent,
}

/// A search as its latest whole checkpoint has it.
pub struct Loaded {
    pub state: State,
    /// One table for each island.
    pub models: Vec<Models>,
    /// The identity under which it was saved.
    pub identity: Identity,
    /// What was wrong with a later checkpoint.
    pub damage: Option<String>,
}

enum Unreadable {
    Damaged(String),
    Refused(Error),
}

fn decode(path: &Path) -> Result<Saved, Unreadable> {
    let damaged = |problem: &dyn std::fmt::Display| {
        Unreadable::Damaged(format!("{}: {problem}", path.display()))
    };
    let bytes = fs::read(path).map_err(|cause| damaged(&cause))?;
    let whole = bytes
        .split_last_chunk()
        .filter(|(body, checksum)| crc32fast::hash(body) == u32::from_le_bytes(**checksum));
    let body = whole.and_then(|(body, _)| body.strip_prefix(MAGIC)?.split_first_chunk());
    let (version, payload) = body.ok_or_else(|| damaged(&"it is cut short or damaged"))?;
    if u32::from_le_bytes(*version) != VERSION {
        return Err(Unreadable::Refused(Error::in_file(
            path,
            "a later version of seabed wrote this; resume with that version",
        )));
    }
    postcard::from_bytes(payload).map_err(|cause| damaged(&cause))
}

impl Checkpoints {
    pub fn new(folder: &Folder, identity: Identity, independent_data: Option<f64>) -> Self {
        Self {
            folder: folder.path.join(CHECKPOINT),
            identity,
            independent_data,
            extent: Extent::default(),
        }
    }

    pub fn exist(folder: &Folder) -> bool {
        STATES
            .iter()
            .any(|name| folder.path.join(CHECKPOINT).join(name).exists())
    }

    pub(super) fn clear(folder: &Folder) -> Result<()> {
        [STATES[1], STATES[0], MODELS, JOURNAL]
            .iter()
            .try_for_each(|name| remove(&folder.path.join(CHECKPOINT).join(name)))
    }

    pub fn journal(folder: &Folder) -> PathBuf {
        folder.path.join(CHECKPOINT).join(JOURNAL)
    }

    /// Gives tables from `results.h5` their exact points, if the checkpoint of the same search lies
    /// beside it.
    pub fn restore_points(run: &Path, identity: Identity, tables: &mut [Models]) {
        let folder = run.join(CHECKPOINT);
        let extent = Extent::default();
        let dimension = tables[0].points.len() / tables[0].len().max(1);
        let mut checkpoints = Self {
            folder: folder.clone(),
            identity,
            independent_data: None,
            extent,
        };
        let Ok(Loaded { models: exact, .. }) =
            checkpoints.load_one(&folder.join(STATES[0]), dimension)
        else {
            return;
        };
        if exact
            .iter()
            .map(Models::len)
            .eq(tables.iter().map(Models::len))
        {
            tables
                .iter_mut()
                .zip(exact)
                .for_each(|(table, exact)| table.points = exact.points);
        }
    }

    pub fn save(&mut self, state: &State, models: &[Models]) -> Result<()> {
        let log = self.folder.join(MODELS);
        let appended =
            fs::create_dir_all(&self.folder).and_then(|()| self.extent.append(&log, models));
        let extent = appended.map_err(|cause| Error::cannot_write(&log, cause))?;
        let saved = Saved {
            identity: self.identity.clone(),
            independent_data: self.independent_data,
            extent,
            state: state.clone(),
        };
        let mut bytes = [
            MAGIC,
            &VERSION.to_le_bytes(),
            &postcard::to_stdvec(&saved).expect("a state is plain data"),
        ]
        .concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let [latest, previous] = STATES.map(|name| self.folder.join(name));
        replace(&latest, |partial| {
            let keep_latest = |()| {
                if latest.exists() {
                    fs::rename(&latest, previous)
                } else {
                    Ok(())
                }
            };
            fs::write(partial, bytes)
                .and_then(keep_latest)
                .map_err(|cause| Error::cannot_write(&latest, cause))
        })?;
        self.extent = saved.extent;
        Ok(())
    }

    /// The latest whole state with its models, and what was wrong with a later one.
    pub fn load(&mut self, dimension: usize) -> Result<Loaded> {
        let mut damage = None;
        for path in STATES
            .map(|name| self.folder.join(name))
            .iter()
            .filter(|path| path.exists())
        {
            match self.load_one(path, dimension) {
                Ok(loaded) => {
                    if damage.is_some() {
                        // Left in place, it would become the spare at the next checkpoint.
                        remove(&self.folder.join(STATES[0]))?;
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

    fn load_one(&mut self, path: &Path, dimension: usize) -> Result<Loaded, Unreadable> {
        let saved = decode(path)?;
        if let Some(change) = self.identity.change_from(&saved.identity) {
            return Err(Unreadable::Refused(changed_problem(
                self.folder.parent().unwrap_or(path),
                &change,
            )));
        }
        let log = self.folder.join(MODELS);
        let models = saved
            .extent
            .read(&log, dimension)
            .map_err(|cause| Unreadable::Damaged(format!("{}: {cause}", log.display())))?;
        self.extent = saved.extent;
        self.independent_data = saved.independent_data;
        Ok(Loaded {
            state: saved.state,
            models,
            identity: saved.identity,
            damage: None,
        })
    }
}

pub fn changed_problem(folder: &Path, change: &str) -> Error {
    let remedy = "undo that, or start afresh with --force or another --out";
    Error::in_file(
        folder,
        format!("this run cannot go on with a changed problem: {change}; {remedy}"),
    )
}
