//! The files that belong to a case, and how a config names them.

use std::path::{Component, Path, PathBuf};

/// A relative path climbs out of at most this many folders.
const MAX_CLIMBS: usize = 2;
/// Paths that share fewer components than this have only the root in common.
const MIN_SHARED_COMPONENTS: usize = 2;

/// Returns the file of the same case with another extension, which DOS programs leave in capitals.
pub fn companion(path: &Path, extension: &str) -> PathBuf {
    let plain = path.with_extension(extension);
    let capitals = path.with_extension(extension.to_uppercase());
    if !plain.exists() && capitals.exists() {
        capitals
    } else {
        plain
    }
}

/// Returns the name of a file without its folder, for a message.
pub fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().into_owned()
}

/// Returns the path by which a config at `config` names `file`. It is relative if they are near,
/// so that both can be moved together.
pub fn path_from(config: Option<&Path>, file: &Path) -> PathBuf {
    let Some(file_folder) = canonical_folder(file) else {
        return file.to_owned();
    };
    let Some(name) = file.file_name() else {
        return file.to_owned();
    };
    let Some(config_folder) = config.and_then(canonical_folder) else {
        return file_folder.join(name);
    };

    let pairs = config_folder.components().zip(file_folder.components());
    let shared = pairs.take_while(|(a, b)| a == b).count();
    let climbs = config_folder.components().count() - shared;
    if climbs > MAX_CLIMBS || (climbs > 0 && shared < MIN_SHARED_COMPONENTS) {
        return file_folder.join(name);
    }

    let up = std::iter::repeat_n(Component::ParentDir, climbs);
    let down = file_folder.components().skip(shared);
    up.chain(down).collect::<PathBuf>().join(name)
}

fn canonical_folder(file: &Path) -> Option<PathBuf> {
    let absolute = std::path::absolute(file).ok()?;
    absolute.parent()?.canonicalize().ok()
}
