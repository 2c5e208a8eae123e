//! Binary numbers that lie end to end in a file or in memory.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::variable::{ArrayValues, DAMAGED, FormatResult, Storage};

/// The most numbers read in one call, which bounds the buffer.
const NUMBERS_AT_ONCE: usize = 1 << 16;

/// The order of the bytes in a number.
#[derive(Clone, Copy)]
pub enum ByteOrder {
    LittleEndian,
    BigEndian,
}

impl ByteOrder {
    /// Returns the unsigned integer in up to eight bytes.
    pub fn unsigned(self, bytes: &[u8]) -> u64 {
        let shift_in = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        match self {
            Self::LittleEndian => bytes.iter().rev().fold(0, shift_in),
            Self::BigEndian => bytes.iter().fold(0, shift_in),
        }
    }
}

/// What the bits of a number mean.
#[derive(Clone, Copy)]
pub enum NumberKind {
    Float,
    Signed,
    Unsigned,
}

/// How one number is stored.
#[derive(Clone, Copy)]
pub struct NumberEncoding {
    kind: NumberKind,
    pub bytes: usize,
    byte_order: ByteOrder,
}

impl NumberEncoding {
    /// Returns the encoding, if we can read numbers of this kind and size.
    pub fn new(kind: NumberKind, bytes: usize, byte_order: ByteOrder) -> Option<Self> {
        let is_known = match kind {
            NumberKind::Float => bytes == 4 || bytes == 8,
            NumberKind::Signed | NumberKind::Unsigned => (1..=8).contains(&bytes),
        };
        is_known.then_some(Self {
            kind,
            bytes,
            byte_order,
        })
    }

    /// Returns the number at the start of `bytes`.
    fn decode(self, bytes: &[u8]) -> f64 {
        let bits = self.byte_order.unsigned(&bytes[..self.bytes]);
        match self.kind {
            NumberKind::Float if self.bytes == 4 => f32::from_bits(bits as u32).into(),
            NumberKind::Float => f64::from_bits(bits),
            NumberKind::Signed => {
                // Shifting up and back extends the sign.
                let spare_bits = 64 - 8 * self.bytes;
                ((bits << spare_bits) as i64 >> spare_bits) as f64
            }
            NumberKind::Unsigned => bits as f64,
        }
    }
}

/// Where the real or the imaginary parts of an array lie.
#[derive(Clone, Copy)]
pub struct PackedPart {
    /// The position of the first number, in bytes.
    pub offset: u64,
    /// The bytes from the start of one number to that of the next.
    pub step: usize,
    pub encoding: NumberEncoding,
}

/// An array in `source`, which the format's reader has checked to be long enough for all of it.
pub struct PackedArray<R> {
    pub source: R,
    pub re: PackedPart,
    pub im: Option<PackedPart>,
}

impl<R: Read + Seek> PackedArray<R> {
    fn read_part(
        &mut self,
        part: PackedPart,
        shape: &[usize],
        axis: usize,
        span: &Range<usize>,
    ) -> FormatResult<Vec<f64>> {
        // Each index of the slower axes has one contiguous run of wanted numbers. If the span is
        // the whole axis, the runs join into one.
        let stride: usize = shape[axis + 1..].iter().product();
        let mut run_count: usize = shape[..axis].iter().product();
        let mut run_length = span.len() * stride;
        if span.len() == shape[axis] {
            run_length *= run_count;
            run_count = 1;
        }

        let mut values = Vec::with_capacity(run_count * run_length);
        let mut buffer = Vec::new();
        for run in 0..run_count {
            let run_start = (run * shape[axis] + span.start) * stride;
            for done in (0..run_length).step_by(NUMBERS_AT_ONCE) {
                let count = NUMBERS_AT_ONCE.min(run_length - done);
                let position = part.offset + ((run_start + done) * part.step) as u64;
                buffer.resize((count - 1) * part.step + part.encoding.bytes, 0);
                self.read_at(position, &mut buffer).map_err(|_| DAMAGED)?;
                let numbers = buffer.chunks(part.step);
                values.extend(numbers.map(|bytes| part.encoding.decode(bytes)));
            }
        }
        Ok(values)
    }

    fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> std::io::Result<()> {
        self.source.seek(SeekFrom::Start(position))?;
        self.source.read_exact(buffer)
    }
}

impl<R: Read + Seek> Storage for PackedArray<R> {
    fn read(
        &mut self,
        shape: &[usize],
        axis: usize,
        span: Range<usize>,
    ) -> FormatResult<ArrayValues> {
        let re = self.read_part(self.re, shape, axis, &span)?;
        let im = match self.im {
            Some(part) => self.read_part(part, shape, axis, &span)?,
            None => Vec::new(),
        };
        Ok(ArrayValues { re, im })
    }
}
