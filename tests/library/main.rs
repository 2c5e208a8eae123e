//! Tests of the library, as a program of a user's own sees it.

mod mirror;
mod own_model;
mod released;
mod session;
