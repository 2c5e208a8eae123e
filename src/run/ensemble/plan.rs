//! Reads `[ensemble]` into its members.

use super::listed;
use super::random::Base;
use super::variant::Variant;
use crate::config::Case;
use crate::document::Document;
use crate::error::Result;
use crate::store::ensemble::Over;

const KEYS: [&str; 8] = [
    "over",
    "count",
    "files",
    "positions",
    "layers",
    "key",
    "values",
    "cases",
];

/// The members of an ensemble, of which there is at least one.
pub struct EnsemblePlan {
    pub over: Over,
    /// What the members' positions are, for the axis of a figure.
    pub position_name: String,
    pub variants: Vec<Variant>,
}

impl EnsemblePlan {
    /// Reads the `[ensemble]` table of a config.
    pub fn read(document: &Document) -> Result<Self> {
        let table = document.table("ensemble", &KEYS)?;
        let node = table.require("over", "\"noise\" under [ensemble]")?;
        let over = node.choice(&Over::ALL.map(|over| (over.name(), over)))?;

        let base = || Base::read(&table, &node);
        let (position_name, variants) = match over {
            Over::Noise => ("member".into(), base()?.noises()?),
            Over::Truths => ("member".into(), base()?.truths()?),
            Over::Seeds => ("member".into(), base()?.seeds()),
            Over::Snapshots => ("snapshot".into(), base()?.snapshots()?),
            Over::Files if table.get("positions").is_some() => (
                "position along the track (m)".into(),
                listed::files(&table)?,
            ),
            Over::Files => ("file".into(), listed::files(&table)?),
            Over::Layers => ("layers".into(), listed::layers(&table)?),
            Over::Values => match table.get("cases") {
                Some(cases) => ("case".into(), listed::cases(&cases)?),
                None => listed::values(&table)?,
            },
        };

        if variants.is_empty() {
            return Err(table.error("has no members; list some"));
        }
        Ok(Self {
            over,
            position_name,
            variants,
        })
    }

    /// Returns the case of the first member that can start, or else the first member's error.
    pub fn first_sound_case(&self, document: &Document) -> Result<Case> {
        let mut cases = self.variants.iter().map(|variant| {
            let case = variant.case(document)?;
            case.inverse_problem()?;
            Ok(case)
        });
        let first = cases.next().expect("a plan has members");
        first.or_else(|error| cases.find_map(Result::ok).ok_or(error))
    }
}
