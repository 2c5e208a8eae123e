//! The waveguide at one point of a range-dependent environment.

use crate::ocean::{Environment, Interpolation, Medium, Waveguide, lerp, table_value};

/// A workspace that interpolates an environment to a waveguide.
#[derive(Default)]
pub struct LocalWaveguide {
    waveguide: Waveguide,
    profiles: ProfileBlender,
}

impl LocalWaveguide {
    /// Returns the waveguide at `coordinate`, which is the range if the environment has sections
    /// and otherwise the water depth.
    pub fn at(&mut self, environment: &Environment, coordinate: f64) -> &Waveguide {
        if environment.sections.is_empty() {
            self.waveguide.copy_from(&environment.waveguide);
            self.waveguide.media[0].thickness = coordinate;
        } else {
            self.interpolate_sections(environment, coordinate);
        }
        &self.waveguide
    }

    /// Interpolates linearly between the sections on either side of `range`. The bathymetry, if
    /// there is one, overrides their water depths.
    fn interpolate_sections(&mut self, environment: &Environment, range: f64) {
        let sections = &environment.sections;
        let after = sections.partition_point(|section| section.range <= range);
        let previous = sections[..after].last();
        let start = previous.map_or(0.0, |section| section.range);
        let near = previous.map_or(&environment.waveguide, |section| &section.waveguide);
        let water_depth = if environment.bathymetry.is_empty() {
            None
        } else {
            Some(table_value(&environment.bathymetry, range))
        };

        self.waveguide.copy_from(near);
        let Some(next) = sections.get(after) else {
            self.waveguide.media[0].thickness = water_depth.unwrap_or(near.water().thickness);
            return;
        };

        let share = (range - start) / (next.range - start);
        let media = self.waveguide.media.iter_mut().zip(&next.waveguide.media);
        for (index, (medium, far)) in media.enumerate() {
            medium.thickness = match water_depth {
                Some(depth) if index == 0 => depth,
                _ => lerp([medium.thickness, far.thickness], share),
            };
            blend_properties(medium, far, share);
            if medium.cp != far.cp || medium.cp_ends_at_base != far.cp_ends_at_base {
                self.profiles.blend(medium, far, share, near.interpolation);
            }
        }
    }
}

/// Moves all of a medium's numbers but its thickness and sound speed by `share` towards `far`'s.
fn blend_properties(medium: &mut Medium, far: &Medium, share: f64) {
    let blend = |near: f64, far: f64| lerp([near, far], share);
    let blend_ends = |near: [f64; 2], far: [f64; 2]| [0, 1].map(|end| blend(near[end], far[end]));
    medium.density = blend_ends(medium.density, far.density);
    medium.cs = blend_ends(medium.cs, far.cs);
    medium.alpha_p = blend_ends(medium.alpha_p, far.alpha_p);
    medium.alpha_s = blend_ends(medium.alpha_s, far.alpha_s);
    medium.alpha_exponent = blend(medium.alpha_exponent, far.alpha_exponent);
    medium.alpha_frequency = blend(medium.alpha_frequency, far.alpha_frequency);
}

/// Scratch space for interpolating between two sound-speed profiles.
#[derive(Default)]
struct ProfileBlender {
    near: Vec<[f64; 2]>,
    far: Vec<[f64; 2]>,
    fitted: Medium,
}

impl ProfileBlender {
    /// Moves a medium's sound speed by `share` towards `far`'s. The two profiles are each fitted to
    /// the local thickness, then blended depth by depth.
    fn blend(&mut self, medium: &mut Medium, far: &Medium, share: f64, method: Interpolation) {
        let mut fit = |original: &Medium, profile: &mut Vec<[f64; 2]>| {
            self.fitted.set_sum(original, 0.0, original);
            self.fitted.thickness = medium.thickness;
            self.fitted.profile(method, profile);
        };
        fit(medium, &mut self.near);
        fit(far, &mut self.far);

        medium.cp.clear();
        for &[depth, _] in self.near.iter().chain(&self.far) {
            let near_speed = table_value(&self.near, depth);
            let far_speed = table_value(&self.far, depth);
            medium
                .cp
                .push([depth, lerp([near_speed, far_speed], share)]);
        }
        medium.cp.sort_by(|a, b| a[0].total_cmp(&b[0]));
        medium.cp.dedup_by_key(|point| point[0]);
        medium.cp_ends_at_base = false;
        medium.cp_spread_to_base = 0;
    }
}
