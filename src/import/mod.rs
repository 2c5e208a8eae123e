//! Other programs' cases, turned into our config files.

mod case;
mod kraken;
mod linear;
mod records;
mod render;
mod saga;
mod tables;
#[cfg(test)]
mod tests;

use std::path::{Component, Path, PathBuf};

pub use kraken::import as kraken;
pub use saga::{Variant, import as saga};

use crate::error::Warning;

/// A config, and what its user should know about how it differs from the original.
pub struct Imported {
    pub config: String,
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
}

/// The file of the same case with another extension, which DOS programs leave in capitals.
fn companion(path: &Path, extension: &str) -> PathBuf {
    let capitals = path.with_extension(extension.to_uppercase());
    Some(path.with_extension(extension))
        .filter(|plain| plain.exists() || !capitals.exists())
        .unwrap_or(capitals)
}

/// How a config at `config` names `file`: relatively if they are near, so that both can be moved
/// together.
fn path_from(config: Option<&Path>, file: &Path) -> PathBuf {
    let folder = |path: &Path| {
        std::path::absolute(path)
            .ok()?
            .parent()?
            .canonicalize()
            .ok()
    };
    let (Some(to), Some(name)) = (folder(file), file.file_name()) else {
        return file.to_owned();
    };
    let Some(from) = config.and_then(folder) else {
        return to.join(name);
    };
    let shared = from
        .components()
        .zip(to.components())
        .take_while(|(a, b)| a == b)
        .count();
    let climbs = from.components().count() - shared;
    if climbs > 2 || climbs > 0 && shared < 2 {
        return to.join(name);
    }
    std::iter::repeat_n(Component::ParentDir, climbs)
        .chain(to.components().skip(shared))
        .collect::<PathBuf>()
        .join(name)
}
