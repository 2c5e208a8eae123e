//! The best model from the side: the sea, the layers, the source and the phones.

use super::plot::{Figure, Panel, Pen, Point, Scale, Tile, colours, evenly};
use super::run::Run;
use crate::numerics::stats::{largest, sorted};
use crate::ocean::{Environment, Waveguide, table_value};

const WATER: Pen = Pen::area("#e2f0f9");
const LAYERS: [Pen; 2] = [Pen::area("#e8d5ac"), Pen::area("#d4b983")];
const BASEMENT: Pen = Pen::area("#a69a8a");
const PHONE: Pen = Pen::dots(colours::BLUE, 4.0);
const SOURCE: Pen = Pen::dots(colours::RED, 10.0);
const MAX_LAYERS: usize = 40;
const MAX_RANGES: usize = 300;

/// `[range, value]` of something that varies linearly between the sections.
fn along(environment: &Environment, value: impl Fn(&Waveguide) -> f64) -> Vec<Point> {
    let sections = environment
        .sections
        .iter()
        .map(|section| [section.range, value(&section.waveguide)]);
    [[0.0, value(&environment.waveguide)]]
        .into_iter()
        .chain(sections)
        .collect()
}

pub fn figure(run: &Run) -> Option<Figure> {
    if !run.case.predictor.is_along_range() {
        return None;
    }
    let environment = run.case.model.environment(&run.best_values());
    let mut depths = Vec::new();
    let mut shifts = Vec::new();
    environment.receivers.place(&mut depths, &mut shifts);
    let column = |range: &f64| {
        let origin = environment.source_range + range;
        depths
            .iter()
            .zip(&shifts)
            .map(move |(&depth, shift)| [(origin + shift).abs(), depth])
    };
    let phones: Vec<Point> = environment
        .receivers
        .ranges
        .iter()
        .flat_map(column)
        .collect();
    let reach = largest(phones.iter().map(|phone| phone[0])).max(1.0);
    let ends = [-0.03 * reach, 1.03 * reach];
    let seabed = match environment.bathymetry.is_empty() {
        true => along(&environment, |guide| guide.water().thickness),
        false => environment.bathymetry.clone(),
    };
    let kinks = seabed
        .iter()
        .map(|point| point[0])
        .chain(environment.sections.iter().map(|section| section.range));
    let kinks = sorted(kinks.filter(|&range| range < ends[1]).chain(ends));
    let ranges: Vec<f64> = evenly(kinks.len(), MAX_RANGES)
        .into_iter()
        .map(|index| kinks[index])
        .collect();
    let interface = |layers: usize| {
        let below = along(&environment, |guide| {
            guide
                .layers()
                .iter()
                .take(layers)
                .map(|of| of.thickness)
                .sum()
        });
        ranges
            .iter()
            .map(|&range| {
                [
                    range,
                    table_value(&seabed, range) + table_value(&below, range),
                ]
            })
            .collect()
    };
    let interfaces: Vec<Vec<Point>> = evenly(environment.waveguide.layers().len() + 1, MAX_LAYERS)
        .into_iter()
        .map(interface)
        .collect();
    let deepest = interfaces
        .iter()
        .flatten()
        .chain(&phones)
        .map(|point| point[1])
        .chain([environment.source_depth]);
    let floor = 1.12 * largest(deepest);
    let mut panel = Panel::new(
        Scale::exact("range from the source (m)", ends),
        Scale::exact("depth (m)", [0.0, floor]).reversed(),
    );
    let down_from = |top: &[Point]| [top, &[[ends[1], floor], [ends[0], floor]]].concat();
    panel.draw(WATER, down_from(&ends.map(|range| [range, 0.0])));
    for (index, top) in interfaces.iter().enumerate() {
        panel.draw(
            if index + 1 == interfaces.len() {
                BASEMENT
            } else {
                LAYERS[index % 2]
            },
            down_from(top),
        );
    }
    panel.draw(PHONE, phones);
    panel.draw(SOURCE, [[0.0, environment.source_depth]]);
    let legend = [
        (SOURCE, "source"),
        (PHONE, "phones"),
        (WATER, "water"),
        (LAYERS[0], "layers"),
        (BASEMENT, "basement"),
    ];
    Some(
        Figure::new("geometry", "Geometry", Tile::Wide, &[panel], &legend)
            .caption("Of the best model."),
    )
}
