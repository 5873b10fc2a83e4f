//! The solves of a `sweep`, which are kept for `--resume` until all its frequencies are written.
//!
//! Each is a file of traces, and a description that is written after it.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::atomic::Durability;
use super::directory::{Directory, STATE, state_files};
use super::finished::Finished;
use super::identity::{Identity, SAVED_VERSION};
use super::json;
use crate::Result;

const DESCRIPTION: &str = ".sample.json";
const TRACES: &str = ".sample.bin";

#[derive(Clone, Serialize, Deserialize)]
pub struct SavedSample {
    /// Of its frequency.
    pub index: usize,
    /// The number of solves before it.
    pub turn: usize,
    /// Stands for the mesh, its subdomains and the numbering of their unknowns.
    pub numbering: String,
    pub finished: Finished,
}

#[derive(Serialize, Deserialize)]
struct Description {
    version: u32,
    fingerprint: String,
    sample: SavedSample,
}

pub struct SampleFiles<'a> {
    pub(super) directory: &'a Directory,
    pub(super) identity: &'a Identity,
    pub(super) durability: Durability,
}

fn name(index: usize, suffix: &str) -> String {
    format!("{STATE}/{index:04}{suffix}")
}

impl SampleFiles<'_> {
    /// The traces come in pieces.
    pub fn save(&self, sample: SavedSample, traces: &mut dyn Iterator<Item = Vec<u8>>) -> Result<()> {
        let directory = self.directory;
        let description_name = name(sample.index, DESCRIPTION);
        let traces_name = name(sample.index, TRACES);
        let mut draft = directory.draft(&traces_name)?;
        for piece in traces {
            draft.file.write_all(&piece).map_err(|cause| directory.failure(&traces_name, cause))?;
        }
        // An earlier description must not outlive the traces that it describes.
        let _ = fs::remove_file(directory.path().join(&description_name));
        directory.publish(draft, &traces_name, self.durability)?;
        let description =
            Description { version: SAVED_VERSION, fingerprint: self.identity.fingerprint.clone(), sample };
        directory
            .write(&description_name, self.durability, &|out| Ok(serde_json::to_writer(out, &description)?))
    }

    /// On resuming, those with this numbering that need not be solved again, in their turns.
    pub fn saved(&self, numbering: &str) -> Vec<SavedSample> {
        let read = |path: &Path| -> Option<SavedSample> {
            let Description { version, fingerprint, sample } =
                json::read(serde_json::from_slice(&fs::read(path).ok()?).ok()?).ok()?;
            let serves = version <= SAVED_VERSION
                && self.identity.owns(&fingerprint)
                && sample.numbering == numbering
                && sample.finished.solutions.iter().all(|solution| self.identity.accepts(solution));
            serves.then_some(sample)
        };
        let files = state_files(self.directory.path(), DESCRIPTION).filter(|_| self.directory.is_resumed());
        let mut samples: Vec<SavedSample> = files.filter_map(|path| read(&path)).collect();
        samples.sort_by_key(|sample| (sample.turn, sample.index));
        samples
    }

    /// Those of the frequency with this index, if they have the right length.
    pub fn traces(&self, index: usize, bytes: u64) -> Option<File> {
        let file = File::open(self.directory.path().join(name(index, TRACES))).ok()?;
        (file.metadata().ok()?.len() == bytes).then_some(file)
    }

    /// A file that cannot be removed only takes room.
    pub fn remove(&self) {
        for path in [DESCRIPTION, TRACES].iter().flat_map(|suffix| state_files(self.directory.path(), suffix))
        {
            let _ = fs::remove_file(path);
        }
    }
}
