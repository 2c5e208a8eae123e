//! SAGA's pointers, the numbers by which a file names a quantity, and the environments that they
//! point into.

use super::variant::SagaVariant;
use crate::error::Result;
use crate::import::affine::Affine;
use crate::import::case::ImportedCase;
use crate::import::records::Records;

/// A result whose problem has yet to be given the file's name and line.
pub type Unlocated<T> = Result<T, String>;

/// A variant's environment, as its file describes it.
pub trait SagaEnvironment {
    /// Sets what `pointer` names, and returns what it was.
    fn assign(&mut self, pointer: Pointer, value: Affine) -> Unlocated<Affine>;

    /// Adds the media to `case`, once everything is assigned.
    fn add_to(&self, case: &mut ImportedCase) -> Unlocated<()>;
}

/// SAGA's name for a quantity. What the numbers mean depends on the variant.
#[derive(Clone, Copy, PartialEq)]
pub struct Pointer {
    pub kind: i32,
    pub index: i32,
    /// This is 1 in the variants that have only one index.
    pub second_index: i32,
}

impl Pointer {
    /// Reads a pointer from the current record.
    pub fn read(records: &mut Records, variant: SagaVariant) -> Result<Self> {
        let kind = records.integer()?;
        let index = records.integer()?;
        let second_index = match variant {
            SagaVariant::Snap | SagaVariant::Oast => 1,
            SagaVariant::Snaprd | SagaVariant::Orca | SagaVariant::Prosim => records.integer()?,
        };
        Ok(Self {
            kind,
            index,
            second_index,
        })
    }

    /// Returns the message for a kind that SAGA has and we lack.
    pub fn unsupported(self, meaning: &str) -> String {
        let kind = self.kind;
        format!("parameter kind {kind} ({meaning}) is not supported; remove it")
    }

    /// Returns the message for a kind that the variant does not have.
    pub fn undefined(self) -> String {
        let kind = self.kind;
        format!("this variant has no parameter of kind {kind}; check the line and --variant")
    }
}

/// Returns the item with this number, counted from 1. A message calls the items `what`.
pub fn item<'a, T>(items: &'a mut [T], number: i32, what: &str) -> Unlocated<&'a mut T> {
    let count = items.len();
    match usize::try_from(number) {
        Ok(number) if (1..=count).contains(&number) => Ok(&mut items[number - 1]),
        _ => Err(format!(
            "the index is {number}, but there are {count} {what}; correct the line"
        )),
    }
}
