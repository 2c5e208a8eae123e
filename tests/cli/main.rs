//! Tests of the `seabed` program, as one test binary so that it is linked once.

mod forward;
mod support;
