//! The fields on which the Schwarz iteration is slow, and the scaling that makes up for that.
//!
//! An impedance Z = Y reflects an evanescent field whole, so I − T nearly annihilates its data: at the surface wave
//! number s it leaves a share k/s of them. Far below a wavelength that holds for nearly all fields. Two families of
//! such data are known beforehand:
//!
//! - the modes of a radiation boundary;
//! - for Maxwell, the data of E = ∇φ and of H = ∇ψ, for potentials that are continuous on the *skeleton*, which is the
//!   union of all interfaces. No Z can serve these, since its faces have data from different neighbours wherever three
//!   subdomains meet.
//!
//! The second is an auxiliary space, as in R. Hiptmair and J. Xu, "Nodal auxiliary space preconditioning in H(curl) and
//! H(div) spaces", SIAM J. Numer. Anal. 45 (2007).

mod exact;
mod layout;
mod numbering;
mod potentials;
mod probes;
mod rim;
pub mod scaling;
mod shared;
pub mod skeleton;
