//! The layouts made of blocks: covariance matrices, and pressure on a vertical or a horizontal
//! array.
//!
//! A block's header lists positions along one axis: depths, or ranges in a horizontal array. The
//! blocks of one frequency follow the other axis, and then the snapshots.

use std::path::Path;

use num_complex::Complex64;

use super::block::{SagaBlock, split_blocks};
use super::line::SagaLine;
use crate::data::covariance;
use crate::data::observations::{Measure, Observations, Tone, UNSTATED};
use crate::data::request::{DataLayout, PhoneAxis, Request};
use crate::error::{Result, Warning};
use crate::limits;

/// Blocks whose frequencies differ by less than this, relatively, are at one frequency.
const SAME_FREQUENCY: f64 = 1e-5;

/// The blocks at one frequency, in file order. There is at least one.
type BlockGroup<'a> = Vec<&'a SagaBlock<'a>>;

/// How the blocks of one frequency make up a snapshot.
#[derive(Clone, Copy)]
struct BlockStacking {
    /// The axis along which one block follows another.
    axis: PhoneAxis,
    /// The number of blocks in a snapshot.
    count: usize,
}

impl BlockStacking {
    fn new(request: &Request) -> Self {
        let axis = if request.has_layout(DataLayout::HorizontalArray) {
            PhoneAxis::Depth
        } else {
            PhoneAxis::Range
        };
        let count = request.positions(axis).map_or(1, <[f64]>::len).max(1);
        Self { axis, count }
    }

    fn is_horizontal_array(self) -> bool {
        self.axis == PhoneAxis::Depth
    }
}

/// Reads the requested frequencies and snapshots from a file of blocks.
pub fn read(
    lines: &[SagaLine],
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    let blocks = split_blocks(&request.file, lines, warnings)?;
    let groups = pick_groups(&group_by_frequency(&blocks, request)?, request)?;
    check_alike(&groups, &request.file)?;
    let header = &groups[0][0].header;

    let stacking = BlockStacking::new(request);
    check_block_counts(&groups, stacking, request, warnings)?;
    let measure = if !header.is_matrix {
        Measure::Pressure
    } else if stacking.count == 1 {
        Measure::Covariance
    } else if stacking.is_horizontal_array() {
        let message = "covariance matrices along a horizontal array can have only one depth";
        return Err(request.error(message));
    } else {
        Measure::CovariancePerRange
    };

    let tones = groups
        .iter()
        .map(|group| read_tone(group, stacking, request));
    let tones = tones.collect::<Result<_>>()?;
    let coordinates = header.coordinates.clone();
    if stacking.is_horizontal_array() {
        Ok(Observations {
            measure,
            depths: vec![UNSTATED; stacking.count],
            ranges: coordinates,
            tones,
        })
    } else {
        Ok(Observations {
            measure,
            depths: coordinates,
            ranges: vec![0.0; stacking.count],
            tones,
        })
    }
}

fn frequency_of(group: &[&SagaBlock]) -> f64 {
    group[0].header.frequency
}

fn group_by_frequency<'a>(
    blocks: &'a [SagaBlock<'a>],
    request: &Request,
) -> Result<Vec<BlockGroup<'a>>> {
    let mut groups: Vec<BlockGroup> = Vec::new();
    for block in blocks.iter().filter(|block| block.header.frequency > 0.0) {
        let frequency = block.header.frequency;
        let is_same = |other: f64| (other - frequency).abs() <= SAME_FREQUENCY * frequency;
        match groups.iter_mut().find(|group| is_same(frequency_of(group))) {
            Some(group) => group.push(block),
            None => groups.push(vec![block]),
        }
        if groups.len() > limits::FREQUENCIES {
            return Err(request.error(format!(
                "more frequencies than the limit of {}; split the file",
                limits::FREQUENCIES
            )));
        }
    }

    if groups.is_empty() {
        let message = "no block has a frequency above zero; correct the line after each title";
        return Err(request.error(message));
    }
    Ok(groups)
}

/// Returns the groups at the requested frequencies. There is at least one.
fn pick_groups<'a>(groups: &[BlockGroup<'a>], request: &Request) -> Result<Vec<BlockGroup<'a>>> {
    let frequencies: Vec<f64> = groups.iter().map(|group| frequency_of(group)).collect();
    let picked = request.pick_frequencies(&frequencies)?;
    if picked.is_empty() {
        return Err(request.error("source.frequencies is empty; list some"));
    }
    Ok(picked.iter().map(|&index| groups[index].clone()).collect())
}

/// Refuses blocks of different sizes, or a mixture of vectors and matrices.
fn check_alike(groups: &[BlockGroup], path: &Path) -> Result<()> {
    let first = groups[0][0];
    for block in groups.iter().flatten() {
        if block.size() != first.size() || block.header.is_matrix != first.header.is_matrix {
            let problem = format!(
                "the block differs in size or kind from that at line {}; all must agree",
                first.line
            );
            return Err(block.error(path, &problem));
        }
    }
    Ok(())
}

/// Refuses a frequency with too few blocks for a snapshot, and warns of blocks that go unused.
fn check_block_counts(
    groups: &[BlockGroup],
    stacking: BlockStacking,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let count = stacking.count;
    let key = stacking.axis.key();
    if let Some(group) = groups.iter().find(|group| group.len() < count) {
        let found = group.len();
        let mut problem = format!("there are {found} blocks for {count} receivers.{key}");
        if !stacking.is_horizontal_array() {
            problem += "; for a horizontal array set data.layout = \"horizontal-array\"";
        }
        return Err(group[0].error(&request.file, &problem));
    }

    if !request.selects_snapshots()
        && let Some(group) = groups.iter().find(|group| group.len() > count)
    {
        let message = format!(
            "{} Hz has {} blocks and only the first {count} are used; list receivers.{key} or \
             data.snapshots for more",
            frequency_of(group),
            group.len()
        );
        warnings.push(request.warning("data-unused", message));
    }
    Ok(())
}

/// Reads the requested snapshots at one frequency; by default, only the first.
fn read_tone(group: &[&SagaBlock], stacking: BlockStacking, request: &Request) -> Result<Tone> {
    let path = &request.file;
    let available: Vec<&[&SagaBlock]> = group.chunks_exact(stacking.count).collect();
    let picked = if request.selects_snapshots() {
        request.pick_snapshots(available.len())?
    } else {
        vec![0]
    };
    let snapshots: Vec<&[&SagaBlock]> = picked.iter().map(|&index| available[index]).collect();

    let vectors = if group[0].header.is_matrix {
        covariance_factors(path, &snapshots)?
    } else {
        snapshots
            .iter()
            .map(|blocks| pressure_vector(path, blocks, stacking))
            .collect::<Result<_>>()?
    };
    Ok(Tone {
        frequency: frequency_of(group),
        vectors,
        snapshots: snapshots.len(),
    })
}

/// Joins the blocks of one snapshot into a vector that has depth fastest.
fn pressure_vector(
    path: &Path,
    blocks: &[&SagaBlock],
    stacking: BlockStacking,
) -> Result<Vec<Complex64>> {
    let parts = blocks.iter().map(|block| block.read(path));
    let parts: Vec<Vec<Complex64>> = parts.collect::<Result<_>>()?;
    if !stacking.is_horizontal_array() {
        return Ok(parts.concat());
    }

    let mut vector = Vec::new();
    for range in 0..parts[0].len() {
        vector.extend(parts.iter().map(|at_depth| at_depth[range]));
    }
    Ok(vector)
}

/// Sums each range's matrices over the snapshots, and factors them.
fn covariance_factors(path: &Path, snapshots: &[&[&SagaBlock]]) -> Result<Vec<Vec<Complex64>>> {
    let size = snapshots[0][0].size();
    let mut factors = Vec::new();
    for (range, block) in snapshots[0].iter().enumerate() {
        let mut sum = block.read(path)?;
        for snapshot in &snapshots[1..] {
            covariance::accumulate(&mut sum, &snapshot[range].read(path)?);
        }
        let at_range = covariance::factor(&sum, size);
        factors.push(at_range.map_err(|problem| block.error(path, &problem))?);
    }
    Ok(covariance::join_ranges(&factors, size))
}
