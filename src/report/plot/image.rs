//! Values on a grid as colours, in a PNG.

use std::sync::LazyLock;

use base64::Engine;

use super::scale::Scale;

/// The last entry of a palette is for cells that have no value.
const SHADES: usize = 255;
const NO_VALUE: [u8; 3] = [208; 3];
const MAX_PIXELS: [usize; 2] = [800, 300];

#[derive(Clone, Copy)]
pub enum Palette {
    Viridis,
    /// From blue through white to red.
    Diverging,
}

/// Björn Ottosson's Oklab, in which equal steps look equal, to sRGB.
fn from_oklab(lightness: f64, [a, b]: [f64; 2]) -> [u8; 3] {
    let cones = [
        [0.396_337_8, 0.215_803_8],
        [-0.105_561_3, -0.063_854_2],
        [-0.089_484_2, -1.291_485_5],
    ]
    .map(|[of_a, of_b]| (lightness + of_a * a + of_b * b).powi(3));
    let rows = [
        [4.076_741_7, -3.307_711_6, 0.230_969_9],
        [-1.268_438, 2.609_757_4, -0.341_319_4],
        [-0.004_196_1, -0.703_418_6, 1.707_614_7],
    ];
    rows.map(|row| {
        let linear: f64 = row
            .iter()
            .zip(cones)
            .map(|(weight, cone)| weight * cone)
            .sum();
        let encoded = if linear > 0.003_130_8 {
            1.055 * linear.powf(1.0 / 2.4) - 0.055
        } else {
            12.92 * linear
        };
        (255.0 * encoded).round() as u8
    })
}

impl Palette {
    fn entries(self) -> &'static [u8] {
        fn table(colour: impl Fn(f64) -> [u8; 3]) -> Vec<u8> {
            (0..SHADES)
                .flat_map(|shade| colour(shade as f64 / (SHADES - 1) as f64))
                .chain(NO_VALUE)
                .collect()
        }
        static VIRIDIS: LazyLock<Vec<u8>> =
            LazyLock::new(|| table(|share| colorous::VIRIDIS.eval_continuous(share).as_array()));
        static DIVERGING: LazyLock<Vec<u8>> = LazyLock::new(|| {
            table(|share| {
                let strength = (2.0 * share - 1.0).abs();
                let hue = if share < 0.5 {
                    [-0.035, -0.135]
                } else {
                    [0.122, 0.068]
                };
                from_oklab(0.98 - 0.52 * strength, hue.map(|part| part * strength))
            })
        });
        match self {
            Self::Viridis => &VIRIDIS,
            Self::Diverging => &DIVERGING,
        }
    }

    /// Base 64 of a PNG whose rows of `width` shades run from the top.
    fn encode(self, width: usize, shades: &[u8]) -> String {
        let mut bytes = Vec::new();
        let mut encoder =
            png::Encoder::new(&mut bytes, width as u32, (shades.len() / width) as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.entries());
        encoder.set_compression(png::Compression::Fastest);
        let written = encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(shades));
        written.expect("a whole image can be written to memory");
        base64::engine::general_purpose::STANDARD.encode(bytes)
    }

    /// Every shade, the last on top.
    pub(super) fn bar(self) -> String {
        self.encode(1, &(0..SHADES as u8).rev().collect::<Vec<_>>())
    }
}

/// What colours stand for. A reversed scale makes the least value the brightest.
#[derive(Clone)]
pub struct Colours {
    pub palette: Palette,
    pub scale: Scale,
}

impl Colours {
    pub fn viridis(scale: Scale) -> Self {
        Self {
            palette: Palette::Viridis,
            scale,
        }
    }

    /// From −1 to 1.
    pub fn signed(label: &str) -> Self {
        Self {
            palette: Palette::Diverging,
            scale: Scale::exact(label, [-1.0, 1.0]),
        }
    }

    fn shade(&self, value: f64) -> u8 {
        let share = self.scale.share(value).clamp(0.0, 1.0);
        if share.is_nan() {
            SHADES as u8
        } else {
            (share * (SHADES - 1) as f64 + 0.5) as u8
        }
    }
}

/// It fills a panel.
pub struct Image(pub(super) String);

/// For each pixel along an axis, the nearest of the positions, which may be uneven and in any
/// order.
fn nearest(scale: &Scale, positions: &[f64], most: usize) -> Vec<usize> {
    let mut sorted: Vec<(f64, usize)> = positions
        .iter()
        .map(|&position| scale.share(position))
        .zip(0..)
        .collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let count = sorted.len();
    let is_at = |place: &dyn Fn(f64) -> f64| {
        sorted
            .iter()
            .zip(0..)
            .all(|(&(share, _), cell)| (share - place(cell.into())).abs() < 0.05 / count as f64)
    };
    let pixels = if is_at(&|cell| (cell + 0.5) / count as f64) {
        count
    } else if is_at(&|cell| cell / (count - 1) as f64) {
        // The outer cells are cut in half.
        2 * (count - 1)
    } else {
        most
    };
    let pixels = pixels.min(most);
    let cell = |pixel: usize| {
        let share = (pixel as f64 + 0.5) / pixels as f64;
        let after = sorted
            .partition_point(|other| other.0 < share)
            .min(count - 1);
        let before = after.saturating_sub(1);
        sorted[if share - sorted[before].0 < sorted[after].0 - share {
            before
        } else {
            after
        }]
        .1
    };
    (0..pixels).map(cell).collect()
}

impl Image {
    /// `value` takes an index into each list of positions, neither of which may be empty.
    pub fn new(
        scales: [&Scale; 2],
        positions: [&[f64]; 2],
        colours: &Colours,
        value: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let [columns, rows] =
            [0, 1].map(|axis| nearest(scales[axis], positions[axis], MAX_PIXELS[axis]));
        let mut shades = Vec::with_capacity(columns.len() * rows.len());
        for &row in rows.iter().rev() {
            shades.extend(
                columns
                    .iter()
                    .map(|&column| colours.shade(value(column, row))),
            );
        }
        Self(colours.palette.encode(columns.len(), &shades))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_lie_where_the_axes_put_them() {
        let x = Scale::exact("", [0.5, 3.5]);
        let y = Scale::exact("", [5.0, 25.0]).reversed();
        let colours = Colours::viridis(Scale::exact("", [0.0, 254.0]));
        let value = |column, row| {
            if (column, row) == (0, 0) {
                f64::NAN
            } else {
                (10 * column + row) as f64
            }
        };
        let Image(text) = Image::new([&x, &y], [&[3.0, 1.0, 2.0], &[10.0, 20.0]], &colours, value);
        let bytes = base64::engine::general_purpose::STANDARD
            .decode(text)
            .unwrap();
        let mut shades = [0; 6];
        png::Decoder::new(std::io::Cursor::new(bytes))
            .read_info()
            .unwrap()
            .next_frame(&mut shades)
            .unwrap();
        assert_eq!(shades, [10, 20, 255, 11, 21, 1]);
    }
}
