//! Reads into the tree the files of profiles and of bathymetry that a config names.

use super::tree::Document;
use super::values::leaves;
use crate::data;
use crate::error::Result;

/// The keys whose value may be a list of points, or the name of a file of them.
pub const POINT_LIST_KEYS: [&str; 3] = ["sound_speed", "cp", "bathymetry"];

/// Returns whether all that lies under `key` is about other values, as a shape's quoted
/// `"layer.1.cp"` and an ensemble's variations are.
fn refers_to_other_values(key: &str) -> bool {
    key.contains('.') || key == "ensemble"
}

impl Document {
    /// Reads every profile and bathymetry file into the tree, which then stands alone.
    pub fn read_profile_files(&mut self) -> Result<()> {
        let mut files: Vec<Vec<String>> = Vec::new();
        for (path, value) in leaves(self.tree(), refers_to_other_values) {
            if let Some((_, key)) = path.rsplit_once('.')
                && POINT_LIST_KEYS.contains(&key)
                && value.is_str()
            {
                files.push(path.split('.').map(String::from).collect());
            }
        }

        for keys in &files {
            self.read_profile_file(keys)?;
        }
        Ok(())
    }

    /// Replaces the value that `keys` lead to by its points, if it names a file of them.
    pub(super) fn read_profile_file(&mut self, keys: &[String]) -> Result<()> {
        let key = keys.last().map_or("", String::as_str);
        let file = match self.entry(keys).as_str() {
            Some(file) if POINT_LIST_KEYS.contains(&key) => file.to_string(),
            _ => return Ok(()),
        };

        let path = keys.join(".");
        let file = self.locate(&path, &file);
        if !file.exists() {
            let remedy = "give a number, a list of points, or a file's path relative to the config";
            let message = format!("{path}: there is no file {}; {remedy}", file.display());
            return Err(self.error(&path, message));
        }

        let points = if key == "bathymetry" {
            data::read_bathymetry(&file, &mut self.warnings)?
        } else {
            data::read_profile(&file, &mut self.warnings)?
        };
        let points: Vec<Vec<f64>> = points.into_iter().map(Vec::from).collect();
        *self.entry(keys) = points.into();
        Ok(())
    }
}
