//! The last stage: the fields of the excitations that were solved together.

use std::sync::{Arc, OnceLock};

use faer::Mat;

use super::divided::Divided;
use super::radiation::{Radiation, radiations};
use super::roughness::RoughnessTable;
use crate::Result;
use crate::case::{Case, Quantities, Units};
use crate::comm::Comm;
use crate::dg::{Cell, Drive, Scheme, Site};
use crate::output::Field;
use crate::physics::{Medium, Source, State};
use crate::post::{Currents, Emitters, FarField};
use crate::schwarz::{Answer, Convergence, Settings, Solved};
use crate::simulation::problem::Problem;
use crate::vector::c64;

/// Some sources to solve for, one for each column.
pub struct Excitations {
    /// Those by which the results know them, ascending but for the perturbed columns.
    pub numbers: Vec<usize>,
    pub sources: Vec<Source>,
    /// Where each point source lies.
    pub sites: Vec<Option<Site>>,
    /// See [`Drive::perturbed`].
    pub perturbed: Vec<usize>,
}

impl Excitations {
    /// Some of the case's own.
    pub(super) fn new(numbers: &[usize], scheme: &Scheme, problem: &Problem) -> Self {
        Excitations {
            numbers: numbers.to_vec(),
            sources: numbers.iter().map(|&number| scheme.physics.sources[number].clone()).collect(),
            sites: numbers.iter().map(|&number| problem.sites[number].clone()).collect(),
            perturbed: Vec::new(),
        }
    }

    pub fn drive(&self) -> Drive<'_> {
        Drive { sources: &self.sources, sites: &self.sites, perturbed: &self.perturbed }
    }

    /// Some of the columns, in the order given.
    pub(super) fn picked(&self, columns: &[usize]) -> Self {
        Excitations {
            numbers: columns.iter().map(|&column| self.numbers[column]).collect(),
            sources: columns.iter().map(|&column| self.sources[column].clone()).collect(),
            sites: columns.iter().map(|&column| self.sites[column].clone()).collect(),
            perturbed: Vec::new(),
        }
    }
}

/// Solutions that others are combinations of.
pub struct Pivots {
    blocks: Vec<Block>,
    /// By [`Currents`], once they are asked for: that of each column of each block.
    far_fields: [OnceLock<Vec<FarField>>; 2],
}

/// How the columns of a block are made of pivots, which have a row of `weights` each.
pub struct Blend {
    pub pivots: Arc<Pivots>,
    pub weights: Mat<c64>,
}

impl Pivots {
    pub fn new(blocks: Vec<Block>) -> Self {
        Pivots { blocks, far_fields: Default::default() }
    }

    pub fn answers(&self) -> Vec<&Answer> {
        self.blocks.iter().map(|block| &block.answer).collect()
    }

    /// The first call is collective.
    fn far_fields(&self, currents: Currents, background: &Medium, comm: &dyn Comm) -> Result<&[FarField]> {
        let known = &self.far_fields[currents as usize];
        if let Some(known) = known.get() {
            return Ok(known);
        }
        let by_block = self.blocks.iter().map(|block| block.far_fields(currents, background, comm));
        let made = by_block.collect::<Result<Vec<_>>>()?.concat();
        Ok(known.get_or_init(|| made))
    }
}

/// It holds this rank's traces, from which each element's field is recovered when it is asked for. It needs no
/// factors, and so outlives them.
pub struct Block {
    pub divided: Arc<Divided>,
    /// In hertz.
    pub frequency: f64,
    pub scheme: Arc<Scheme>,
    pub excitations: Excitations,
    /// Those that it was solved with.
    pub settings: Settings,
    /// What went wrong on the way to it.
    pub warnings: Vec<String>,
    /// Of the columns that are perturbed.
    pub roughness: RoughnessTable,
    /// How many of its last columns are other interpolants of earlier ones, to be compared with them.
    pub(super) rivals: usize,
    pub(super) answer: Answer,
    /// If its columns are combinations of others.
    pub(super) blend: Option<Blend>,
    radiations: OnceLock<Vec<Radiation>>,
}

impl Block {
    pub(super) fn new(
        divided: Arc<Divided>,
        frequency: f64,
        scheme: Arc<Scheme>,
        excitations: Excitations,
        answer: Answer,
    ) -> Self {
        let settings = divided.plan.settings();
        Block {
            divided,
            frequency,
            scheme,
            excitations,
            settings,
            warnings: Vec::new(),
            roughness: RoughnessTable::default(),
            rivals: 0,
            answer,
            blend: None,
            radiations: OnceLock::new(),
        }
    }

    pub fn case(&self) -> &Case {
        &self.divided.case
    }

    pub fn problem(&self) -> &Problem {
        &self.divided.problem
    }

    pub fn units(&self) -> Units {
        self.divided.units()
    }

    pub fn columns(&self) -> usize {
        self.excitations.sources.len()
    }

    /// The columns that are solutions of the case. The perturbed ones or the rivals follow them.
    pub fn solution_columns(&self) -> usize {
        self.excitations.drive().unperturbed_columns() - self.rivals
    }

    /// The cells that this rank answers for, subdomain by subdomain.
    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.divided.domain.owned_cells()
    }

    /// The number of a column's excitation in the results.
    pub fn excitation(&self, column: usize) -> usize {
        self.excitations.numbers[column]
    }

    pub fn convergence(&self, column: usize) -> &Convergence {
        &self.answer.convergence[column]
    }

    /// The solution on each of this rank's subdomains.
    pub fn parts(&self) -> Vec<Solved<'_>> {
        self.answer.by_subdomain(&self.divided.domain, &self.scheme, self.excitations.drive())
    }

    /// The far field of each column, or none where the problem has no far field. The first call is collective.
    pub fn radiations(&self, comm: &dyn Comm) -> Result<&[Radiation]> {
        if let Some(known) = self.radiations.get() {
            return Ok(known);
        }
        let far_fields = |currents, background: &Medium| self.far_fields(currents, background, comm);
        let made = radiations(
            &self.divided,
            &self.scheme,
            &self.excitations.sources,
            &self.parts(),
            far_fields,
            comm,
        )?;
        Ok(self.radiations.get_or_init(|| made))
    }

    /// By column, what some of its currents radiate. Collective.
    fn far_fields(&self, currents: Currents, background: &Medium, comm: &dyn Comm) -> Result<Vec<FarField>> {
        let Some(Blend { pivots, weights }) = &self.blend else {
            let shells = &self.problem().opening.shells;
            return Emitters::new(currents, &self.parts(), &self.scheme, self.columns())
                .far_fields(background, shells, comm);
        };
        let of_pivots: Vec<&FarField> = pivots.far_fields(currents, background, comm)?.iter().collect();
        Ok(FarField::combined(&of_pivots, weights.as_ref()))
    }

    /// The field at a point as the results give it.
    pub fn in_si(&self, state: State) -> Field {
        match self.units().field(state) {
            Quantities::Maxwell { e, h } => Field { e: Some(e), h: Some(h), ..Field::default() },
            Quantities::Acoustic { pressure, velocity } => {
                Field { u: Some(pressure), velocity: Some(velocity), ..Field::default() }
            }
        }
    }
}
