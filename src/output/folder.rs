//! The output folder: what is written when, what is kept for `--resume`, and what is cleared away.

use std::collections::BTreeMap;
use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::atomic::{Draft, cannot_write};
use super::fields::{self, FieldFile, FieldLayout, FieldWriter};
use super::identity::Identity;
use super::{Report, Results, Solution, View, json, tables};
use crate::error::refuse;
use crate::{Error, Result};

/// The subfolder for drafts, saved frequencies and the ledger.
const STATE: &str = ".schwell";
/// Lists the files that runs have written here, so that only those are ever removed.
const LEDGER: &str = ".schwell/files.txt";
/// Ties the fingerprint of frequencies saved in format 1 to the present one. The resolved case that proved them
/// to be of one problem is replaced by the run that resumes them.
const ALIAS: &str = ".schwell/alias.txt";
const CASE: &str = "case.resolved.json";
/// The version of a saved frequency, and of the layout of the VTU files it names. From 2 on, the fingerprint
/// leaves out the solver and the names of files.
const SAVED_VERSION: u32 = 2;
/// Work quicker than this is cheaper to redo after a power cut than to force to the disk.
const WORTH_SYNCING: Duration = Duration::from_secs(1);

/// Everything one frequency adds to the results and the report.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Finished {
    pub solutions: Vec<Solution>,
    pub warnings: Vec<String>,
    pub views: Vec<View>,
}

#[derive(Serialize, Deserialize)]
struct Saved<F> {
    version: u32,
    fingerprint: String,
    fields: Vec<FieldFile>,
    finished: F,
}

/// The folder that a run writes to.
pub struct Folder {
    dir: PathBuf,
    identity: Identity,
    /// What to record in `ALIAS`, if this run resumes one of format 1.
    alias: Option<String>,
    /// Whether the files already here belong to this run.
    resumed: bool,
    opened: Instant,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Whether this run has published a file.
    begun: bool,
    /// The resolved case, held back so that it never lies beside an earlier run's results.
    case: Option<Value>,
    /// The finished field files, by frequency index and excitation.
    fields: BTreeMap<(usize, usize), FieldFile>,
    /// When partial results are next worth writing.
    next_partial: Option<Instant>,
}

fn saved_name(index: usize) -> String {
    format!("{STATE}/frequency-{index:04}.json")
}

impl Folder {
    /// Creates the folder and proves it writable. An earlier run's files stay until there is a new result.
    pub fn open(dir: impl AsRef<Path>, identity: Identity, resume: bool) -> Result<Folder> {
        let dir = dir.as_ref().to_path_buf();
        let mut folder = Folder {
            dir,
            identity,
            alias: None,
            resumed: false,
            opened: Instant::now(),
            state: Mutex::default(),
        };
        folder.resumed = resume && folder.holds_this_run()?;
        let state = folder.dir.join(STATE);
        let prove = || {
            fs::create_dir_all(&state)?;
            [&folder.dir, &state].iter().try_for_each(|dir| Draft::new(dir)?.file.write_all(b"\n"))
        };
        prove().map_err(|cause| {
            Error::Failure(format!(
                "cannot write to the output folder {}: {cause}; choose another with --output",
                folder.dir.display()
            ))
        })?;
        Ok(folder)
    }

    /// Whether it resumes a run that was saved in format 1.
    pub fn resumes_first_format(&self) -> bool {
        self.alias.is_some()
    }

    /// The resolved case of the run that last wrote to `dir`.
    pub fn saved_case(dir: &Path) -> Option<Value> {
        serde_json::from_slice(&fs::read(dir.join(CASE)).ok()?).ok()
    }

    /// Whether frequencies of this case are saved here; an error if those of another are.
    fn holds_this_run(&mut self) -> Result<bool> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
            fingerprint: String,
        }
        let read = |path: PathBuf| serde_json::from_slice::<Header>(&fs::read(path).ok()?).ok();
        let Some(header) = self.state_files(".json").find_map(read) else { return Ok(false) };
        let dir = self.dir.display();
        if header.version > SAVED_VERSION {
            refuse!(
                "cannot resume in {dir}: a newer release of schwell saved it (format {}); use that release, \
                 or run without --resume to start again",
                header.version
            );
        }
        self.identity.learn(&fs::read_to_string(self.dir.join(ALIAS)).unwrap_or_default());
        if !self.identity.owns(&header.fingerprint) {
            refuse!(
                "cannot resume in {dir}: the case, a table or the mesh has changed since the run saved there, and \
                 only \"solver\" may. Nothing was touched; run without --resume to replace it, or choose another \
                 folder with --output"
            );
        }
        if header.fingerprint != self.identity.fingerprint {
            self.alias = Some(self.identity.alias(&header.fingerprint));
        }
        Ok(true)
    }

    fn state_files(&self, suffix: &str) -> impl Iterator<Item = PathBuf> {
        let entries = fs::read_dir(self.dir.join(STATE)).into_iter().flatten().flatten();
        entries.map(|entry| entry.path()).filter(move |path| path.to_string_lossy().ends_with(suffix))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stores a finished frequency. Call it after that frequency's [`FieldWriter`]s have finished.
    pub fn save(&self, index: usize, finished: &Finished) -> Result<()> {
        let fields = self.state().fields.range((index, 0)..(index + 1, 0)).map(|(_, f)| f.clone()).collect();
        let fingerprint = self.identity.fingerprint.clone();
        let saved = Saved { version: SAVED_VERSION, fingerprint, fields, finished };
        let durable = self.opened.elapsed() > WORTH_SYNCING;
        self.write(&saved_name(index), durable, &|out| Ok(serde_json::to_writer(out, &saved)?))
    }

    /// On resuming, a frequency that need not be solved again: it meets the tolerance and its field files are whole.
    pub fn saved(&self, index: usize) -> Option<Finished> {
        if !self.resumed {
            return None;
        }
        let text = fs::read(self.dir.join(saved_name(index))).ok()?;
        let saved: Saved<Finished> = json::read(serde_json::from_slice(&text).ok()?).ok()?;
        let done = saved.version <= SAVED_VERSION
            && self.identity.owns(&saved.fingerprint)
            && saved.finished.solutions.iter().all(|solution| self.identity.accepts(solution))
            && saved.fields.iter().all(|file| file.is_whole(&self.dir));
        done.then(|| {
            self.state().fields.extend(saved.fields.into_iter().map(|file| (file.key(), file)));
            saved.finished
        })
    }

    /// Writes `results.json`.
    pub fn write_results(&self, results: &Results) -> Result<()> {
        self.write("results.json", false, &|out| json::write(out, results))
    }

    /// Writes `results.json` between frequencies, skipping turns so as to take at most 5% of a long sweep.
    pub fn write_partial_results(&self, results: &Results) -> Result<()> {
        let start = Instant::now();
        if self.state().next_partial.is_none_or(|due| start >= due) {
            self.write_results(results)?;
            self.state().next_partial = Some(start + 20 * start.elapsed());
        }
        Ok(())
    }

    /// Writes `case.resolved.json`: at once if this run has written a result, or else with the first.
    pub fn write_case(&self, case: &Value) -> Result<()> {
        if !self.state().begun {
            self.state().case = Some(case.clone());
            return Ok(());
        }
        self.write(CASE, false, &|out| json::write(out, case))
    }

    /// Writes the CSV tables that have rows. The mesh's dimension and length unit go into their headers.
    pub fn write_tables(&self, results: &Results, dim: usize, length_unit: &str) -> Result<()> {
        let solutions = &results.solutions;
        if solutions.iter().any(|solution| !solution.probes.is_empty()) {
            self.write("probes.csv", false, &|out| tables::probes(out, solutions, length_unit))?;
        }
        if solutions.iter().any(|solution| !solution.far_field.is_empty()) {
            self.write("far_field.csv", false, &|out| tables::far_field(out, solutions, dim))?;
        }
        self.write("spectrum.csv", false, &|out| tables::spectrum(out, solutions, dim))
    }

    /// Writes `report.html`.
    pub fn write_report(&self, report: &Report) -> Result<()> {
        self.write("report.html", false, &|out| out.write_all(report.html().as_bytes()))
    }

    /// Starts the volume fields of one solution. Several writers may be open at once.
    pub fn fields(
        &self,
        frequency_index: usize,
        frequency: f64,
        excitation: usize,
        layout: &FieldLayout,
    ) -> Result<FieldWriter<'_>> {
        if self.resumed {
            // What was saved of this frequency must not outlive the fields that it describes.
            let _ = fs::remove_file(self.dir.join(saved_name(frequency_index)));
        }
        FieldWriter::new(self, FieldFile { frequency_index, frequency, excitation, layout: layout.clone() })
    }

    pub(super) fn add_fields(&self, file: FieldFile) {
        self.state().fields.insert(file.key(), file);
    }

    /// Gathers the solutions written or resumed, if any, in `fields.pvd` and `fields.h5`.
    pub fn finish_fields(&self) -> Result<()> {
        let files: Vec<FieldFile> = self.state().fields.values().cloned().collect();
        if files.is_empty() {
            return Ok(());
        }
        self.write("fields.pvd", false, &|out| fields::write_collection(out, &files))?;
        let name = "fields.h5";
        let draft = self.draft(name)?;
        fields::write_hdf5(&draft.path(), &self.dir, &files).map_err(|cause| self.failure(name, cause))?;
        self.publish(draft, name, true)
    }

    pub(super) fn failure(&self, name: &str, cause: impl std::fmt::Display) -> Error {
        cannot_write(&self.dir.join(name), cause)
    }

    pub(super) fn draft(&self, name: &str) -> Result<Draft> {
        self.begin()?;
        Draft::new(&self.dir.join(STATE)).map_err(|cause| self.failure(name, cause))
    }

    pub(super) fn publish(&self, draft: Draft, name: &str, durable: bool) -> Result<()> {
        let publish = || {
            let mut ledger = OpenOptions::new().create(true).append(true).open(self.dir.join(LEDGER))?;
            // The line break comes first, to close any line that a full disk cut short.
            ledger.write_all(format!("\n{name}").as_bytes())?;
            draft.publish(&self.dir.join(name), durable)
        };
        publish().map_err(|cause| self.failure(name, cause))
    }

    fn write(
        &self,
        name: &str,
        durable: bool,
        fill: &dyn Fn(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let draft = self.draft(name)?;
        let mut out = BufWriter::with_capacity(1 << 16, &draft.file);
        fill(&mut out).and_then(|()| out.flush()).map_err(|cause| self.failure(name, cause))?;
        drop(out);
        self.publish(draft, name, durable)
    }

    /// Before the first new file: clears away what earlier runs left, and writes the case held back.
    fn begin(&self) -> Result<()> {
        if std::mem::replace(&mut self.state().begun, true) {
            return Ok(());
        }
        let mut stale: Vec<PathBuf> = self.state_files(Draft::SUFFIX).collect();
        if !self.resumed {
            // Saved frequencies go first: an interrupt here must not leave any whose fields are gone.
            stale.extend(self.state_files(".json"));
            let ledger = fs::read(self.dir.join(LEDGER)).unwrap_or_default();
            let inside = |name: &&str| {
                !name.is_empty() && Path::new(name).components().all(|c| matches!(c, Component::Normal(_)))
            };
            stale.extend(String::from_utf8_lossy(&ledger).lines().filter(inside).map(|n| self.dir.join(n)));
            stale.push(self.dir.join(LEDGER));
        }
        let had_fields = stale.iter().any(|path| path.starts_with(self.dir.join(fields::FOLDER)));
        for path in stale.iter().filter(|path| !path.is_dir()) {
            if let Err(cause) = fs::remove_file(path)
                && cause.kind() != ErrorKind::NotFound
            {
                let path = path.display();
                return Err(Error::Failure(format!("cannot remove {path}, left by an earlier run: {cause}")));
            }
        }
        if had_fields {
            // This fails, rightly, if the user keeps anything there.
            let _ = fs::remove_dir(self.dir.join(fields::FOLDER));
        }
        if let Some(alias) = &self.alias {
            self.write(ALIAS, true, &|out| writeln!(out, "{alias}"))?;
        }
        let case = self.state().case.take();
        case.map_or(Ok(()), |case| self.write_case(&case))
    }
}
