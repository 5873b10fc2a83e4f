//! The subdomains of one rank, and the way of messages between all subdomains.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use faer::{MatMut, MatRef};

use crate::comm::Comm;
use crate::dg::Cell;
use crate::schwarz::division::roster::Roster;
use crate::schwarz::subdomain::layout::Subdomain;
use crate::schwarz::subdomain::message::Message;
use crate::vector::{ZERO, c64};

/// For each of a rank's subdomains and each of its inflows, the message that waits there.
pub type Inbox = Vec<Vec<Option<Message>>>;

/// A rank's subdomains, which have consecutive ids. Its share of an interface vector is theirs in turn. Nothing here
/// depends on the frequency.
pub struct Domain {
    pub subdomains: Vec<Arc<Subdomain>>,
    pub roster: Roster,
    /// The id of the first subdomain.
    first: usize,
    /// In the order that the sources send.
    remote: Vec<RemoteInflow>,
}

/// An inflow whose source is on another rank.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RemoteInflow {
    /// The id of the sender.
    source: u32,
    /// The place of the receiver among this rank's subdomains.
    target: usize,
    /// The place of the link among the receiver's inflows.
    inflow: usize,
}

impl Domain {
    pub fn new(subdomains: Vec<Subdomain>, roster: Roster, rank: usize) -> Self {
        let held = roster.held_by(rank);
        let mut remote = Vec::new();
        for (target, subdomain) in subdomains.iter().enumerate() {
            for (inflow, link) in subdomain.patch.inflows.iter().enumerate() {
                if !held.contains(&(link.peer as usize)) {
                    remote.push(RemoteInflow { source: link.peer, target, inflow });
                }
            }
        }
        remote.sort_unstable();
        Domain {
            subdomains: subdomains.into_iter().map(Arc::new).collect(),
            roster,
            first: held.start,
            remote,
        }
    }

    /// The cells that this rank answers for, subdomain by subdomain.
    pub fn owned_cells(&self) -> impl Iterator<Item = &Cell> {
        self.subdomains.iter().flat_map(|subdomain| &subdomain.patch.cells[..subdomain.patch.owned])
    }

    /// The rows of this rank's share of the interface vector.
    pub fn interface_size(&self) -> usize {
        self.subdomains.iter().map(|subdomain| subdomain.interface_size()).sum()
    }

    /// The rows of the interface vector whose data come from the same stage of a sweep or a later one.
    pub fn late_rows(&self) -> Vec<Range<usize>> {
        let mut runs = Vec::new();
        let mut first = 0;
        for subdomain in &self.subdomains {
            let shifted = |rows: &Range<usize>| first + rows.start..first + rows.end;
            for (link, rows) in subdomain.patch.inflows.iter().zip(&subdomain.inflows) {
                if self.roster.is_late(link.peer, subdomain.patch.id) {
                    runs.push(shifted(rows));
                }
            }
            // The exterior answers after the last stage.
            runs.push(shifted(&subdomain.radiation));
            first += subdomain.interface_size();
        }
        runs
    }

    /// Each subdomain's rows of an interface vector.
    pub fn split<'x>(&self, mut x: MatRef<'x, c64>) -> Vec<MatRef<'x, c64>> {
        let mut shares = Vec::with_capacity(self.subdomains.len());
        for subdomain in &self.subdomains {
            let (head, tail) = x.split_at_row(subdomain.interface_size());
            shares.push(head);
            x = tail;
        }
        shares
    }

    pub fn split_mut<'x>(&self, mut x: MatMut<'x, c64>) -> Vec<MatMut<'x, c64>> {
        let mut shares = Vec::with_capacity(self.subdomains.len());
        for subdomain in &self.subdomains {
            let (head, tail) = x.split_at_row_mut(subdomain.interface_size());
            shares.push(head);
            x = tail;
        }
        shares
    }

    pub fn inbox(&self) -> Inbox {
        self.subdomains.iter().map(|subdomain| subdomain.inflows.iter().map(|_| None).collect()).collect()
    }

    /// Carries the messages of some subdomains, given in ascending order, to their neighbours.
    /// `columns` tells of any subdomain on any rank whether it sends, and how many columns. Collective.
    pub fn deliver(
        &self,
        comm: &dyn Comm,
        sent: impl IntoIterator<Item = (usize, Vec<Message>)>,
        columns: impl Fn(u32) -> Option<usize>,
        inbox: &mut Inbox,
    ) {
        let sends = self.post(sent, inbox);
        let mut sizes: BTreeMap<usize, usize> = BTreeMap::new();
        for remote in &self.remote {
            if let Some(columns) = columns(remote.source) {
                // A trace and a flux.
                *sizes.entry(self.roster.rank(remote.source)).or_default() +=
                    2 * self.rows_of(remote) * columns;
            }
        }
        let mut receives: Vec<_> = sizes.into_iter().map(|(rank, size)| (rank, vec![ZERO; size])).collect();
        comm.exchange(&sends, &mut receives);
        // Ranks hold consecutive subdomains, so the buffers in turn are in the order of the sources.
        let mut values = receives.iter().flat_map(|(_, buffer)| buffer);
        for remote in &self.remote {
            let Some(columns) = columns(remote.source) else { continue };
            let mut message = Message::zeros(self.rows_of(remote), columns);
            for part in [&mut message.trace, &mut message.flux] {
                for j in 0..columns {
                    for (to, from) in part.col_as_slice_mut(j).iter_mut().zip(&mut values) {
                        *to = *from;
                    }
                }
            }
            inbox[remote.target][remote.inflow] = Some(message);
        }
    }

    /// Puts the messages for this rank's subdomains in the inbox, and packs the others into a buffer for each rank.
    fn post(
        &self,
        sent: impl IntoIterator<Item = (usize, Vec<Message>)>,
        inbox: &mut Inbox,
    ) -> Vec<(usize, Vec<c64>)> {
        let mut sends: BTreeMap<usize, Vec<c64>> = BTreeMap::new();
        for (s, messages) in sent {
            let source = &self.subdomains[s].patch;
            for (link, message) in source.outflows.iter().zip(messages) {
                if let Some(target) = (link.peer as usize).checked_sub(self.first)
                    && let Some(subdomain) = self.subdomains.get(target)
                {
                    let inflow = subdomain.patch.inflows.partition_point(|inflow| inflow.peer < source.id);
                    inbox[target][inflow] = Some(message);
                    continue;
                }
                let buffer = sends.entry(self.roster.rank(link.peer)).or_default();
                for part in [&message.trace, &message.flux] {
                    for j in 0..part.ncols() {
                        buffer.extend_from_slice(part.col_as_slice(j));
                    }
                }
            }
        }
        sends.into_iter().collect()
    }

    fn rows_of(&self, remote: &RemoteInflow) -> usize {
        self.subdomains[remote.target].inflows[remote.inflow].len()
    }
}
