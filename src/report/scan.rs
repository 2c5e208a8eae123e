//! The report of a scan: sensitivity curves, or ambiguity surfaces with slices through them.

use std::path::Path;

use super::labels::{misfit_label, with_unit};
use super::page::{MAX_PANELS, Page, text_row};
use super::plot::{ColourMap, Figure, LegendEntry, Panel, PanelSize, Pen, Point, Scale};
use crate::digits::brief;
use crate::error::Result;
use crate::store::scan::{Cut, Scan, Sweep};

/// The line at the value that an unknown keeps while others are swept.
const CENTRE: Pen = Pen::TRUTH;
/// More curves than this are drawn in small panels.
const MAX_MEDIUM_PANELS: usize = 6;
/// More surfaces than this are drawn side by side.
const MAX_WIDE_PANELS: usize = 2;

/// The misfit along one unknown, in one variant of the config.
struct MisfitCurve<'a> {
    variant: usize,
    sweep: &'a Sweep,
    misfits: Vec<f64>,
}

impl MisfitCurve<'_> {
    fn points(&self) -> impl Iterator<Item = Point> {
        let pairs = self.sweep.values.iter().zip(&self.misfits);
        pairs.map(|(&value, &misfit)| [value, misfit])
    }
}

/// Whether the panels of a figure have the same axis of misfit.
#[derive(Clone, Copy)]
enum MisfitAxis {
    Shared,
    Separate,
}

/// Returns an axis that spans sweeps of one unknown.
fn sweep_scale(sweeps: &[&Sweep]) -> Scale {
    let first = sweeps[0];
    let name = first.label.as_deref().unwrap_or(&first.name);
    let values = sweeps.iter().flat_map(|sweep| sweep.values.iter().copied());
    Scale::new(with_unit(name, &first.unit), values, first.log, 0.0)
}

fn legend<'a>(scan: &'a Scan, variant_names: &'a [String]) -> Vec<LegendEntry<'a>> {
    let mut legend = Vec::new();
    if !scan.compared.is_empty() {
        for (variant, name) in variant_names.iter().enumerate() {
            legend.push((Pen::series(variant), name.as_str()));
        }
    }
    legend.push((CENTRE, scan.centre_name));
    legend.push((Pen::TRUE_POINT, scan.centre_name));
    legend.push((Pen::BEST_POINT, "least misfit"));
    legend
}

/// Returns the panel of one unknown, with a dot at the least misfit of each of its curves.
fn curve_panel(curves: &[&MisfitCurve], misfit_scale: Scale) -> Panel {
    let sweeps: Vec<&Sweep> = curves.iter().map(|curve| curve.sweep).collect();
    let mut panel = Panel::new(sweep_scale(&sweeps), misfit_scale);
    for curve in curves {
        panel.draw(Pen::series(curve.variant), curve.points());
    }
    for curve in curves {
        let least = curve.points().min_by(|a, b| a[1].total_cmp(&b[1]));
        panel.draw(Pen::dots(Pen::series(curve.variant).colour, 6.0), least);
    }

    let mut centres: Vec<f64> = sweeps.iter().map(|sweep| sweep.centre).collect();
    centres.dedup();
    for centre in centres {
        panel.draw_vertical(CENTRE, centre);
    }
    panel
}

/// Returns one panel for each unknown, with a curve for each variant.
fn curve_panels(scan: &Scan, curves: &[MisfitCurve], axis: MisfitAxis) -> Vec<Panel> {
    let mut names: Vec<&str> = Vec::new();
    for curve in curves {
        if !names.contains(&curve.sweep.name.as_str()) {
            names.push(&curve.sweep.name);
        }
    }

    let label = misfit_label(&scan.misfit_kind);
    let all_misfits = curves.iter().flat_map(|curve| &curve.misfits);
    let shared_scale = Scale::from_zero(&label, all_misfits.copied());

    let panel = |name: &str| {
        let own_curves = curves.iter().filter(|curve| curve.sweep.name == name);
        let own_curves: Vec<&MisfitCurve> = own_curves.collect();
        let own_misfits = own_curves.iter().flat_map(|curve| &curve.misfits);
        let scale = match axis {
            MisfitAxis::Shared => shared_scale.clone(),
            MisfitAxis::Separate => Scale::around(&label, own_misfits.copied()),
        };
        curve_panel(&own_curves, scale)
    };
    names.into_iter().take(MAX_PANELS).map(panel).collect()
}

/// Returns the figures of a scan along one unknown at a time.
fn sensitivity_figures(scan: &Scan, legend: &[LegendEntry]) -> Vec<Figure> {
    let mut curves = Vec::new();
    for cut in &scan.cuts {
        curves.push(MisfitCurve {
            variant: cut.variant,
            sweep: &cut.sweeps[0],
            misfits: cut.scores.iter().map(|score| score.misfit).collect(),
        });
    }

    let separate = curve_panels(scan, &curves, MisfitAxis::Separate);
    let explanation = format!(
        "The other unknowns keep their {} values. A dot marks the least misfit, and a gap is \
         where the models are infeasible.",
        scan.centre_name
    );
    let sensitivity =
        |size, panels: &[Panel]| Figure::new("sensitivity", "Sensitivity", size, panels, legend);
    if separate.len() == 1 {
        return vec![sensitivity(PanelSize::Wide, &separate).caption(explanation)];
    }

    let size = if separate.len() > MAX_MEDIUM_PANELS {
        PanelSize::Small
    } else {
        PanelSize::Medium
    };
    let mut caption = format!("On one scale, so that the unknowns can be compared. {explanation}");
    if separate.len() == MAX_PANELS {
        caption += &format!(" At most {MAX_PANELS} unknowns are drawn.");
    }
    let shared = curve_panels(scan, &curves, MisfitAxis::Shared);
    let overview = sensitivity(size, &shared).caption(caption);

    let heading = "Each curve on its own scale";
    let detail = Figure::new("sensitivity-detail", heading, size, &separate, legend)
        .caption("The same curves, stretched to show the shape of the weak ones.");
    vec![overview, detail]
}

fn is_depth(sweep: &Sweep) -> bool {
    sweep.name.split('.').any(|part| part.starts_with("depth"))
}

/// Returns the heat map of a cut over two unknowns. A depth runs down the page.
fn surface_panel(cut: &Cut, colour_map: &ColourMap) -> Panel {
    let is_transposed = is_depth(&cut.sweeps[0]) && !is_depth(&cut.sweeps[1]);
    let x_index = if is_transposed { 1 } else { 0 };
    let y_index = 1 - x_index;
    let x = &cut.sweeps[x_index];
    let y = &cut.sweeps[y_index];
    let mut y_scale = sweep_scale(&[y]);
    if is_depth(y) {
        y_scale = y_scale.reversed();
    }

    let stride = cut.sweeps[1].values.len();
    let misfit = |column: usize, row: usize| {
        let score = if is_transposed {
            cut.scores[row * stride + column]
        } else {
            cut.scores[column * stride + row]
        };
        if score.is_feasible() {
            score.misfit
        } else {
            f64::NAN
        }
    };
    let mut panel = Panel::new(sweep_scale(&[x]), y_scale)
        .with_heatmap(&x.values, &y.values, colour_map, misfit)
        .with_colour_bar(colour_map);

    panel.draw(Pen::TRUE_POINT, [[x.centre, y.centre]]);
    if let Some(least) = cut.least() {
        let values = cut.values(least);
        panel.draw(Pen::BEST_POINT, [[values[x_index], values[y_index]]]);
    }
    panel
}

fn surface_figure(scan: &Scan, variant_names: &[String], legend: &[LegendEntry]) -> Figure {
    let scores = scan.cuts.iter().flat_map(|cut| &cut.scores);
    let misfits = scores.map(|score| score.misfit);
    let misfit_scale = Scale::exact(misfit_label(&scan.misfit_kind), misfits);
    let colour_map = ColourMap::viridis(misfit_scale.reversed());

    let panel = |cut: &Cut| surface_panel(cut, &colour_map).titled(&variant_names[cut.variant]);
    let panels: Vec<Panel> = scan.cuts.iter().map(panel).collect();
    let size = if panels.len() > MAX_WIDE_PANELS {
        PanelSize::Medium
    } else {
        PanelSize::Wide
    };

    let caption = format!(
        "Bright is a good fit, and grey is infeasible. The other unknowns keep their {} values.",
        scan.centre_name
    );
    Figure::new("surface", "Ambiguity surface", size, &panels, legend).caption(caption)
}

/// Returns the figure of each surface's row and column through its least misfit.
fn slices_figure(scan: &Scan, legend: &[LegendEntry]) -> Figure {
    let mut slices = Vec::new();
    for cut in &scan.cuts {
        let Some(least) = cut.least() else { continue };
        let stride = cut.sweeps[1].values.len();
        let offset = least % stride;
        let misfits = || cut.scores.iter().map(|score| score.misfit);
        slices.push(MisfitCurve {
            variant: cut.variant,
            sweep: &cut.sweeps[0],
            misfits: misfits().skip(offset).step_by(stride).collect(),
        });
        slices.push(MisfitCurve {
            variant: cut.variant,
            sweep: &cut.sweeps[1],
            misfits: misfits().skip(least - offset).take(stride).collect(),
        });
    }

    let panels = curve_panels(scan, &slices, MisfitAxis::Shared);
    let heading = "Slices through the least misfit";
    Figure::new("slices", heading, PanelSize::Medium, &panels, legend)
        .caption("Along each axis of the surface.")
}

/// Returns the page's first paragraph.
fn lead(scan: &Scan) -> String {
    let describe = |sweep: &Sweep| {
        let first = brief(sweep.values[0]);
        let last = brief(sweep.values[sweep.values.len() - 1]);
        format!("{} from {first} to {last}", sweep.name)
    };
    let extent = match &scan.cuts[0].sweeps[..] {
        [first, second] => format!("over {} and {}", describe(first), describe(second)),
        _ => "along one unknown at a time".into(),
    };

    let misfit = misfit_label(&scan.misfit_kind);
    let centre = scan.centre_name;
    format!("A scan of the {misfit} {extent}, round the {centre} model.")
}

/// Writes the report of a scan in a folder.
pub fn write_scan(folder: &Path, scan: &Scan) -> Result<()> {
    let mut page = Page::new(&scan.title, &lead(scan));
    let (headings, rows) = scan.table();
    page.table(&headings, rows.into_iter().map(text_row));
    page.remark(
        "The rise is the mean misfit less the least: the larger it is, the more the data feel the \
         unknown.",
    );
    page.warnings(&scan.warnings);

    let variant_names: Vec<String> = (0..scan.variants.len())
        .map(|variant| scan.variant_name(variant))
        .collect();
    let legend = legend(scan, &variant_names);
    if scan.is_surface() {
        page.figure(surface_figure(scan, &variant_names, &legend));
        page.figure(slices_figure(scan, &legend));
    } else {
        page.figures(sensitivity_figures(scan, &legend));
    }
    page.write(folder)
}
