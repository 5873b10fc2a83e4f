//! The coarse space of plane waves, applied by deflation.
//!
//! With A = I − T, the columns W and E = WᴴA W, the Krylov method solves P A y = P d for the projector
//! P = I − A W E⁻¹Wᴴ. Each column lives on one subdomain's interface, so E is as sparse as the graph of
//! subdomains. Its factors are spread over the ranks, and each rank learns only the coefficients of its own
//! subdomains and of their neighbours.
//!
//! The projector is that of Y. A. Erlangga and R. Nabben, "Deflation and balancing preconditioners for Krylov subspace
//! methods applied to nonsymmetric matrices", SIAM J. Matrix Anal. Appl. 30 (2008).

use faer::{Accum, Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::domain::Domain;
use super::plane_waves;
use super::spread_lu;
use super::system::Interface;
use crate::comm::Comm;
use crate::dg::Scheme;
use crate::linalg::{BlockLu, BlockShare, gemm, mapped, product, update};
use crate::schwarz::subdomain::layout::Subdomain;
use crate::schwarz::subdomain::local::Local;
use crate::schwarz::subdomain::message::Message;
use crate::schwarz::watch::{self, Watch};
use crate::vector::{ONE, ZERO, c64};
use crate::{Error, Result};

/// One subdomain's rows.
struct Share {
    /// The conjugate of W, on its inflows.
    basis: Mat<c64>,
    /// What comes in by each inflow, for the columns of its source.
    messages: Vec<Message>,
    /// T W on the outgoing rows, for its own columns.
    outgoing: Mat<c64>,
}

/// W and T W on this rank's subdomains, and its share of the factors of E.
pub struct Coarse {
    shares: Vec<Share>,
    factors: BlockLu,
}

/// The part of T that [`Coarse::add`] applies.
#[derive(Clone, Copy, PartialEq)]
pub enum Couplings {
    /// T itself.
    All,
    /// L, the data from earlier stages. A sweep turns (I − L) W c into W c.
    Early,
}

fn conjugate(x: MatRef<c64>) -> Mat<c64> {
    Mat::from_fn(x.nrows(), x.ncols(), |i, j| x[(i, j)].conj())
}

impl Share {
    /// Solves a subdomain for its own columns of W. Gives its share, as yet without messages, and those that it sends.
    fn new(local: &Local, scheme: &Scheme) -> (Share, Vec<Message>) {
        let basis = plane_waves::basis(local, scheme);
        let mut g = Mat::zeros(local.subdomain.interface_size(), basis.ncols());
        g.subrows_mut(0, basis.nrows()).copy_from(&basis);
        let (_, outflow) = local.solve(g.as_ref(), None, false);
        let share =
            Share { basis: conjugate(basis.as_ref()), messages: Vec::new(), outgoing: outflow.outgoing };
        (share, outflow.messages)
    }

    /// The subdomain's row of E: the identity, and for each inflow −Wᴴ(Z λ − q) = W̄ᵀq − (Z W̄)ᵀλ, as Z is symmetric.
    fn blocks(&self, local: &Local) -> Vec<Mat<c64>> {
        let subdomain = &local.subdomain;
        let mut basis = self.basis.clone();
        basis.resize_with(subdomain.data_rows(), self.basis.ncols(), |_, _| ZERO);
        let mut z_basis = Mat::zeros(basis.nrows(), basis.ncols());
        local.impedance.add_product(z_basis.as_mut(), &basis);
        let mut blocks = vec![Mat::identity(basis.ncols(), basis.ncols())];
        for (message, rows) in self.messages.iter().zip(&subdomain.inflows) {
            let [basis, z_basis] =
                [&basis, &z_basis].map(|all| all.subrows(rows.start, rows.len()).transpose());
            let mut block = product(basis, message.flux.as_ref());
            gemm(block.as_mut(), Accum::Add, z_basis, message.trace.as_ref(), -ONE);
            blocks.push(block);
        }
        blocks
    }
}

fn unsolvable(cause: impl std::fmt::Display) -> Error {
    Error::Failure(format!(
        "the coarse problem cannot be solved: {cause}. Set solver.coarse_space to \"none\""
    ))
}

/// This rank's part in factorising E, for the number of columns on every subdomain. Collective.
pub fn share_of_factors(domain: &Domain, sizes: &[usize], comm: &dyn Comm) -> Result<BlockShare> {
    let row = |subdomain: &Subdomain| -> Vec<u32> {
        let sources = subdomain.patch.inflows.iter().map(|link| link.peer);
        std::iter::once(subdomain.patch.id).chain(sources).collect()
    };
    let couplings = comm.gather(domain.subdomains.iter().map(|subdomain| row(subdomain)).collect::<Vec<_>>());
    let homes = (0..sizes.len() as u32).map(|id| domain.roster.rank(id)).collect();
    spread_lu::share(sizes, || couplings.concat(), homes, comm, unsolvable)
}

impl Coarse {
    /// Collective.
    pub fn new(interface: &Interface, watch: &dyn Watch) -> Result<Self> {
        let Interface { domain, scheme, comm, locals, .. } = *interface;
        let stopper = watch::if_alone(watch, comm);
        watch.stage("making the coarse space");
        watch.expect(locals.len() as u64);
        let share =
            |local| watch::check(stopper).map(|()| Share::new(local, scheme)).inspect(|_| watch.worked(1));
        let solved: Vec<_> = locals.par_iter().with_max_len(1).map(share).collect::<Result<_>>()?;
        let (mut shares, sent): (Vec<Share>, Vec<_>) = solved.into_iter().unzip();
        let sizes =
            comm.all_gather(shares.iter().map(|share| share.basis.ncols()).collect::<Vec<_>>()).concat();

        let mut inbox = domain.inbox();
        domain.deliver(comm, sent.into_iter().enumerate(), |id| Some(sizes[id as usize]), &mut inbox);
        for (share, messages) in shares.iter_mut().zip(inbox) {
            share.messages = messages.into_iter().flatten().collect();
        }

        comm.agree(watch::check(watch))?;
        watch.stage("factorising the coarse problem");
        let part = share_of_factors(domain, &sizes, comm)?;
        let rows = shares.par_iter().zip(locals).map(|(share, local)| share.blocks(local)).collect();
        Ok(Coarse { shares, factors: spread_lu::factorize(part, rows, comm, watch, unsolvable)? })
    }

    /// c = E⁻¹Wᴴr, by subdomain. It is empty for those that are neither this rank's nor a source of one. Collective.
    pub fn coefficients(&self, interface: &Interface, r: MatRef<c64>) -> Vec<Mat<c64>> {
        let parts: Vec<_> = (interface.domain.split(r).into_par_iter().zip(&self.shares))
            .map(|(r, share)| product(share.basis.transpose(), r.subrows(0, share.basis.nrows())))
            .collect();
        self.factors.solve(&parts, r.ncols(), &|sends, receives| interface.comm.exchange(sends, receives))
    }

    /// x += factor · (I − T) W c, with all or a part of T.
    pub fn add(
        &self,
        interface: &Interface,
        x: MatMut<c64>,
        factor: c64,
        c: &[Mat<c64>],
        couplings: Couplings,
    ) {
        let roster = &interface.domain.roster;
        // With this c, the sum is x += (T − I) W c.
        let c: Vec<_> = c.iter().map(|c| mapped(c.as_ref(), |c| -factor * c)).collect();
        let parts = interface.domain.split_mut(x).into_par_iter();
        parts.zip(&self.shares).zip(interface.locals).for_each(|((mut x, share), local)| {
            let patch = &local.subdomain.patch;
            let own = c[patch.id as usize].as_ref();
            let conjugate_waves = product(share.basis.as_ref(), conjugate(own).as_ref());
            let inflow_rows = x.as_mut().subrows_mut(0, conjugate_waves.nrows());
            update(inflow_rows, conjugate_waves.as_ref(), |x, waves| *x -= waves.conj());

            let outgoing = &local.subdomain.outgoing;
            let outgoing_rows = x.as_mut().subrows_mut(outgoing.start, outgoing.len());
            gemm(outgoing_rows, Accum::Add, share.outgoing.as_ref(), own, ONE);

            let applies = |&inflow: &usize| {
                couplings == Couplings::All || !roster.is_late(patch.inflows[inflow].peer, patch.id)
            };
            let combined = |inflow: usize| {
                let Message { trace, flux } = &share.messages[inflow];
                let weights = c[patch.inflows[inflow].peer as usize].as_ref();
                (
                    inflow,
                    Message {
                        trace: product(trace.as_ref(), weights),
                        flux: product(flux.as_ref(), weights),
                    },
                )
            };
            local.take_in((0..patch.inflows.len()).filter(applies).map(combined), x);
        });
    }

    /// x ← P x.
    pub fn deflate(&self, interface: &Interface, x: MatMut<c64>) {
        let c = self.coefficients(interface, x.as_ref());
        self.add(interface, x, -ONE, c.as_ref(), Couplings::All);
    }
}
