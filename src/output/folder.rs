//! The output folder: what a run writes there, and what it keeps for `--resume`.

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::atomic::Durability;
use super::directory::{Directory, Fill, STATE, state_files};
use super::fields::{CellSequence, FieldFile, FieldLayout, FieldWriter, VolumeFields};
use super::finished::Finished;
use super::identity::{Identity, SAVED_VERSION};
use super::report::Report;
use super::results::{Pass, RESULTS_FILE, Results};
use super::samples::SampleFiles;
use super::{json, tables};
use crate::Result;
use crate::error::refuse;

/// Ties the fingerprint of frequencies saved in format 1 to the present one. The resolved case that proved them
/// to be of one problem is replaced by the run that resumes them.
const ALIAS: &str = ".schwell/alias.txt";
const CASE: &str = "case.resolved.json";
const PASSES: &str = ".schwell/passes.json";
const ADAPTED_CASE: &str = "case.adapted.json";
/// The second serves where the first is the run's own input.
const ADAPTED_MESHES: [&str; 2] = ["adapted.msh", "adapted-again.msh"];
/// Work quicker than this is cheaper to redo after a power cut than to force to the disk. A choice, not tuned.
const WORTH_SYNCING: Duration = Duration::from_secs(1);
/// Partial results are due again after this many times what they took to write, so that they take at most 5% of a
/// sweep. A choice, not tuned.
const PARTIAL_RESULTS_SPACING: u32 = 20;

/// The file that is kept of one frequency. `F` is [`Finished`], or a reference to it.
#[derive(Serialize, Deserialize)]
struct Saved<F> {
    version: u32,
    fingerprint: String,
    fields: Vec<FieldFile>,
    finished: F,
}

/// The file that is kept of the passes of adaptation.
#[derive(Serialize, Deserialize)]
pub struct SavedPasses {
    version: u32,
    fingerprint: String,
    /// That of the last pass. It is saved as a name in the folder.
    pub mesh: PathBuf,
    pub passes: Vec<Pass>,
}

/// The part of [`Saved`] that every format has.
#[derive(Deserialize)]
struct SavedHeader {
    version: u32,
    fingerprint: String,
}

fn saved_name(index: usize) -> String {
    format!("{STATE}/frequency-{index:04}.json")
}

/// The folder that a run writes to. It belongs to one thread of one rank.
pub struct Folder {
    directory: Directory,
    fields: VolumeFields,
    identity: Identity,
    resumes_first_format: bool,
    opened: Instant,
    /// When partial results are next worth writing.
    next_partial: Cell<Option<Instant>>,
}

/// The fingerprint of the frequencies saved in `dir`, if there are any; an error if they are of another case.
fn fingerprint_to_resume(dir: &Path, identity: &mut Identity) -> Result<Option<String>> {
    let read = |path| serde_json::from_slice::<SavedHeader>(&fs::read(path).ok()?).ok();
    let Some(header) = state_files(dir, ".json").find_map(read) else { return Ok(None) };
    identity.learn(&fs::read_to_string(dir.join(ALIAS)).unwrap_or_default());
    let dir = dir.display();
    if header.version > SAVED_VERSION {
        refuse!(
            "cannot resume in {dir}: a newer release of schwell saved it (format {}); use that release, \
             or run without --resume to start again",
            header.version
        );
    }
    if !identity.owns(&header.fingerprint) {
        refuse!(
            "cannot resume in {dir}: the case, a table or the mesh has changed since the run saved there, and \
             only \"solver\", \"accuracy\" and \"sweep\" may. Nothing was touched; run without --resume to replace it, or choose another \
             folder with --output"
        );
    }
    Ok(Some(header.fingerprint))
}

impl Folder {
    /// Creates the folder and proves it writable. An earlier run's files stay until there is a new result.
    pub fn open(dir: impl AsRef<Path>, mut identity: Identity, resume: bool) -> Result<Folder> {
        let dir = dir.as_ref();
        let opened = Instant::now();
        let saved = if resume { fingerprint_to_resume(dir, &mut identity)? } else { None };
        let directory = Directory::open(dir, saved.is_some())?;
        let former = saved.filter(|saved| *saved != identity.fingerprint);
        if let Some(former) = &former {
            let line = format!("{}\n", identity.alias(former));
            directory.hold_back(ALIAS, line.into_bytes(), Durability::OnDisk)?;
        }
        Ok(Folder {
            directory,
            fields: VolumeFields::default(),
            identity,
            resumes_first_format: former.is_some(),
            opened,
            next_partial: Cell::new(None),
        })
    }

    /// Marks a file as an input of this run. It is not removed as stale, nor replaced by [`Folder::hold_back`], even
    /// if an earlier run wrote it.
    pub fn protect(&mut self, input: &Path) {
        self.directory.protect(input);
    }

    /// Whether it resumes a run that was saved in format 1.
    pub fn resumes_first_format(&self) -> bool {
        self.resumes_first_format
    }

    /// The resolved case of the run that last wrote to `dir`.
    pub fn saved_case(dir: &Path) -> Option<Value> {
        serde_json::from_slice(&fs::read(dir.join(CASE)).ok()?).ok()
    }

    /// Stores a finished frequency. Call it after that frequency's [`FieldWriter`]s have finished.
    pub fn save(&self, index: usize, finished: &Finished) -> Result<()> {
        let saved = Saved {
            version: SAVED_VERSION,
            fingerprint: self.identity.fingerprint.clone(),
            fields: self.fields.of_frequency(index),
            finished,
        };
        // What was interpolated is quickly made again.
        let is_cheap = finished.solutions.iter().any(|solution| solution.interpolated);
        let durability = if is_cheap { Durability::Cached } else { self.durability() };
        self.write_with(&saved_name(index), durability, &|out| Ok(serde_json::to_writer(out, &saved)?))
    }

    pub fn sample_files(&self) -> SampleFiles<'_> {
        SampleFiles { directory: &self.directory, identity: &self.identity, durability: self.durability() }
    }

    /// That of what a resumed run needs.
    fn durability(&self) -> Durability {
        if self.opened.elapsed() > WORTH_SYNCING { Durability::OnDisk } else { Durability::Cached }
    }

    fn is_input(&self, name: &str) -> bool {
        self.directory.is_protected(&self.directory.path().join(name))
    }

    fn adapted_mesh(&self) -> &'static str {
        ADAPTED_MESHES[usize::from(self.is_input(ADAPTED_MESHES[0]))]
    }

    /// Writes the file of an adapted mesh, and the `case` that solves on a mesh file of that name.
    pub fn write_adapted(&self, mesh: &[u8], case: impl Fn(&str) -> Value) -> Result<()> {
        let name = self.adapted_mesh();
        self.write_with(name, self.durability(), &|out| out.write_all(mesh))?;
        if self.is_input(ADAPTED_CASE) {
            Ok(())
        } else {
            self.write(ADAPTED_CASE, &|out| json::write(out, &case(name)))
        }
    }

    /// Call it after [`Folder::write_adapted`].
    pub fn save_passes(&self, passes: &[Pass]) -> Result<()> {
        let saved = SavedPasses {
            version: SAVED_VERSION,
            fingerprint: self.identity.fingerprint.clone(),
            mesh: self.adapted_mesh().into(),
            passes: passes.to_vec(),
        };
        self.write_with(PASSES, self.durability(), &|out| Ok(serde_json::to_writer(out, &saved)?))
    }

    /// On resuming, the passes that the earlier run finished.
    pub fn saved_passes(&self) -> Option<SavedPasses> {
        let dir = self.directory.path();
        let saved: SavedPasses = serde_json::from_slice(&fs::read(dir.join(PASSES)).ok()?).ok()?;
        let is_own = self.directory.is_resumed() && self.identity.owns(&saved.fingerprint);
        is_own.then(|| SavedPasses { mesh: dir.join(&saved.mesh), ..saved })
    }

    /// On resuming, a frequency that need not be solved again: it meets the tolerance and its field files are whole.
    /// Ask for it before the fields of any later frequency are written.
    pub fn saved(&self, index: usize) -> Option<Finished> {
        let saved = self.read_saved(index)?;
        self.fields.keep(saved.fields);
        Some(saved.finished)
    }

    /// Whether [`Folder::saved`] will give it. This may be asked at any time.
    pub fn is_saved(&self, index: usize) -> bool {
        self.read_saved(index).is_some()
    }

    fn read_saved(&self, index: usize) -> Option<Saved<Finished>> {
        if !self.directory.is_resumed() {
            return None;
        }
        let dir = self.directory.path();
        let text = fs::read(dir.join(saved_name(index))).ok()?;
        let saved: Saved<Finished> = json::read(serde_json::from_slice(&text).ok()?).ok()?;
        let done = saved.version <= SAVED_VERSION
            && self.identity.owns(&saved.fingerprint)
            && saved.finished.solutions.iter().all(|solution| self.identity.accepts(solution))
            && saved.fields.iter().all(|file| VolumeFields::is_whole(dir, file));
        done.then_some(saved)
    }

    /// Writes `results.json`.
    pub fn write_results(&self, results: &Results) -> Result<()> {
        self.write(RESULTS_FILE, &|out| json::write(out, results))
    }

    /// Writes `results.json` between frequencies, skipping turns so as to take at most 5% of a long sweep.
    pub fn write_partial_results(&self, results: &Results) -> Result<()> {
        let start = Instant::now();
        if self.next_partial.get().is_none_or(|due| start >= due) {
            self.write_results(results)?;
            self.next_partial.set(Some(start + PARTIAL_RESULTS_SPACING * start.elapsed()));
        }
        Ok(())
    }

    /// Writes `case.resolved.json`: at once if this run has written a result, or else with the first.
    pub fn write_case(&self, case: &Value) -> Result<()> {
        let mut bytes = Vec::new();
        json::write(&mut bytes, case).map_err(|cause| self.directory.failure(CASE, cause))?;
        self.directory.hold_back(CASE, bytes, Durability::Cached)
    }

    /// Writes a file such as `mesh.msh` when [`Folder::write_case`] would, unless it is an input of this run.
    pub fn hold_back(&self, name: &'static str, bytes: Vec<u8>) -> Result<()> {
        if self.is_input(name) {
            return Ok(());
        }
        self.directory.hold_back(name, bytes, Durability::Cached)
    }

    /// Writes the CSV tables that have rows. The mesh's dimension and length unit go into their headers.
    pub fn write_tables(&self, results: &Results, dim: usize, length_unit: &str) -> Result<()> {
        let solutions = &results.solutions;
        if solutions.iter().any(|solution| !solution.probes.is_empty()) {
            self.write("probes.csv", &|out| tables::probes(out, solutions, length_unit))?;
        }
        if solutions.iter().any(|solution| !solution.far_field.is_empty()) {
            self.write("far_field.csv", &|out| tables::far_field(out, solutions, dim))?;
        }
        self.write("spectrum.csv", &|out| tables::spectrum(out, solutions, dim))
    }

    /// Writes `report.html`.
    pub fn write_report(&self, report: &Report) -> Result<()> {
        self.write("report.html", &|out| out.write_all(report.html().as_bytes()))
    }

    /// Starts the volume fields of one solution, whose pieces will bring `cells`. Solutions come in order, and each
    /// writer is finished before the next is asked for.
    pub fn fields(
        &self,
        frequency_index: usize,
        frequency: f64,
        excitation: usize,
        layout: &FieldLayout,
        cells: CellSequence,
    ) -> Result<FieldWriter<'_>> {
        if self.directory.is_resumed() {
            // What was saved of this frequency must not outlive the fields that it describes.
            let _ = fs::remove_file(self.directory.path().join(saved_name(frequency_index)));
        }
        let file = FieldFile { frequency_index, frequency, excitation, layout: layout.clone() };
        self.fields.writer(&self.directory, file, cells)
    }

    /// Lists the solutions written or kept, if any, in `fields.pvd`, and publishes `fields.h5`. A failure to write
    /// that file earlier in the run is returned here.
    pub fn finish_fields(&self) -> Result<()> {
        self.fields.finish(&self.directory)
    }

    fn write(&self, name: &str, fill: Fill) -> Result<()> {
        self.write_with(name, Durability::Cached, fill)
    }

    fn write_with(&self, name: &str, durability: Durability, fill: Fill) -> Result<()> {
        self.fields.making_room(&self.directory, || self.directory.write(name, durability, fill))
    }
}
