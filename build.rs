//! Links LAPACK directly: `ndarray-linalg`'s own backend features compile a TLS stack that they never use.

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    println!("cargo:rustc-link-lib=openblas");
}
