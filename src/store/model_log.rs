//! Every evaluated model, in a file that only grows.
//!
//! A parcel is two `u32`, an island and a count, then that many rows of `f64`: the point in the
//! unit cube, the misfit and the log-likelihood. All are little-endian.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::objective::{Models, Score};

const PARCEL: usize = 4096;

/// The part of the file that a checkpoint vouches for.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Extent {
    bytes: u64,
    checksum: u32,
    /// Of each island.
    counts: Vec<usize>,
}

impl Extent {
    /// Writes the models that lie beyond this extent, over anything that a killed run left there.
    pub fn append(&self, path: &Path, tables: &[Models]) -> io::Result<Self> {
        let mut file = File::options()
            .create(true)
            .write(true)
            .truncate(false)
            .open(path)?;
        file.set_len(self.bytes)?;
        file.seek(SeekFrom::End(0))?;
        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        let mut parcel = Vec::new();
        for (island, table) in tables.iter().enumerate() {
            let dimension = table.points.len() / table.len().max(1);
            for start in
                (self.counts.get(island).copied().unwrap_or(0)..table.len()).step_by(PARCEL)
            {
                let end = table.len().min(start + PARCEL);
                parcel.clear();
                parcel.extend(
                    [island as u32, (end - start) as u32]
                        .map(u32::to_le_bytes)
                        .as_flattened(),
                );
                for (row, score) in (start..end).zip(&table.scores[start..end]) {
                    let values = table.points[row * dimension..][..dimension]
                        .iter()
                        .chain([&score.misfit, &score.log_likelihood]);
                    values.for_each(|value| parcel.extend_from_slice(&value.to_le_bytes()));
                }
                hasher.update(&parcel);
                file.write_all(&parcel)?;
            }
        }
        file.sync_data()?;
        Ok(Self {
            bytes: file.stream_position()?,
            checksum: hasher.finalize(),
            counts: tables.iter().map(Models::len).collect(),
        })
    }

    pub fn read(&self, path: &Path, dimension: usize) -> io::Result<Vec<Models>> {
        let damaged = || io::Error::other("it is damaged");
        let mut file = BufReader::new(File::open(path)?).take(self.bytes);
        let room = |&count: &usize| Models {
            points: Vec::with_capacity(count * dimension),
            scores: Vec::with_capacity(count),
        };
        let mut tables: Vec<Models> = self.counts.iter().map(room).collect();
        let mut hasher = crc32fast::Hasher::new();
        let mut parcel = Vec::new();
        let mut row = Vec::new();
        while file.limit() > 0 {
            let mut heading = [[0; 4]; 2];
            file.read_exact(heading.as_flattened_mut())?;
            let [island, count] = heading.map(|number| u32::from_le_bytes(number) as usize);
            let table = tables
                .get_mut(island)
                .filter(|_| count <= PARCEL)
                .ok_or_else(damaged)?;
            parcel.resize(count * (dimension + 2) * 8, 0);
            file.read_exact(&mut parcel)?;
            hasher.update(heading.as_flattened());
            hasher.update(&parcel);
            for bytes in parcel.chunks_exact((dimension + 2) * 8) {
                row.clear();
                row.extend(
                    bytes
                        .as_chunks()
                        .0
                        .iter()
                        .map(|value| f64::from_le_bytes(*value)),
                );
                table.push(
                    &row[..dimension],
                    Score {
                        misfit: row[dimension],
                        log_likelihood: row[dimension + 1],
                    },
                );
            }
        }
        if hasher.finalize() == self.checksum {
            Ok(tables)
        } else {
            Err(damaged())
        }
    }
}
