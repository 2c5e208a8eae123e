//! A whole scan: its variants, their cuts, and the files.

use std::path::Path;

use toml::Table;

use super::plan::ScanPlan;
use super::request::{BestValues, Compared, ScanRequest};
use crate::cluster::Cluster;
use crate::config::Case;
use crate::document::{Document, plain_text};
use crate::error::{Error, Result, Warning};
use crate::problem::Workspace;
use crate::report;
use crate::run::claim::claim_folder;
use crate::run::console::Console;
use crate::run::share::share_case;
use crate::store::scan::{Cut, SCAN, Scan};
use crate::store::{Results, write_whole};

/// Reads one variant of the config. Without data, it is compared with its own nominal field.
fn read_variant(document: &Document, request: &ScanRequest, variant: usize) -> Result<Case> {
    let mut document = document.clone();
    for Compared { key, values } in &request.compare {
        let value = &values[variant];
        document.set(key, value.clone(), &format!("--compare {key}={value}"))?;
    }
    if document.get("data.file").is_none() && document.get("data.synthetic").is_none() {
        document.set("data.synthetic", Table::new().into(), "a scan without data")?;
    }
    Case::read(document, None)
}

fn read_best(run: Option<&Path>) -> Result<BestValues> {
    let mut best = BestValues::new();
    if let Some(run) = run {
        for estimate in Results::read_record(run)?.summary.estimates {
            best.insert(estimate.name, estimate.best);
        }
    }
    Ok(best)
}

/// Says which unknowns a run gives no centre for.
fn unmatched(case: &Case, run: &Path, best: &BestValues) -> Result<Option<Warning>> {
    let mut missing = case.parameterisation.names();
    missing.retain(|name| !best.contains_key(name));
    if missing.len() == case.parameterisation.unknowns.len() {
        let message =
            "this run has none of the config's unknowns; give --from a run of this config";
        return Err(Error::in_file(run, message));
    }
    if missing.is_empty() {
        return Ok(None);
    }

    let names = missing.join(", ");
    let message = format!("the run has no {names}, so the config's value is used");
    Ok(Some(Warning::new("not-in-run", message)))
}

/// Fails unless some point of the scan is feasible, with the reason at the centre of `plan`.
fn require_feasible(cuts: &[Cut], plan: &ScanPlan) -> Result<()> {
    if cuts.iter().any(|cut| cut.least().is_some()) {
        return Ok(());
    }
    let reason = match Workspace::new(&plan.problem).evaluate(&plan.centre) {
        Ok(_) => String::new(),
        Err(reason) => format!(" (at its centre, {reason})"),
    };
    Err(Error::input(format!(
        "no model of the scan is feasible{reason}; change its span or the unknowns' values"
    )))
}

/// Returns the name of the misfit, which is empty if the variants differ in it.
fn common_misfit(plans: &[ScanPlan]) -> &'static str {
    let name = |plan: &ScanPlan| plan.problem.primary().likelihood.name();
    let first = name(&plans[0]);
    if plans.iter().all(|plan| name(plan) == first) {
        first
    } else {
        ""
    }
}

/// The plans of all variants, with what reading their configs gave.
#[derive(Default)]
struct Variants {
    plans: Vec<ScanPlan>,
    title: String,
    /// Each warning once, however many variants have it.
    warnings: Vec<Warning>,
}

/// Has rank zero `read` the config, and gives every rank the plans. A collective.
fn plan_variants(
    request: &ScanRequest,
    cluster: &Cluster,
    read: impl FnOnce() -> Result<Document>,
) -> Result<Variants> {
    let mut document = None;
    let best = cluster.on_root(|| {
        document = Some(read()?);
        read_best(request.from)
    })?;

    let mut variants = Variants::default();
    for variant in 0..request.variants() {
        let case = share_case(cluster, || {
            let document = document.as_ref().expect("rank zero has read the config");
            read_variant(document, request, variant)
        })?;

        let mut warnings = case.warnings.clone();
        if let Some(run) = request.from {
            warnings.extend(unmatched(&case, run, &best)?);
        }
        for warning in warnings {
            if !variants.warnings.contains(&warning) {
                variants.warnings.push(warning);
            }
        }
        variants.plans.push(ScanPlan::new(&case, request, &best)?);
        variants.title = case.title;
    }
    Ok(variants)
}

/// Scans the config that `read` gives, and writes `scan.csv` and the report.
///
/// It is a collective, and rank zero gets the scan.
pub fn scan(
    request: &ScanRequest,
    cluster: &Cluster,
    console: Console,
    read: impl FnOnce() -> Result<Document>,
) -> Result<Option<Scan>> {
    let variants = plan_variants(request, cluster, read)?;
    let out = request.out;
    let mut lock = None;
    cluster.on_root(|| {
        lock = Some(claim_folder(out, SCAN)?);
        Ok(())
    })?;
    console.warn(&variants.warnings);

    let mut cuts = Vec::new();
    for (variant, plan) in variants.plans.iter().enumerate() {
        cuts.extend(plan.cuts(variant, cluster, console));
    }
    cluster.on_root(|| require_feasible(&cuts, &variants.plans[0]))?;
    if !cluster.is_root() {
        return Ok(None);
    }

    let compared = || request.compare.iter();
    let values = |variant: usize| {
        compared()
            .map(|of| plain_text(&of.values[variant]))
            .collect()
    };
    let scan = Scan {
        title: variants.title,
        misfit_kind: common_misfit(&variants.plans).into(),
        centre_name: request.from.map_or("nominal", |_| "best"),
        compared: compared().map(|of| of.key.clone()).collect(),
        variants: (0..request.variants()).map(values).collect(),
        cuts,
        warnings: variants.warnings,
    };
    write_whole(&out.join(SCAN), &scan.to_csv())?;
    report::write_scan(out, &scan)?;
    console.note(format_args!("results: in {}", out.display()));
    Ok(Some(scan))
}
