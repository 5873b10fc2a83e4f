//! From a case to its fields, in stages. Each owns what it needs, so a driver can keep one, drop it, or make
//! several of the next from it.
//!
//! | stage           | holds                                                           |
//! |-----------------|-----------------------------------------------------------------|
//! | [`Model`]       | a case and its mesh                                             |
//! | [`Discretized`] | a material and an order on every element, and the checked facts |
//! | [`Divided`]     | the solver's settings, the subdomains and their patterns        |
//! | [`Factorized`]  | the subdomains' factors at one frequency                        |
//! | [`Block`]       | the fields of some excitations, of which [`Fields`] is one      |
//!
//! Every rank makes every stage, and making one is collective. Only the first rank ever has the whole mesh.

mod batches;
mod block;
mod combination;
mod discretized;
mod divided;
mod factorized;
mod fields;
mod model;
mod perturbation;
mod radiation;
mod roughness;
mod snapshot;

pub use batches::{Batch, Batches};
pub use block::Block;
pub use discretized::Discretized;
pub use divided::Divided;
pub use factorized::Factorized;
pub use fields::Fields;
pub use model::{Model, mesh_stage, read_mesh};
pub use radiation::Radiation;
pub use roughness::{ORIGINS, Origin, Totals};
pub use snapshot::{Snapshot, Superposition, Term};
