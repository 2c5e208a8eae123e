//! Tests of the searches, on functions whose minima are known.

mod harness;
mod interruptions;
mod methods;
mod runtime;
mod settings;
