//! Binary numbers that lie end to end in a file or in memory.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::{DAMAGED, Parsed, Storage, Values};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Float,
    Signed,
    Unsigned,
}

#[derive(Clone, Copy)]
pub struct Encoding {
    kind: Kind,
    pub bytes: usize,
    big_endian: bool,
}

impl Encoding {
    pub fn new(kind: Kind, bytes: usize, big_endian: bool) -> Option<Self> {
        let is_known = if kind == Kind::Float {
            bytes == 4 || bytes == 8
        } else {
            (1..=8).contains(&bytes)
        };
        is_known.then_some(Self {
            kind,
            bytes,
            big_endian,
        })
    }

    fn decode(self, bytes: &[u8]) -> f64 {
        let shift_in = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if self.big_endian {
            bytes.iter().fold(0, shift_in)
        } else {
            bytes.iter().rev().fold(0, shift_in)
        };
        let spare = 64 - 8 * self.bytes;
        match self.kind {
            Kind::Float if self.bytes == 4 => f32::from_bits(bits as u32).into(),
            Kind::Float => f64::from_bits(bits),
            Kind::Signed => ((bits << spare) as i64 >> spare) as f64,
            Kind::Unsigned => bits as f64,
        }
    }
}

/// The real or the imaginary parts of an array.
#[derive(Clone, Copy)]
pub struct Part {
    pub offset: u64,
    /// Bytes from one number to the next.
    pub step: usize,
    pub encoding: Encoding,
}

/// The caller has checked that `source` is long enough for the whole array.
pub struct Packed<R> {
    pub source: R,
    pub re: Part,
    pub im: Option<Part>,
}

impl<R: Read + Seek> Packed<R> {
    fn read_part(
        &mut self,
        part: Part,
        shape: &[usize],
        axis: usize,
        span: &Range<usize>,
    ) -> Parsed<Vec<f64>> {
        const NUMBERS_AT_ONCE: usize = 1 << 16;
        let (runs, inner): (usize, usize) = (
            shape[..axis].iter().product(),
            shape[axis + 1..].iter().product(),
        );
        let (runs, length) = if span.len() == shape[axis] {
            (1, runs * span.len() * inner)
        } else {
            (runs, span.len() * inner)
        };
        let mut values = Vec::with_capacity(runs * length);
        let mut buffer = Vec::new();
        for run in 0..runs {
            for done in (0..length).step_by(NUMBERS_AT_ONCE) {
                let first = (run * shape[axis] + span.start) * inner + done;
                buffer.resize(
                    (NUMBERS_AT_ONCE.min(length - done) - 1) * part.step + part.encoding.bytes,
                    0,
                );
                self.source
                    .seek(SeekFrom::Start(part.offset + (first * part.step) as u64))
                    .map_err(|_| DAMAGED)?;
                self.source.read_exact(&mut buffer).map_err(|_| DAMAGED)?;
                values.extend(
                    buffer
                        .chunks(part.step)
                        .map(|number| part.encoding.decode(&number[..part.encoding.bytes])),
                );
            }
        }
        Ok(values)
    }
}

impl<R: Read + Seek> Storage for Packed<R> {
    fn read(&mut self, shape: &[usize], axis: usize, span: Range<usize>) -> Parsed<Values> {
        let re = self.read_part(self.re, shape, axis, &span)?;
        let im = self
            .im
            .map(|part| self.read_part(part, shape, axis, &span))
            .transpose()?
            .unwrap_or_default();
        Ok(Values { re, im })
    }
}
