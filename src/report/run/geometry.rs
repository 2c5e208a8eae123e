//! The best model from the side: the sea, the layers, the source and the phones.
//!
//! Points are `[range, depth]`, in metres from the source and from the surface.

use super::view::RunView;
use crate::numerics::stats::{largest, sorted};
use crate::ocean::{Environment, Waveguide, table_value};
use crate::report::labels::{DEPTH_LABEL, RANGE_LABEL};
use crate::report::plot::{Figure, Panel, PanelSize, Pen, Point, Scale, colours, even_indices};

const WATER: Pen = Pen::area("#e2f0f9");
/// The layers take these in turn.
const LAYERS: [Pen; 2] = [Pen::area("#e8d5ac"), Pen::area("#d4b983")];
const BASEMENT: Pen = Pen::area("#a69a8a");
const PHONE: Pen = Pen::dots(colours::BLUE, 4.0);
const SOURCE: Pen = Pen::dots(colours::RED, 10.0);
const MAX_INTERFACES: usize = 40;
/// The most vertices of one interface.
const MAX_RANGES: usize = 300;

/// Returns a table against range of something that varies linearly between the sections.
fn range_table(environment: &Environment, value: impl Fn(&Waveguide) -> f64) -> Vec<Point> {
    let mut table = vec![[0.0, value(&environment.waveguide)]];
    for section in &environment.sections {
        table.push([section.range, value(&section.waveguide)]);
    }
    table
}

fn phone_positions(environment: &Environment) -> Vec<Point> {
    let mut depths = Vec::new();
    let mut range_shifts = Vec::new();
    environment.receivers.place(&mut depths, &mut range_shifts);

    let mut phones = Vec::new();
    for range in &environment.receivers.ranges {
        let array_range = environment.source_range + range;
        for (&depth, shift) in depths.iter().zip(&range_shifts) {
            phones.push([(array_range + shift).abs(), depth]);
        }
    }
    phones
}

/// Returns the interfaces between two ranges, from the seabed down to the top of the basement.
fn interfaces(environment: &Environment, start: f64, end: f64) -> Vec<Vec<Point>> {
    let seabed = if environment.bathymetry.is_empty() {
        range_table(environment, |waveguide| waveguide.water().thickness)
    } else {
        environment.bathymetry.clone()
    };

    // An interface bends only where the bathymetry does, or at a section.
    let section_ranges = environment.sections.iter().map(|section| section.range);
    let bends = seabed.iter().map(|&[range, _]| range).chain(section_ranges);
    let bends = sorted(bends.filter(|&range| range < end).chain([start, end]));
    let shown_bends = even_indices(bends.len(), MAX_RANGES);

    let interface = |layers_above: usize| {
        let overburden = range_table(environment, |waveguide| {
            let layers = waveguide.layers().iter().take(layers_above);
            layers.map(|layer| layer.thickness).sum()
        });
        let depth = |range| table_value(&seabed, range) + table_value(&overburden, range);
        let ranges = shown_bends.iter().map(|&index| bends[index]);
        ranges.map(|range| [range, depth(range)]).collect()
    };
    let count = environment.waveguide.layers().len() + 1;
    let shown = even_indices(count, MAX_INTERFACES);
    shown.into_iter().map(interface).collect()
}

fn panel(environment: &Environment) -> Panel {
    // The axes leave a margin beside the source and the farthest phone, and show some basement.
    let phones = phone_positions(environment);
    let max_range = largest(phones.iter().map(|&[range, _]| range)).max(1.0);
    let start = -0.03 * max_range;
    let end = 1.03 * max_range;
    let interfaces = interfaces(environment, start, end);
    let points = interfaces.iter().flatten().chain(&phones);
    let depths = points.map(|&[_, depth]| depth);
    let max_depth = 1.12 * largest(depths.chain([environment.source_depth]));

    let x = Scale::exact(RANGE_LABEL, [start, end]);
    let y = Scale::exact(DEPTH_LABEL, [0.0, max_depth]).reversed();
    let mut panel = Panel::new(x, y);

    // Each medium is filled to the bottom of the panel, and the next is painted over it.
    let area_below = |top: &[Point]| [top, &[[end, max_depth], [start, max_depth]]].concat();
    panel.draw(WATER, area_below(&[[start, 0.0], [end, 0.0]]));
    for (index, interface) in interfaces.iter().enumerate() {
        let pen = if index + 1 == interfaces.len() {
            BASEMENT
        } else {
            LAYERS[index % LAYERS.len()]
        };
        panel.draw(pen, area_below(interface));
    }

    panel.draw(PHONE, phones);
    panel.draw(SOURCE, [[0.0, environment.source_depth]]);
    panel
}

/// Returns the figure of the geometry, if the data lie along range.
pub fn figure(run: &RunView) -> Option<Figure> {
    if !run.case.predictor.is_along_range() {
        return None;
    }

    let panels = [panel(&run.best_environment())];
    let legend = [
        (SOURCE, "source"),
        (PHONE, "phones"),
        (WATER, "water"),
        (LAYERS[0], "layers"),
        (BASEMENT, "basement"),
    ];
    let figure = Figure::new("geometry", "Geometry", PanelSize::Wide, &panels, &legend);
    Some(figure.caption("Of the best model."))
}
