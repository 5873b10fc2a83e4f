//! The results of a run as they grow, and its output folder.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use sha2::{Digest, Sha256};

use super::clock::Phase;
use super::estimate::{TOLERABLE, cure, exclusions, greatest};
use super::identity::identity;
use super::measure::{Views, export, inaccurate};
use super::runtime::Runtime;
use super::stages::{Block, Divided, Model, Snapshot};
use crate::Result;
use crate::case::{Case, MeshOrigin, SAVED_MESH};
use crate::geometry::Inventory;
use crate::mesh::Mesh;
use crate::mesh::shape::Shape;
use crate::output::{
    Finished, Folder, Outlines, Pass, RESULTS_VERSION, Report, Results, SampleFiles, Solution, Unknowns, View,
};
use crate::text::{counted, human_bytes, human_count, human_frequency, percent};

/// Every rank has one and calls its methods alike, but only the first holds solutions and writes.
pub struct Record<'a> {
    case: Arc<Case>,
    runtime: &'a Runtime<'a>,
    /// Whether the first rank has a folder.
    writes: bool,
    folder: Option<Folder>,
    results: Results,
    views: Vec<View>,
    bodies: Outlines,
    /// That of the first mesh, for one that is resumed.
    shape: Option<Arc<Shape>>,
    /// Those that solving gave. The problem's own come before them in the results.
    warnings: Vec<String>,
    /// For each frequency that has one, in hertz: see [`Finished::error_cause`].
    error_causes: Vec<(f64, String)>,
}

/// The results as far as they are known before solving.
pub fn forecast(divided: &Divided, ranks: usize) -> Results {
    let Divided { case, problem, plan, .. } = divided;
    let census = &problem.census;
    let snapshots = case.sweep.map_or(0, |sweep| sweep.usual_solves().min(case.frequencies.len()));
    Results {
        version: RESULTS_VERSION,
        ranks,
        threads: rayon::current_num_threads(),
        elements: census.elements(),
        orders: census.orders.clone(),
        unknowns: Unknowns {
            field: census.field_unknowns,
            trace: census.trace_unknowns,
            interface: plan.interface_unknowns,
        },
        forecast_memory_bytes: plan.peak_bytes + snapshots as u64 * Snapshot::bytes(divided),
        factor_bytes: plan.factor_bytes(),
        warnings: problem.warnings.clone(),
        estimate_excludes: if case.estimate { exclusions(problem, f64::INFINITY) } else { Vec::new() },
        ..Results::default()
    }
}

fn solved_frequencies(solutions: &[Solution]) -> usize {
    let solved = solutions.iter().filter(|solution| !solution.interpolated);
    solved.map(|solution| solution.frequency.to_bits()).collect::<FxHashSet<u64>>().len()
}

fn open_folder(model: &Model, dir: &Path, resume: bool) -> Result<Folder> {
    let case = &model.case;
    // A mesh that came from no file is saved, so that it can be solved on again.
    let is_unsaved = matches!(case.mesh.origin, MeshOrigin::Memory(_) | MeshOrigin::Geometry(_));
    let unsaved = model.mesh.as_ref().filter(|_| is_unsaved).map(|mesh| mesh.to_gmsh());
    let digest = model
        .digest
        .clone()
        .unwrap_or_else(|| Sha256::new_with_prefix(unsaved.as_deref().unwrap_or_default()));
    let mut folder = Folder::open(dir, identity(case, &digest, dir), resume)?;
    for input in case.mesh.origin.files().into_iter().chain(case.path.as_deref()) {
        folder.protect(input);
    }
    if let Some(bytes) = unsaved {
        folder.hold_back(SAVED_MESH, bytes)?;
    }
    folder.write_case(&case.resolved())?;
    Ok(folder)
}

impl<'a> Record<'a> {
    /// Proves the folder writable, if there is one. Collective.
    pub fn open(model: Model, dir: Option<&Path>, resume: bool, runtime: &'a Runtime) -> Result<Self> {
        let folder =
            runtime.on_first(|| dir.map(|dir| open_folder(&model, dir, resume)).transpose())?.flatten();
        let Inventory { lines, outlines } = model.inventory.unwrap_or_default();
        lines.iter().for_each(|line| runtime.progress.note(line));
        Ok(Record {
            bodies: outlines,
            shape: model.mesh.and_then(|mesh| mesh.backing.as_ref().map(|backing| backing.shape.clone())),
            case: model.case,
            runtime,
            writes: dir.is_some(),
            folder,
            results: Results::default(),
            views: Vec::new(),
            warnings: Vec::new(),
            error_causes: Vec::new(),
        })
    }

    /// The mesh of the last pass that an earlier run finished, if this one is to go on from there. Collective.
    pub fn resume_adaptation(&mut self) -> Result<Option<Model>> {
        let saved =
            self.folder.as_ref().filter(|_| self.case.accuracy.is_some()).and_then(Folder::saved_passes);
        let mesh = saved.and_then(|saved| {
            let mut mesh = Mesh::read(&saved.mesh, None).ok().filter(Mesh::is_adapted)?;
            self.shape.iter().for_each(|shape| mesh.find_on(shape.clone()));
            self.results.passes = saved.passes;
            Some(mesh)
        });
        let exists = self.runtime.comm.broadcast(Some(mesh.is_some()));
        if exists {
            self.runtime.progress.note("going on from the mesh that the earlier run adapted");
        }
        Ok(exists.then(|| Model::on(self.case.clone(), mesh)))
    }

    /// Makes the results tell of this mesh.
    fn describe(&mut self, divided: &Divided) {
        let Results { solutions, passes, .. } = std::mem::take(&mut self.results);
        self.results = Results { solutions, passes, ..forecast(divided, self.runtime.comm.size()) };
        self.results.warnings.extend_from_slice(&self.warnings);
        self.results.accuracy_reached = self.case.accuracy.map(|_| false);
    }

    /// Takes down the size of the problem.
    pub fn begin(&mut self, divided: &Divided) {
        self.describe(divided);
        self.runtime.progress.note(&format!(
            "{} elements, {} trace unknowns, {}; about {} of memory",
            human_count(self.results.elements),
            human_count(self.results.unknowns.trace),
            counted(divided.plan.settings().subdomains, "subdomain"),
            human_bytes(self.results.forecast_memory_bytes)
        ));
        for exclusion in &self.results.estimate_excludes {
            self.runtime.progress.note(&format!("the estimated error will leave out {exclusion}"));
        }
        let has_point_source = divided.problem.sites.iter().any(Option::is_some);
        if has_point_source && self.folder.as_ref().is_some_and(Folder::resumes_first_format) {
            self.warn(
                "the kept frequencies come from release 0.1.0, which gave no source_power and could be far off in the \
                 field and the absorbed power near a point source; run without --resume to solve them again"
                    .to_owned(),
            );
        }
    }

    pub fn warn(&mut self, warning: String) {
        self.runtime.progress.warning(&warning);
        self.results.warnings.push(warning.clone());
        self.warnings.push(warning);
    }

    /// Takes a frequency from the earlier run, and says whether it could. Collective.
    pub fn resume(&mut self, index: usize) -> Result<bool> {
        let Runtime { comm, progress, .. } = *self.runtime;
        let saved = self.folder.as_ref().and_then(|folder| folder.saved(index));
        let is_saved = comm.broadcast(Some(saved.is_some()));
        if is_saved {
            progress.note(&format!("{}: kept from the earlier run", self.label(index)));
            self.take_in(index, saved.unwrap_or_default())?;
        }
        Ok(is_saved)
    }

    /// The indices of the frequencies that [`Record::resume`] will not take. Collective.
    pub fn unsaved(&self) -> Vec<usize> {
        let is_unsaved = |&index: &usize| !self.folder.as_ref().is_some_and(|folder| folder.is_saved(index));
        self.runtime.comm.broadcast(Some((0..self.case.frequencies.len()).filter(is_unsaved).collect()))
    }

    /// On the first rank, if there is a folder.
    pub fn sample_files(&self) -> Option<SampleFiles<'_>> {
        self.folder.as_ref().map(Folder::sample_files)
    }

    /// Says which of several frequencies is solved next.
    pub fn announce(&self, index: usize) {
        if self.case.frequencies.len() > 1 {
            self.runtime.progress.note(&self.label(index));
        }
    }

    fn label(&self, index: usize) -> String {
        let frequencies = &self.case.frequencies;
        format!("{} ({} of {})", human_frequency(frequencies[index]), index + 1, frequencies.len())
    }

    /// What the report shows of a frequency. Of a sweep it pictures the ends and the middle.
    pub fn views(&self, index: usize) -> Views {
        let last = self.case.frequencies.len() - 1;
        if !(self.writes && self.case.report) {
            Views::None
        } else if [0, last / 2, last].contains(&index) {
            Views::Pictures
        } else {
            Views::Figures
        }
    }

    /// If the case asks for them. Collective.
    pub fn write_fields(&self, index: usize, block: &Block) -> Result<()> {
        if self.writes && self.case.fields {
            export(block, index, self.folder.as_ref(), self.runtime.comm)?;
            self.runtime.clock.book(Phase::Output);
        }
        Ok(())
    }

    /// That of the latest pass, if it was of this frequency.
    pub fn last_estimate(&self, frequency: f64) -> Option<f64> {
        self.results.passes.last().filter(|pass| pass.frequency == frequency).map(|pass| pass.estimated_error)
    }

    /// Takes down a pass of adaptation, and saves its mesh if that is new. If another pass is to follow, the solutions
    /// are written too, for an interrupt to leave. Collective.
    pub fn add_pass(
        &mut self,
        pass: Pass,
        divided: &Divided,
        provisional: Option<&[Solution]>,
    ) -> Result<()> {
        let number =
            1 + self.results.passes.iter().filter(|earlier| earlier.frequency == pass.frequency).count();
        self.runtime.progress.note(&format!(
            "pass {number}: {} elements, {} trace unknowns, estimated error {}",
            human_count(pass.elements),
            human_count(pass.trace_unknowns),
            percent(pass.estimated_error)
        ));
        let is_new = self.results.passes.last().is_none_or(|last| last.trace_unknowns != pass.trace_unknowns);
        self.describe(divided);
        self.results.passes.push(pass);
        self.write(|folder| {
            if is_new && let Some(mesh) = &divided.mesh {
                folder.write_adapted(&mesh.with_orders().to_gmsh(), |name| {
                    self.case.resolved_on(name, divided.plan.settings().tolerance)
                })?;
            }
            folder.save_passes(&self.results.passes)
        })?;
        let Some(solutions) = provisional else { return Ok(()) };
        self.runtime.clock.record(self.runtime.comm, &mut self.results);
        let finished = self.results.solutions.len();
        self.results.solutions.extend_from_slice(solutions);
        let written = self.write(|folder| folder.write_results(&self.results));
        self.results.solutions.truncate(finished);
        written
    }

    /// Saves a frequency that has been solved. Collective.
    pub fn add(&mut self, index: usize, finished: Finished) -> Result<()> {
        self.write(|folder| folder.save(index, &finished))?;
        self.take_in(index, finished)
    }

    fn take_in(&mut self, index: usize, finished: Finished) -> Result<()> {
        for warning in finished.warnings {
            self.warn(warning);
        }
        self.error_causes.extend(finished.error_cause.map(|cause| (self.case.frequencies[index], cause)));
        self.results.solutions.extend(finished.solutions);
        self.views.extend(finished.views);
        if index + 1 < self.case.frequencies.len() {
            self.runtime.clock.record(self.runtime.comm, &mut self.results);
            self.write(|folder| folder.write_partial_results(&self.results))?;
        }
        Ok(())
    }

    /// Writes the files that cover the whole run. Collective.
    pub fn close(mut self, divided: &Divided) -> Result<Results> {
        let Runtime { comm, clock, .. } = self.runtime;
        self.results.factor_bytes = divided.plan.factor_bytes();
        self.results.solved_frequencies = Some(solved_frequencies(&self.results.solutions));
        self.judge_errors(divided);
        clock.record(*comm, &mut self.results);
        let others = self.write(|folder| self.write_tables_and_report(folder, divided.problem.dim()));
        // The results come last, so that their times cover the other files; but they come in any event.
        clock.record(*comm, &mut self.results);
        self.write(|folder| folder.write_results(&self.results)).and(others)?;
        // A sweep that fell short goes on from its solves.
        if self.results.solutions.iter().all(|solution| solution.solver.converged) {
            self.sample_files().inspect(SampleFiles::remove);
        }
        Ok(self.results)
    }

    /// Warns once for the whole run.
    fn judge_errors(&mut self, divided: &Divided) {
        let solutions = &self.results.solutions;
        if let Some(least) = solutions.iter().filter_map(|solution| solution.estimated_error).reduce(f64::min)
        {
            self.results.estimate_excludes = exclusions(&divided.problem, least);
        }
        let accuracy = self.case.accuracy;
        self.results.accuracy_reached = accuracy.map(|accuracy| greatest(solutions) <= accuracy);
        let explanation = |worst: &Solution| {
            let causes = self.error_causes.iter().filter(|(frequency, _)| *frequency == worst.frequency);
            let sentences: Vec<&str> = causes
                .map(|(_, cause)| cause.as_str())
                .take(1)
                .chain(accuracy.is_none().then(cure))
                .collect();
            sentences.join(" ")
        };
        if let Some(warning) = inaccurate(solutions, accuracy.unwrap_or(TOLERABLE), explanation) {
            self.warn(warning);
        }
    }

    fn write_tables_and_report(&self, folder: &Folder, dim: usize) -> Result<()> {
        let length_unit = self.case.mesh.unit;
        folder.write_tables(&self.results, dim, length_unit)?;
        if self.case.report {
            folder.write_report(&Report {
                title: &self.case.name,
                equation: self.case.equation.name(),
                dim,
                length_unit,
                results: &self.results,
                views: &self.views,
                bodies: &self.bodies,
            })?;
        }
        folder.finish_fields()
    }

    /// Has the first rank write something, and all ranks hear if that fails.
    fn write(&self, write: impl FnOnce(&Folder) -> Result<()>) -> Result<()> {
        let written = self.runtime.comm.agree(self.folder.as_ref().map_or(Ok(()), write));
        self.runtime.clock.book(Phase::Output);
        written
    }
}
