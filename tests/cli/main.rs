//! Tests of the `seabed` program, as one test binary so that it is linked once.

mod bad_input;
mod ensemble;
mod field_data;
mod files;
mod forward;
mod invert;
mod posterior;
mod ranks;
mod reference;
mod resume;
mod slurm;
mod support;
mod docs;
