//! The stored runs of a few of an ensemble's members.

use std::path::Path;

use crate::config::Case;
use crate::report::plot::{Pen, even_indices};
use crate::report::run::RunView;
use crate::store::Results;
use crate::store::ensemble::{Ensemble, Member};

/// More curves than this in one panel could not be told apart.
const MAX_MEMBERS: usize = 12;

/// One member's run, read back from its folder.
pub struct MemberRun {
    pub label: String,
    /// The pen that draws this member in every figure.
    pub pen: Pen,
    case: Case,
    results: Results,
}

impl MemberRun {
    /// Returns `None` if the run is gone or cannot be read.
    fn read(ensemble_folder: &Path, member: &Member, pen: Pen) -> Option<Self> {
        let folder = ensemble_folder.join(&member.folder);
        let results = Results::read(&folder).ok()?;
        let case = results.case(&folder, &[]).ok()?;
        Some(Self {
            label: member.label.clone(),
            pen,
            case,
            results,
        })
    }

    /// Returns the run as its figures need it.
    pub fn view(&self) -> RunView<'_> {
        RunView::new(&self.case, &self.results)
    }
}

/// An even selection of the finished members, less any whose runs are gone.
pub struct MemberSample {
    pub members: Vec<MemberRun>,
    /// The number of finished members in the whole ensemble.
    pub finished: usize,
}

impl MemberSample {
    /// Reads the runs from under the ensemble's own folder.
    pub fn read(folder: &Path, ensemble: &Ensemble) -> Self {
        let is_finished = |member: &&Member| member.outcome.is_some();
        let finished: Vec<&Member> = ensemble.members.iter().filter(is_finished).collect();

        let mut members = Vec::new();
        for index in even_indices(finished.len(), MAX_MEMBERS) {
            let pen = Pen::series(members.len());
            members.extend(MemberRun::read(folder, finished[index], pen));
        }
        Self {
            members,
            finished: finished.len(),
        }
    }

    /// Returns an unknown's label in the first member that has the unknown, or else its name.
    pub fn label<'a>(&'a self, name: &'a str) -> &'a str {
        self.members
            .iter()
            .flat_map(|member| &member.case.parameterisation.unknowns)
            .find(|unknown| unknown.name == name)
            .and_then(|unknown| unknown.label.as_deref())
            .unwrap_or(name)
    }

    /// Returns the word for the values that estimates are compared with.
    pub fn truth_name(&self) -> &'static str {
        match self.members.first() {
            Some(member) => member.view().truth_name(),
            None => "true or nominal",
        }
    }
}
