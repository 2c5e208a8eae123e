//! The way from the source to the phones, in terms of one *place* that decides the local waveguide:
//! the water depth if nothing else changes, so that a rough seabed needs no more modes than a
//! smooth one, and otherwise the range.

use crate::ocean::{Environment, Medium, Waveguide, lerp, table_value};

#[derive(Clone, Copy)]
pub struct Stop {
    pub range: f64,
    pub place: f64,
    /// The index of the distance at which phones lie, if any do.
    pub phones: Option<usize>,
}

#[derive(Default)]
pub struct Path {
    /// From the source to the farthest phone. The place is linear in between.
    pub stops: Vec<Stop>,
    /// The places of the phones, in order.
    pub receivers: Vec<f64>,
    /// Those, and the extremes of place on the way to each phone, which decide what modes reach
    /// it.
    pub marks: Vec<f64>,
    /// The extremes of place, and the places between them where the modes have a kink.
    pub edges: Vec<f64>,
    /// The waveguide at the place last visited.
    pub waveguide: Waveguide,
    profiles: [Vec<[f64; 2]>; 2],
    scratch: [Medium; 2],
}

impl Path {
    pub fn plan(&mut self, environment: &Environment, distances: &[f64]) {
        let by_depth = environment.sections.is_empty();
        let stop = |range, phones| Stop {
            range,
            place: if by_depth {
                table_value(&environment.bathymetry, range)
            } else {
                range
            },
            phones,
        };
        let length = distances.iter().copied().fold(0.0, f64::max);
        let kinks = environment.bathymetry.iter().map(|point| point[0]);
        let kinks = kinks.chain(environment.sections.iter().map(|section| section.range));
        self.stops.clear();
        self.stops.push(stop(0.0, None));
        self.stops.extend(
            kinks
                .filter(|&range| range > 0.0 && range < length)
                .map(|range| stop(range, None)),
        );
        self.stops.extend(
            distances
                .iter()
                .enumerate()
                .map(|(index, &distance)| stop(distance, Some(index))),
        );
        self.stops
            .sort_unstable_by(|a, b| a.range.total_cmp(&b.range).then(a.phones.cmp(&b.phones)));
        for places in [&mut self.receivers, &mut self.marks, &mut self.edges] {
            places.clear();
        }
        let mut extremes = [self.stops[0].place; 2];
        for stop in &self.stops {
            extremes = [extremes[0].min(stop.place), extremes[1].max(stop.place)];
            if stop.phones.is_some() {
                self.receivers.push(stop.place);
                self.marks.extend([extremes[0], stop.place, extremes[1]]);
            } else if !by_depth || stop.range == 0.0 {
                self.edges.push(stop.place);
            }
        }
        self.edges.extend(extremes);
        for places in [&mut self.receivers, &mut self.marks, &mut self.edges] {
            places.sort_unstable_by(f64::total_cmp);
            places.dedup();
        }
    }

    /// The metres of path that lie between two places, and whether they are all crossed at one even
    /// pace.
    pub fn length_within(&self, [start, end]: [f64; 2]) -> (f64, bool) {
        let mut length = 0.0;
        let mut pieces = 0;
        for pair in self.stops.windows(2) {
            let low = pair[0].place.min(pair[1].place);
            let high = pair[0].place.max(pair[1].place);
            if low < end && high > start {
                let share = if high > low {
                    (high.min(end) - low.max(start)) / (high - low)
                } else {
                    1.0
                };
                length += share * (pair[1].range - pair[0].range);
                pieces += if low <= start && high >= end { 1 } else { 2 };
            }
        }
        (length, pieces <= 1)
    }

    /// Makes `waveguide` the one at `place`.
    pub fn visit(&mut self, environment: &Environment, place: f64) {
        if environment.sections.is_empty() {
            self.waveguide.copy_from(&environment.waveguide);
            self.waveguide.media[0].thickness = place;
        } else {
            waveguide_at(
                environment,
                place,
                &mut self.waveguide,
                &mut self.scratch,
                &mut self.profiles,
            );
        }
    }
}

/// The sorted `places` that lie strictly between two others.
pub fn inside(places: &[f64], [start, end]: [f64; 2]) -> &[f64] {
    let first = places.partition_point(|&place| place <= start);
    &places[first..places.partition_point(|&place| place < end).max(first)]
}

/// Makes `waveguide` the one at `range`.
fn waveguide_at(
    environment: &Environment,
    range: f64,
    waveguide: &mut Waveguide,
    scratch: &mut [Medium; 2],
    profiles: &mut [Vec<[f64; 2]>; 2],
) {
    let after = environment
        .sections
        .partition_point(|section| section.range <= range);
    let before = after
        .checked_sub(1)
        .map(|index| &environment.sections[index]);
    let (start, near) = before.map_or((0.0, &environment.waveguide), |section| {
        (section.range, &section.waveguide)
    });
    let depth =
        (!environment.bathymetry.is_empty()).then(|| table_value(&environment.bathymetry, range));
    waveguide.copy_from(near);
    let Some(next) = environment.sections.get(after) else {
        waveguide.media[0].thickness = depth.unwrap_or(near.water().thickness);
        return;
    };
    let share = (range - start) / (next.range - start);
    let interpolation = near.interpolation;
    for (index, (medium, far)) in waveguide
        .media
        .iter_mut()
        .zip(&next.waveguide.media)
        .enumerate()
    {
        let blend =
            |near: [f64; 2], far: [f64; 2]| [0, 1].map(|end| lerp([near[end], far[end]], share));
        medium.thickness = depth
            .filter(|_| index == 0)
            .unwrap_or(lerp([medium.thickness, far.thickness], share));
        (medium.density, medium.cs) =
            (blend(medium.density, far.density), blend(medium.cs, far.cs));
        (medium.alpha_p, medium.alpha_s) = (
            blend(medium.alpha_p, far.alpha_p),
            blend(medium.alpha_s, far.alpha_s),
        );
        [medium.alpha_exponent, medium.alpha_frequency] = blend(
            [medium.alpha_exponent, medium.alpha_frequency],
            [far.alpha_exponent, far.alpha_frequency],
        );
        if medium.cp == far.cp && medium.cp_ends_at_base == far.cp_ends_at_base {
            continue;
        }
        // The two profiles are each fitted to the local thickness, then blended depth by depth.
        for ((copy, profile), original) in scratch
            .iter_mut()
            .zip(profiles.iter_mut())
            .zip([&*medium, far])
        {
            copy.set_sum(original, 0.0, original);
            copy.thickness = medium.thickness;
            copy.profile(interpolation, profile);
        }
        medium.cp.clear();
        medium
            .cp
            .extend(profiles.iter().flatten().map(|&[depth, _]| {
                [
                    depth,
                    lerp(
                        [
                            table_value(&profiles[0], depth),
                            table_value(&profiles[1], depth),
                        ],
                        share,
                    ),
                ]
            }));
        medium.cp.sort_by(|a, b| a[0].total_cmp(&b[0]));
        medium.cp.dedup_by_key(|point| point[0]);
        medium.cp_ends_at_base = false;
    }
}
