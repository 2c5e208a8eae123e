//! Seeded tests of the mode solver on random waveguides. The reference fields are tested through
//! the program.

mod adiabatic;
mod contour_integral;
mod derivatives;
mod fields;
mod harness;
mod oceans;
