//! An ensemble's summary, as its figures need it.

use crate::report::plot::Scale;
use crate::store::ensemble::{Ensemble, Outcome, Over};

/// What differs between the members, as far as that decides which figures they have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StudyKind {
    /// The members have different numbers of layers.
    Layers,
    /// They share one config, and have the data of successive files or snapshots.
    Track,
    /// They have different values of some keys.
    Values,
    /// They repeat one inversion, with other noise, truths or seeds.
    Trials,
}

/// A member that has an outcome.
pub struct FinishedMember<'a> {
    /// Its place on a figure's axis.
    pub position: f64,
    pub outcome: &'a Outcome,
}

/// An ensemble with its finished members in order.
pub struct EnsembleView<'a> {
    pub ensemble: &'a Ensemble,
    pub kind: StudyKind,
    /// They are in order of position.
    pub finished: Vec<FinishedMember<'a>>,
}

impl<'a> EnsembleView<'a> {
    /// Sorts the finished members of an ensemble.
    pub fn new(ensemble: &'a Ensemble) -> Self {
        let kind = match ensemble.over {
            Over::Layers => StudyKind::Layers,
            Over::Files | Over::Snapshots => StudyKind::Track,
            Over::Values => StudyKind::Values,
            Over::Noise | Over::Truths | Over::Seeds => StudyKind::Trials,
        };

        let mut finished = Vec::new();
        for member in &ensemble.members {
            if let Some(outcome) = &member.outcome {
                let position = member.position;
                finished.push(FinishedMember { position, outcome });
            }
        }
        finished.sort_by(|a, b| a.position.total_cmp(&b.position));

        Self {
            ensemble,
            kind,
            finished,
        }
    }

    /// Returns an axis that spans the positions of the finished members.
    pub fn position_scale(&self) -> Scale {
        let positions = || self.finished.iter().map(|member| member.position);
        let scale = Scale::around(&self.ensemble.position_name, positions());
        if positions().all(|position| position.fract() == 0.0) {
            scale.integer_ticks()
        } else {
            scale
        }
    }

    /// Returns whether the positions measure something, and are not just the members' numbers.
    pub fn has_ordered_positions(&self) -> bool {
        !matches!(self.ensemble.position_name.as_str(), "member" | "case")
    }
}
