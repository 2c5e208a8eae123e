//! The list of the search methods: their names and settings, and the states that checkpoints store.

pub mod settings;
pub mod state;
