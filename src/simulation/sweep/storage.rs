//! Snapshots on their way to and from the first rank's folder, one rank's part at a time.

use std::io::Read;

use sha2::{Digest, Sha256};

use crate::Result;
use crate::comm::Comm;
use crate::output::{Finished, SampleFiles, SavedSample};
use crate::schwarz::Answer;
use crate::simulation::stages::{Divided, Snapshot};
use crate::text::hexadecimal;

pub struct Storage<'a> {
    /// On the first rank.
    files: Option<SampleFiles<'a>>,
    divided: &'a Divided,
    comm: &'a dyn Comm,
    /// See [`SavedSample::numbering`].
    numbering: String,
}

/// A solve of an earlier run.
pub struct Loaded {
    /// Of its frequency.
    pub index: usize,
    pub snapshot: Snapshot,
    /// Only the first rank's holds solutions.
    pub finished: Finished,
}

impl<'a> Storage<'a> {
    /// `None` if the run has no folder. Collective.
    pub fn new(files: Option<SampleFiles<'a>>, divided: &'a Divided, comm: &'a dyn Comm) -> Option<Self> {
        if !comm.broadcast(Some(files.is_some())) {
            return None;
        }
        let numberings = comm.gather(Answer::numberings(&divided.domain)).concat();
        let numbering = hexadecimal(&Sha256::digest(numberings.as_flattened()));
        Some(Storage { files, divided, comm, numbering })
    }

    /// Saves the solve that had this turn, at the frequency with this index. Collective.
    pub fn save(&self, index: usize, turn: usize, snapshot: &Snapshot, finished: &Finished) -> Result<()> {
        let comm = self.comm;
        let own = snapshot.answer.to_bytes(&self.divided.domain);
        let Some(files) = &self.files else {
            comm.send(0, &own);
            return comm.agree(Ok(()));
        };
        let sample =
            SavedSample { index, turn, numbering: self.numbering.clone(), finished: finished.clone() };
        let mut pieces = std::iter::once(own).chain((1..comm.size()).map(|rank| comm.receive(rank)));
        let saved = files.save(sample, &mut pieces);
        // The others send their parts even if writing has failed.
        pieces.for_each(drop);
        comm.agree(saved)
    }

    /// At most so many of the solves that an earlier run saved, in their turns. Collective.
    pub fn load(&self, most: usize) -> Vec<Loaded> {
        let frequencies = self.divided.case.frequencies.len();
        let mut saved = self.files.as_ref().map(|files| files.saved(&self.numbering)).unwrap_or_default();
        saved
            .retain(|sample| sample.index < frequencies && sample.finished.solutions.len() == self.columns());
        let indices: Vec<usize> =
            self.comm.broadcast(Some(saved.iter().map(|sample| sample.index).collect()));
        let mut finished = saved.into_iter().map(|sample| sample.finished);
        let load = |index: usize| {
            let finished = finished.next().unwrap_or_default();
            Some(Loaded { index, snapshot: self.snapshot(index)?, finished })
        };
        indices.into_iter().filter_map(load).take(most).collect()
    }

    fn columns(&self) -> usize {
        self.divided.problem.sites.len()
    }

    /// `None` on all ranks if its file is not whole. Collective.
    fn snapshot(&self, index: usize) -> Option<Snapshot> {
        let comm = self.comm;
        let domain = &self.divided.domain;
        let length = Answer::stored_bytes(domain, self.columns());
        let lengths = comm.gather(length);
        let own = if let Some(files) = &self.files {
            let mut file = files.traces(index, lengths.iter().sum::<usize>() as u64);
            let mut read = |length: usize| {
                let mut bytes = vec![0; length];
                file.as_mut()?.read_exact(&mut bytes).ok().map(|()| bytes)
            };
            let own = read(length).unwrap_or_default();
            for (rank, &length) in lengths.iter().enumerate().skip(1) {
                comm.send(rank, &read(length).unwrap_or_default());
            }
            own
        } else {
            comm.receive(0)
        };
        let is_whole = !comm.all_gather(own.len() == length).contains(&false);
        is_whole.then(|| Snapshot { answer: Answer::from_bytes(&own, domain, self.columns()) })
    }
}
