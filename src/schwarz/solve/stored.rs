//! An answer as bytes. They go subdomain by subdomain, so those of all ranks in turn do not depend on the ranks.

use faer::Mat;
use sha2::{Digest, Sha256};

use super::answer::Answer;
use crate::schwarz::interface::domain::Domain;
use crate::schwarz::subdomain::layout::Subdomain;
use crate::vector::c64;

/// A digest of which unknown belongs to which cell, and of the length of the data.
fn numbering(subdomain: &Subdomain) -> [u8; 32] {
    let rows = Mat::from_fn(subdomain.symbolic.unknowns(), 1, |row, _| c64::from((row + 1) as f64));
    let mut hash = Sha256::new_with_prefix((subdomain.interface_size() as u64).to_le_bytes());
    for (index, cell) in subdomain.patch.cells[..subdomain.patch.inside].iter().enumerate() {
        hash.update(cell.index.to_le_bytes());
        for row in subdomain.gather_cell(index, rows.as_ref()).col_as_slice(0) {
            hash.update((row.re as u32).to_le_bytes());
        }
    }
    hash.finalize().into()
}

impl Answer {
    /// For each subdomain, what must be the same for stored bytes to be read.
    pub fn numberings(domain: &Domain) -> Vec<[u8; 32]> {
        domain.subdomains.iter().map(|subdomain| numbering(subdomain)).collect()
    }

    /// The length of [`Answer::to_bytes`].
    pub fn stored_bytes(domain: &Domain, columns: usize) -> usize {
        let unknowns: usize = domain.subdomains.iter().map(|subdomain| subdomain.symbolic.unknowns()).sum();
        (unknowns + domain.interface_size()) * columns * size_of::<c64>()
    }

    pub fn to_bytes(&self, domain: &Domain) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(Answer::stored_bytes(domain, self.data.ncols()));
        for (unknowns, data) in self.unknowns.iter().zip(domain.split(self.data.as_ref())) {
            for z in unknowns.col_iter().chain(data.col_iter()).flat_map(|column| column.iter()) {
                bytes.extend(z.re.to_le_bytes());
                bytes.extend(z.im.to_le_bytes());
            }
        }
        bytes
    }

    pub fn from_bytes(bytes: &[u8], domain: &Domain, columns: usize) -> Answer {
        let mut answer = Answer::zeros(domain, columns);
        let mut pairs = bytes.as_chunks::<8>().0.as_chunks::<2>().0.iter();
        for (unknowns, data) in answer.unknowns.iter_mut().zip(domain.split_mut(answer.data.as_mut())) {
            let entries =
                unknowns.col_iter_mut().chain(data.col_iter_mut()).flat_map(|column| column.iter_mut());
            for (z, &[re, im]) in entries.zip(&mut pairs) {
                *z = c64::new(f64::from_le_bytes(re), f64::from_le_bytes(im));
            }
        }
        answer
    }
}
