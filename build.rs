//! Links LAPACK, and builds the example configs into the program.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo:rerun-if-changed=build.rs");
    println!("cargo:rerun-if-changed=configs");
    // `ndarray-linalg`'s own backend features compile a TLS stack that they never use.
    println!("cargo:rustc-link-lib=openblas");

    let mut files: Vec<PathBuf> = fs::read_dir("configs")?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<_>>()?;
    files.retain(|file| {
        file.extension()
            .is_some_and(|extension| extension == "toml")
    });
    files.sort();
    let entry = |file: &PathBuf| {
        Ok(format!(
            "({:?}, {:?}),",
            file.file_stem().unwrap_or_default(),
            fs::read_to_string(file)?
        ))
    };
    let entries = files.iter().map(entry).collect::<io::Result<String>>()?;
    fs::write(
        Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("examples.rs"),
        format!("&[{entries}]"),
    )
}
