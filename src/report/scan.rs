//! The report of a scan.

use std::path::Path;

use super::page::{Cell, Page};
use super::plot::{Colours, Figure, Panel, Pen, Point, Scale, Tile};
use super::{MAX_PANELS, misfit_label, with_unit};
use crate::digits::brief;
use crate::error::Result;
use crate::store::scan::{Cut, Scan, Sweep};

const CENTRE: Pen = Pen::TRUTH;

fn name(sweep: &Sweep) -> &str {
    sweep.label.as_deref().unwrap_or(&sweep.name)
}

fn scale(sweeps: &[&Sweep]) -> Scale {
    let values = sweeps.iter().flat_map(|sweep| sweep.values.iter().copied());
    Scale::new(
        with_unit(name(sweeps[0]), &sweeps[0].unit),
        values,
        sweeps[0].log,
        0.0,
    )
}

fn legend<'a>(scan: &'a Scan, labels: &'a [String]) -> Vec<(Pen, &'a str)> {
    let compared = labels
        .iter()
        .enumerate()
        .map(|(index, label)| (Pen::series(index), label.as_str()));
    let marks = [
        (CENTRE, scan.centre_name),
        (Pen::TRUE_POINT, scan.centre_name),
        (Pen::BEST_POINT, "least misfit"),
    ];
    compared
        .filter(|_| !scan.compared.is_empty())
        .chain(marks)
        .collect()
}

/// One panel for each unknown, with a curve for each variant.
fn curve_panels(scan: &Scan, curves: &[(usize, &Sweep, Vec<f64>)], one_scale: bool) -> Vec<Panel> {
    let mut names: Vec<&str> = Vec::new();
    for (_, sweep, _) in curves {
        names.extend((!names.contains(&sweep.name.as_str())).then_some(sweep.name.as_str()));
    }
    let panel = |name: &&str| {
        let own: Vec<_> = curves
            .iter()
            .filter(|(_, sweep, _)| sweep.name == *name)
            .collect();
        let label = misfit_label(&scan.misfit_kind);
        let y = match one_scale {
            true => Scale::from_zero(
                label,
                curves.iter().flat_map(|curve| curve.2.iter().copied()),
            ),
            false => Scale::around(label, own.iter().flat_map(|curve| curve.2.iter().copied())),
        };
        let mut panel = Panel::new(
            scale(&own.iter().map(|curve| curve.1).collect::<Vec<_>>()),
            y,
        );
        for (variant, sweep, misfits) in &own {
            panel.draw(
                Pen::series(*variant),
                sweep
                    .values
                    .iter()
                    .zip(misfits)
                    .map(|(&value, &misfit)| [value, misfit]),
            );
        }
        for (variant, sweep, misfits) in &own {
            let least = sweep
                .values
                .iter()
                .zip(misfits)
                .min_by(|a, b| a.1.total_cmp(b.1));
            panel.draw(
                Pen::dots(Pen::series(*variant).colour, 6.0),
                least.map(|(&value, &misfit)| [value, misfit]),
            );
        }
        let mut centres: Vec<f64> = own.iter().map(|curve| curve.1.centre).collect();
        centres.dedup();
        centres
            .into_iter()
            .for_each(|centre| panel.vertical(CENTRE, centre));
        panel
    };
    names.iter().take(MAX_PANELS).map(panel).collect()
}

fn curve_figures(scan: &Scan, legend: &[(Pen, &str)]) -> Vec<Figure> {
    let curve = |cut: &'_ Cut| cut.scores.iter().map(|score| score.misfit).collect();
    let curves: Vec<_> = scan
        .cuts
        .iter()
        .map(|cut| (cut.variant, &cut.sweeps[0], curve(cut)))
        .collect();
    let shared = curve_panels(scan, &curves, true);
    let own = curve_panels(scan, &curves, false);
    let gaps = format!(
        "The other unknowns keep their {} values. A dot marks the least misfit, and a gap is \
         where the models are infeasible.",
        scan.centre_name
    );
    if own.len() == 1 {
        return vec![
            Figure::new("sensitivity", "Sensitivity", Tile::Wide, &own, legend).caption(gaps),
        ];
    }
    let tile = if own.len() > 6 {
        Tile::Small
    } else {
        Tile::Medium
    };
    let omission = if own.len() == MAX_PANELS {
        format!(" At most {MAX_PANELS} unknowns are drawn.")
    } else {
        String::new()
    };
    vec![
        Figure::new("sensitivity", "Sensitivity", tile, &shared, legend).caption(format!(
            "On one scale, so that the unknowns can be compared. {gaps}{omission}"
        )),
        Figure::new(
            "sensitivity-detail",
            "Each curve on its own scale",
            tile,
            &own,
            legend,
        )
        .caption("The same curves, stretched to show the shape of the weak ones."),
    ]
}

fn surface_panel(cut: &Cut, colours: &Colours) -> Panel {
    let is_depth = |side: usize| {
        cut.sweeps[side]
            .name
            .split('.')
            .any(|part| part.starts_with("depth"))
    };
    let [across, down] = if is_depth(0) && !is_depth(1) {
        [1, 0]
    } else {
        [0, 1]
    };
    let [x, y] = [across, down].map(|side| &cut.sweeps[side]);
    let rows = if is_depth(down) {
        scale(&[y]).reversed()
    } else {
        scale(&[y])
    };
    let misfit = |column: usize, row: usize| {
        let [first, second] = if across == 0 {
            [column, row]
        } else {
            [row, column]
        };
        let score = cut.scores[first * cut.sweeps[1].values.len() + second];
        if score.is_feasible() {
            score.misfit
        } else {
            f64::NAN
        }
    };
    let mut panel = Panel::new(scale(&[x]), rows)
        .map([&x.values, &y.values], colours, misfit)
        .keyed(colours);
    panel.draw(Pen::TRUE_POINT, [[x.centre, y.centre]]);
    panel.draw(
        Pen::BEST_POINT,
        cut.least()
            .map(|at| cut.values(at))
            .map(|at| -> Point { [at[across], at[down]] }),
    );
    panel
}

fn surface_figures(scan: &Scan, labels: &[String], legend: &[(Pen, &str)]) -> Vec<Figure> {
    let misfits = scan
        .cuts
        .iter()
        .flat_map(|cut| &cut.scores)
        .map(|score| score.misfit);
    let colours =
        Colours::viridis(Scale::exact(misfit_label(&scan.misfit_kind), misfits).reversed());
    let panels: Vec<_> = scan
        .cuts
        .iter()
        .map(|cut| surface_panel(cut, &colours).titled(&labels[cut.variant]))
        .collect();
    let mut slices = Vec::new();
    for (cut, least) in scan.cuts.iter().filter_map(|cut| Some((cut, cut.least()?))) {
        let count = cut.sweeps[1].values.len();
        let misfits = cut.scores.iter().map(|score| score.misfit);
        slices.push((
            cut.variant,
            &cut.sweeps[0],
            misfits.clone().skip(least % count).step_by(count).collect(),
        ));
        slices.push((
            cut.variant,
            &cut.sweeps[1],
            misfits.skip(least - least % count).take(count).collect(),
        ));
    }
    let tile = if panels.len() > 2 {
        Tile::Medium
    } else {
        Tile::Wide
    };
    vec![
        Figure::new("surface", "Ambiguity surface", tile, &panels, legend).caption(format!(
            "Bright is a good fit, and grey is infeasible. The other unknowns keep their {} \
             values.",
            scan.centre_name
        )),
        Figure::new(
            "slices",
            "Slices through the least misfit",
            Tile::Medium,
            &curve_panels(scan, &slices, true),
            legend,
        )
        .caption("Along each axis of the surface."),
    ]
}

pub fn write_scan(folder: &Path, scan: &Scan) -> Result<()> {
    let held = |sweep: &Sweep| {
        format!(
            "{} from {} to {}",
            sweep.name,
            brief(sweep.values[0]),
            brief(sweep.values[sweep.values.len() - 1])
        )
    };
    let what = match &scan.cuts[0].sweeps[..] {
        [first, second] => format!("over {} and {}", held(first), held(second)),
        _ => "along one unknown at a time".into(),
    };
    let lead = format!(
        "A scan of the {} {what}, round the {} model.",
        misfit_label(&scan.misfit_kind),
        scan.centre_name
    );
    let mut page = Page::new(&scan.title, &lead);
    let (headings, rows) = scan.table();
    page.table(
        &headings,
        rows.into_iter()
            .map(|row| row.into_iter().map(Cell::from).collect()),
    );
    page.remark(
        "The rise is the mean misfit less the least: the larger it is, the more the data feel the \
         unknown.",
    );
    page.warnings(&scan.warnings);
    let labels: Vec<String> = (0..scan.variants.len())
        .map(|variant| scan.variant_name(variant))
        .collect();
    let legend = legend(scan, &labels);
    page.figures(if scan.is_surface() {
        surface_figures(scan, &labels, &legend)
    } else {
        curve_figures(scan, &legend)
    });
    page.write(folder)
}
