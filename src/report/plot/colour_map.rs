//! The map from values to colours, and the encoding of those as an indexed PNG.

use std::sync::LazyLock;

use base64::Engine;

use super::scale::Scale;

/// The number of colours that stand for values. A palette's last entry is for cells that have none.
const SHADES: usize = 255;
const NO_VALUE_GREY: [u8; 3] = [208; 3];

/// A sequence of colours.
#[derive(Clone, Copy)]
enum Palette {
    Viridis,
    /// It runs from blue through white to red.
    Diverging,
}

/// Converts from Björn Ottosson's Oklab, in which equal steps look equal, to sRGB.
fn oklab_to_srgb(lightness: f64, [a, b]: [f64; 2]) -> [u8; 3] {
    /// The weights of a and b in the cube root of each cone's response.
    const CHROMA_TO_CONES: [[f64; 2]; 3] = [
        [0.396_337_8, 0.215_803_8],
        [-0.105_561_3, -0.063_854_2],
        [-0.089_484_2, -1.291_485_5],
    ];
    const CONES_TO_LINEAR_RGB: [[f64; 3]; 3] = [
        [4.076_741_7, -3.307_711_6, 0.230_969_9],
        [-1.268_438, 2.609_757_4, -0.341_319_4],
        [-0.004_196_1, -0.703_418_6, 1.707_614_7],
    ];

    let cones = CHROMA_TO_CONES
        .map(|[a_weight, b_weight]| (lightness + a_weight * a + b_weight * b).powi(3));
    CONES_TO_LINEAR_RGB.map(|row| {
        let terms = row.iter().zip(cones).map(|(weight, cone)| weight * cone);
        gamma_encode(terms.sum())
    })
}

/// Applies sRGB's transfer function to a linear intensity from 0 to 1.
fn gamma_encode(linear: f64) -> u8 {
    let encoded = if linear > 0.003_130_8 {
        1.055 * linear.powf(1.0 / 2.4) - 0.055
    } else {
        12.92 * linear
    };
    (255.0 * encoded).round() as u8
}

fn viridis_colour(fraction: f64) -> [u8; 3] {
    colorous::VIRIDIS.eval_continuous(fraction).as_array()
}

/// Returns a colour on a straight line in Oklab from near white to a dark blue or red.
fn diverging_colour(fraction: f64) -> [u8; 3] {
    const BLUE: [f64; 2] = [-0.035, -0.135];
    const RED: [f64; 2] = [0.122, 0.068];

    let strength = (2.0 * fraction - 1.0).abs();
    let hue = if fraction < 0.5 { BLUE } else { RED };
    let lightness = 0.98 - 0.52 * strength;
    oklab_to_srgb(lightness, hue.map(|component| component * strength))
}

/// Returns the bytes of a PNG's palette.
fn tabulate(colour: fn(f64) -> [u8; 3]) -> Vec<u8> {
    (0..SHADES)
        .flat_map(|shade| colour(shade as f64 / (SHADES - 1) as f64))
        .chain(NO_VALUE_GREY)
        .collect()
}

impl Palette {
    fn entries(self) -> &'static [u8] {
        static VIRIDIS: LazyLock<Vec<u8>> = LazyLock::new(|| tabulate(viridis_colour));
        static DIVERGING: LazyLock<Vec<u8>> = LazyLock::new(|| tabulate(diverging_colour));
        match self {
            Self::Viridis => &VIRIDIS,
            Self::Diverging => &DIVERGING,
        }
    }
}

/// What colours stand for. A reversed scale makes the least value the brightest.
#[derive(Clone)]
pub struct ColourMap {
    palette: Palette,
    pub(super) scale: Scale,
}

impl ColourMap {
    /// Returns a map from dark blue to yellow over the scale.
    pub fn viridis(scale: Scale) -> Self {
        Self {
            palette: Palette::Viridis,
            scale,
        }
    }

    /// Returns a map from blue at −1 through white to red at 1.
    pub fn diverging(label: &str) -> Self {
        Self {
            palette: Palette::Diverging,
            scale: Scale::exact(label, [-1.0, 1.0]),
        }
    }

    /// Returns the index of a value's colour in the palette.
    pub(super) fn shade(&self, value: f64) -> u8 {
        let fraction = self.scale.fraction(value).clamp(0.0, 1.0);
        if fraction.is_nan() {
            SHADES as u8
        } else {
            (fraction * (SHADES - 1) as f64 + 0.5) as u8
        }
    }

    /// Returns, in base 64, a PNG whose rows of `width` shades run from the top.
    pub(super) fn encode_png(&self, width: usize, shades: &[u8]) -> String {
        let height = shades.len() / width;
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette.entries());
        encoder.set_compression(png::Compression::Fastest);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(shades))
            .expect("a whole image can be written to memory");

        base64::engine::general_purpose::STANDARD.encode(bytes)
    }

    /// Returns, in base 64, a PNG of every shade in a column, the last on top.
    pub(super) fn bar_png(&self) -> String {
        let shades: Vec<u8> = (0..SHADES as u8).rev().collect();
        self.encode_png(1, &shades)
    }
}
