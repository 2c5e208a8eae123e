//! Every evaluated model, in a file that only grows.
//!
//! A block is two `u32`, an island and a count, and then that many rows of `f64`: the point in the
//! unit cube, the misfit and the log-likelihood. All are little-endian.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::objective::{Models, Score};

/// The most rows of a block.
const BLOCK_ROWS: usize = 4096;

/// The part of the file that a checkpoint vouches for. Its fields are stored by position.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Extent {
    bytes: u64,
    checksum: u32,
    /// The number of each island's models.
    counts: Vec<usize>,
}

/// Fills `block` with some rows of an island's table.
fn encode_block(island: usize, table: &Models, rows: Range<usize>, block: &mut Vec<u8>) {
    block.clear();
    block.extend((island as u32).to_le_bytes());
    block.extend((rows.len() as u32).to_le_bytes());

    let dimension = table.points.len() / table.len();
    for row in rows {
        let point = &table.points[row * dimension..][..dimension];
        let score = &table.scores[row];
        for value in point.iter().chain([&score.misfit, &score.log_likelihood]) {
            block.extend_from_slice(&value.to_le_bytes());
        }
    }
}

/// Appends to `table` the rows that follow a block's header.
fn decode_rows(bytes: &[u8], dimension: usize, table: &mut Models) {
    let (numbers, _) = bytes.as_chunks();
    let number = |bytes: &[u8; 8]| f64::from_le_bytes(*bytes);
    for row in numbers.chunks_exact(dimension + 2) {
        table.points.extend(row[..dimension].iter().map(number));
        table.scores.push(Score {
            misfit: number(&row[dimension]),
            log_likelihood: number(&row[dimension + 1]),
        });
    }
}

impl Extent {
    /// Writes the models that lie beyond this extent, over anything that a killed run left there.
    ///
    /// Returns the new extent.
    pub fn append(&self, path: &Path, tables: &[Models]) -> io::Result<Self> {
        let mut file = File::options()
            .create(true)
            .write(true)
            .truncate(false)
            .open(path)?;
        file.set_len(self.bytes)?;
        file.seek(SeekFrom::End(0))?;

        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        let mut block = Vec::new();
        for (island, table) in tables.iter().enumerate() {
            let stored = self.counts.get(island).copied().unwrap_or(0);
            for start in (stored..table.len()).step_by(BLOCK_ROWS) {
                let end = table.len().min(start + BLOCK_ROWS);
                encode_block(island, table, start..end, &mut block);
                hasher.update(&block);
                file.write_all(&block)?;
            }
        }

        file.sync_data()?;
        Ok(Self {
            bytes: file.stream_position()?,
            checksum: hasher.finalize(),
            counts: tables.iter().map(Models::len).collect(),
        })
    }

    /// Reads the models within this extent, as one table for each island.
    pub fn read(&self, path: &Path, dimension: usize) -> io::Result<Vec<Models>> {
        let damaged = || Err(io::Error::other("it is damaged"));
        let mut file = BufReader::new(File::open(path)?).take(self.bytes);
        let with_room = |&count: &usize| Models {
            points: Vec::with_capacity(count * dimension),
            scores: Vec::with_capacity(count),
        };
        let mut tables: Vec<Models> = self.counts.iter().map(with_room).collect();

        let mut hasher = crc32fast::Hasher::new();
        let mut rows = Vec::new();
        while file.limit() > 0 {
            let mut header = [[0; 4]; 2];
            file.read_exact(header.as_flattened_mut())?;
            let [island, count] = header.map(|number| u32::from_le_bytes(number) as usize);
            if island >= tables.len() || count > BLOCK_ROWS {
                return damaged();
            }

            rows.resize(count * (dimension + 2) * size_of::<f64>(), 0);
            file.read_exact(&mut rows)?;
            hasher.update(header.as_flattened());
            hasher.update(&rows);
            decode_rows(&rows, dimension, &mut tables[island]);
        }

        if hasher.finalize() != self.checksum {
            return damaged();
        }
        Ok(tables)
    }
}
