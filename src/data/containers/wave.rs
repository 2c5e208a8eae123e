//! WAV recordings, including the RF64 form that holds more than 4 GiB.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use super::packed::{Encoding, Kind, Packed, Part};
use super::{DAMAGED, Parsed, Variable};

const INTEGER_FORMAT: u64 = 1;
const FLOAT_FORMAT: u64 = 3;
const EXTENSIBLE_FORMAT: u64 = 0xfffe;

fn little_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// The samples, as an array of times by channels, and their rate in Hz.
pub fn samples(mut file: File) -> Parsed<(Variable, f64)> {
    let length = file.metadata().map_err(|cause| cause.to_string())?.len();
    let mut format = None;
    let mut long_size = None;
    let mut offset = 12;
    // Real files have a handful of chunks; a run of zeros would read as millions.
    for _ in 0..1000 {
        let mut chunk = Vec::new();
        file.seek(SeekFrom::Start(offset)).map_err(|_| DAMAGED)?;
        (&mut file)
            .take(48)
            .read_to_end(&mut chunk)
            .map_err(|_| DAMAGED)?;
        let (tag, body) = chunk.split_at_checked(8).ok_or(DAMAGED)?;
        let size = little_endian(&tag[4..]);
        offset += 8;
        match &tag[..4] {
            b"fmt " => format = Some(Format::read(body)?),
            b"ds64" => long_size = body.get(8..16).map(little_endian),
            b"data" => {
                let Format {
                    channels,
                    rate,
                    encoding,
                } = format.ok_or(DAMAGED)?;
                // A recorder that lost power, or wrote to a pipe, never filled in the size.
                let size = long_size.unwrap_or(size);
                let size = if size == 0 || size == u64::from(u32::MAX) {
                    u64::MAX
                } else {
                    size
                };
                let frames = size.min(length - offset) as usize / (channels * encoding.bytes);
                let storage = Box::new(Packed {
                    source: file,
                    re: Part {
                        offset,
                        step: encoding.bytes,
                        encoding,
                    },
                    im: None,
                });
                let name = "samples".to_owned();
                let shape = vec![frames, channels];
                return Ok((
                    Variable {
                        name,
                        shape,
                        is_complex: false,
                        first_axis_fastest: false,
                        storage,
                    },
                    rate,
                ));
            }
            _ => {}
        }
        offset += size.next_multiple_of(2);
    }
    Err(DAMAGED.into())
}

struct Format {
    channels: usize,
    rate: f64,
    encoding: Encoding,
}

impl Format {
    fn read(body: &[u8]) -> Parsed<Self> {
        let field = |start: usize, bytes: usize| {
            body.get(start..start + bytes)
                .map(little_endian)
                .ok_or(DAMAGED)
        };
        let code = if field(0, 2)? == EXTENSIBLE_FORMAT {
            field(24, 2)?
        } else {
            field(0, 2)?
        };
        let channels = field(2, 2)? as usize;
        let rate = field(4, 4)? as f64;
        let frame_bytes = field(12, 2)? as usize;
        if channels == 0 || rate == 0.0 || !frame_bytes.is_multiple_of(channels) {
            return Err(DAMAGED.into());
        }
        let bytes = frame_bytes / channels;
        let kind = match code {
            INTEGER_FORMAT if bytes == 1 => Kind::Unsigned,
            INTEGER_FORMAT => Kind::Signed,
            FLOAT_FORMAT => Kind::Float,
            _ => {
                return Err(
                    "the recording is compressed; convert it to PCM or floating-point WAV".into(),
                );
            }
        };
        Ok(Self {
            channels,
            rate,
            encoding: Encoding::new(kind, bytes, false).ok_or(DAMAGED)?,
        })
    }
}
