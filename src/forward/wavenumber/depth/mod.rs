//! The depth-separated wave equation, by the stiffness matrix method.
//!
//! At each horizontal wavenumber it is a symmetric system of exact layer stiffnesses (Kausel and
//! Roësset, 1981). `mesh` cuts the media, as `profile` describes them, into elements; `stiffness`
//! gives each element's matrix; `matrix` assembles and solves the global system; and `sensitivity`
//! differentiates the solution.

mod dual;
mod elastic;
pub mod element;
mod eta;
mod fluid;
pub mod matrix;
pub mod mesh;
pub mod perturbation;
pub mod profile;
pub mod rows;
pub mod sensitivity;
mod stiffness;
mod symmetric;
