//! WAV recordings, including the RF64 form that holds more than 4 GiB.
//!
//! A file is a header and a sequence of chunks, each a four-letter name, a size and a body.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use super::packed::{ByteOrder, NumberEncoding, NumberKind, PackedArray, PackedPart};
use super::variable::{DAMAGED, FormatResult, StorageOrder, Variable};

const FILE_HEADER_BYTES: u64 = 12;
const CHUNK_HEADER_BYTES: usize = 8;
/// How much of a chunk is read: its header, and the longest description of a format.
const CHUNK_START_BYTES: u64 = 48;
/// Real files have a handful of chunks; a run of zeros would read as millions.
const MAX_CHUNKS: usize = 1000;

// The codes of the formats that are not compressed.
const INTEGER_FORMAT: u64 = 1;
const FLOAT_FORMAT: u64 = 3;
/// This code says that the real one comes later in the chunk.
const EXTENSIBLE_FORMAT: u64 = 0xfffe;

/// Returns the samples, as an array of times by channels, and their rate in Hz.
pub fn samples(mut file: File) -> FormatResult<(Variable, f64)> {
    let file_length = file.metadata().map_err(|cause| cause.to_string())?.len();
    let mut format = None;
    let mut rf64_data_size = None;
    let mut offset = FILE_HEADER_BYTES;

    for _ in 0..MAX_CHUNKS {
        let chunk = read_chunk_start(&mut file, offset).map_err(|_| DAMAGED)?;
        let (header, body) = chunk.split_at_checked(CHUNK_HEADER_BYTES).ok_or(DAMAGED)?;
        let (name, size) = header.split_at(4);
        let size = little_endian(size);
        offset += CHUNK_HEADER_BYTES as u64;

        match name {
            b"fmt " => format = Some(SampleFormat::read(body)?),
            b"ds64" => rf64_data_size = body.get(8..16).map(little_endian),
            b"data" => {
                let format = format.ok_or(DAMAGED)?;
                let size = data_size(rf64_data_size.unwrap_or(size), file_length - offset);
                return Ok((format.variable(file, offset, size), format.rate));
            }
            _ => {}
        }
        offset += size.next_multiple_of(2);
    }
    Err(DAMAGED.into())
}

fn read_chunk_start(file: &mut File, offset: u64) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(offset))?;
    file.take(CHUNK_START_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Returns how many bytes of samples there are.
fn data_size(stated: u64, rest_of_file: u64) -> u64 {
    // A recorder that lost power, or wrote to a pipe, never filled in the size.
    if stated == 0 || stated == u64::from(u32::MAX) {
        rest_of_file
    } else {
        stated.min(rest_of_file)
    }
}

fn little_endian(bytes: &[u8]) -> u64 {
    ByteOrder::LittleEndian.unsigned(bytes)
}

/// What the `fmt ` chunk says of the samples.
#[derive(Clone, Copy)]
struct SampleFormat {
    channels: usize,
    /// The sample rate in Hz.
    rate: f64,
    encoding: NumberEncoding,
}

impl SampleFormat {
    fn read(body: &[u8]) -> FormatResult<Self> {
        let field = |start: usize, length: usize| {
            let bytes = body.get(start..start + length);
            bytes.map(little_endian).ok_or(DAMAGED)
        };
        let mut code = field(0, 2)?;
        if code == EXTENSIBLE_FORMAT {
            code = field(24, 2)?;
        }
        let channels = field(2, 2)? as usize;
        let rate = field(4, 4)? as f64;
        let frame_bytes = field(12, 2)? as usize;
        if channels == 0 || rate == 0.0 || !frame_bytes.is_multiple_of(channels) {
            return Err(DAMAGED.into());
        }

        let sample_bytes = frame_bytes / channels;
        let kind = match code {
            INTEGER_FORMAT if sample_bytes == 1 => NumberKind::Unsigned,
            INTEGER_FORMAT => NumberKind::Signed,
            FLOAT_FORMAT => NumberKind::Float,
            _ => {
                let problem =
                    "the recording is compressed; convert it to PCM or floating-point WAV";
                return Err(problem.into());
            }
        };
        let encoding = NumberEncoding::new(kind, sample_bytes, ByteOrder::LittleEndian);
        Ok(Self {
            channels,
            rate,
            encoding: encoding.ok_or(DAMAGED)?,
        })
    }

    /// Returns the samples that take up `size` bytes from `offset` in the file.
    fn variable(self, file: File, offset: u64, size: u64) -> Variable {
        let frames = size as usize / (self.channels * self.encoding.bytes);
        let samples = PackedPart {
            offset,
            step: self.encoding.bytes,
            encoding: self.encoding,
        };
        Variable {
            name: "samples".to_owned(),
            shape: vec![frames, self.channels],
            is_complex: false,
            order: StorageOrder::RowMajor,
            storage: Box::new(PackedArray {
                source: file,
                re: samples,
                im: None,
            }),
        }
    }
}
