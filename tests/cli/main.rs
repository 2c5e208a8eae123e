//! Tests of the `seabed` program, as one test binary so that it is linked once.

mod bad_input;
mod browser;
mod docs;
mod ensemble;
mod errors;
mod examples;
mod faults;
mod field_data;
mod files;
mod formats;
mod forward;
mod invert;
mod posterior;
mod predict;
mod ranks;
mod reference;
mod report;
mod resume;
mod scan;
mod slurm;
mod support;
