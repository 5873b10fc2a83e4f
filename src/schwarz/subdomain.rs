//! The unknowns of one subdomain and the pattern of its matrix. Nothing here depends on the frequency.

use std::ops::Range;
use std::sync::Arc;

use faer::{Mat, MatMut, MatRef};

use super::patch::{Facet, Patch};
use super::{Precision, Transmission, dissection, transmission};
use crate::dg::{Coupling, Flux, Scheme};
use crate::linalg::{Symbolic, add_scaled};
use crate::mesh::NONE;
use crate::physics::{Condition, Form};
use crate::vector::{ONE, c64};
use crate::{Error, Result};

/// The matrix has a block for the trace on each face that has one. With the centred flux, the first
/// blocks are the fields of the cells.
///
/// The subdomain's share of the interface vector is g on each of its inflows, then g on its radiation
/// faces, then the outgoing data w on those of them that it owns.
pub struct Subdomain {
    pub patch: Patch,
    pub form: Form,
    pub flux: Flux,
    pub symbolic: Arc<Symbolic>,
    face_blocks: Vec<[u32; 4]>,
    /// The faces that take in data g: those of each inflow, then the radiation faces, the owned ones first.
    pub port_facets: Vec<Facet>,
    /// For each row of the ports, its unknown.
    port_unknowns: Vec<u32>,
    /// The rows of each of these in the subdomain's share of the interface vector.
    pub inflows: Vec<Range<usize>>,
    pub radiation: Range<usize>,
    pub outgoing: Range<usize>,
}

impl Subdomain {
    /// Only the kinds of the scheme's boundary conditions matter here, so any frequency's will do.
    pub fn new(patch: Patch, scheme: &Scheme, transmission: Transmission) -> Result<Self> {
        let (form, centered) = (scheme.form(), scheme.flux == Flux::Centered);
        let cells = &patch.cells[..patch.inside];
        let mut sizes: Vec<usize> =
            cells.iter().filter(|_| centered).map(|cell| cell.field_size(form)).collect();
        let mut face_blocks = vec![[NONE; 4]; cells.len()];
        let mut edges = Vec::new();
        for facet in patch.facets(patch.inside) {
            let (cell, face) = patch.at(facet);
            let earlier = patch.opposite(facet).filter(|other| other.cell < facet.cell);
            let has_trace = match coupling(&patch, scheme, facet) {
                Coupling::Upwind => true,
                Coupling::Dirichlet => false,
                Coupling::Average | Coupling::Neumann => !centered,
            };
            if !has_trace {
                edges.extend(earlier.map(|other| (other.cell, facet.cell)));
                continue;
            }
            let block = earlier.map_or(sizes.len() as u32, |other| {
                face_blocks[other.cell as usize][usize::from(other.face)]
            });
            if earlier.is_none() {
                sizes.push(cell.trace_size(form, face));
            }
            let blocks = &mut face_blocks[facet.cell as usize];
            edges.extend(
                blocks
                    .iter()
                    .filter(|&&other| other != NONE)
                    .map(|&other| (other, block))
                    .filter(|_| !centered),
            );
            edges.extend(centered.then_some((facet.cell, block)));
            blocks[face] = block;
        }
        let block = |facet: &Facet| face_blocks[facet.cell as usize][usize::from(facet.face)];

        let radiates = |&facet: &Facet| {
            scheme.condition(patch.at(facet).0, facet.face.into()) == Some(Condition::Radiation)
        };
        let (mut port_facets, mut end) = (Vec::new(), 0);
        let mut rows = |facets: &[Facet]| {
            let start = end;
            end += facets.iter().map(|facet| sizes[block(facet) as usize]).sum::<usize>();
            start..end
        };
        let inflows = patch.inflows.iter().map(|link| rows(&link.facets)).collect();
        let open =
            [patch.inside, patch.owned].map(|cells| patch.facets(cells).filter(radiates).collect::<Vec<_>>());
        let [radiation, outgoing] = open.each_ref().map(|facets| rows(facets));
        port_facets.extend(patch.inflows.iter().flat_map(|link| &link.facets).chain(&open[0]));
        for star in transmission::stars(&patch, form, transmission) {
            let blocks: Vec<u32> = star.iter().map(|&(n, _)| block(&port_facets[n])).collect();
            edges.extend(
                (0..blocks.len())
                    .flat_map(|a| (0..a).map(move |b| (a, b)))
                    .map(|(a, b)| (blocks[a], blocks[b])),
            );
        }

        // An iteration writes to the ports, and reads them and the cells whose flux it passes on.
        let mut boundary = vec![false; sizes.len()];
        port_facets.iter().for_each(|facet| boundary[block(facet) as usize] = true);
        for facet in
            patch.outflows.iter().flat_map(|link| &link.facets).filter(|_| patch.inside > patch.owned)
        {
            face_blocks[facet.cell as usize]
                .iter()
                .filter(|&&b| b != NONE)
                .for_each(|&b| boundary[b as usize] = true);
        }
        let dissection = || {
            let faces = (form.dim() == 2 && !centered).then(|| dissection::faces(&patch))?;
            Some(faces.iter().map(block).filter(|&block| block != NONE).collect())
        };
        let symbolic = Symbolic::with_proposal(&sizes, &edges, &boundary, &dissection).map_err(|error| {
            Error::Failure(format!("subdomain {} cannot be ordered: {error}. Use more subdomains", patch.id))
        })?;
        let unknowns =
            |block: usize| (0..sizes[block]).map(|n| (symbolic.offset(block) + n) as u32).collect::<Vec<_>>();
        let port_unknowns = port_facets.iter().flat_map(|facet| unknowns(block(facet) as usize)).collect();
        Ok(Subdomain {
            patch,
            form,
            flux: scheme.flux,
            symbolic: Arc::new(symbolic),
            face_blocks,
            port_facets,
            port_unknowns,
            inflows,
            radiation,
            outgoing,
        })
    }

    pub fn overlaps(&self) -> bool {
        self.patch.inside > self.patch.owned
    }

    /// The entries of the element matrices' rows that are kept to pass fluxes on from the overlap.
    pub fn kept_entries(&self) -> usize {
        let facets = self.patch.outflows.iter().flat_map(|link| &link.facets).filter(|_| self.overlaps());
        facets.map(|&facet| self.trace_size(facet) * self.patch.at(facet).0.total_trace_size(self.form)).sum()
    }

    /// Whether the matrix is kept in double precision for the true residual. Beside single-precision factors
    /// it is only if it is small, or cannot be made anew element by element.
    pub fn keeps_matrix(&self, precision: Precision) -> bool {
        let is_small = 4 * self.symbolic.matrix_entries() <= self.symbolic.factor_entries();
        precision == Precision::Double || self.flux == Flux::Centered || is_small
    }

    pub fn interface_size(&self) -> usize {
        self.outgoing.end
    }

    pub fn radiation_facets(&self) -> &[Facet] {
        &self.port_facets[self.patch.inflows.iter().map(|link| link.facets.len()).sum()..]
    }

    pub fn block(&self, facet: Facet) -> Option<usize> {
        let block = self.face_blocks[facet.cell as usize][usize::from(facet.face)];
        (block != NONE).then_some(block as usize)
    }

    pub fn trace_size(&self, facet: Facet) -> usize {
        let (cell, face) = self.patch.at(facet);
        cell.trace_size(self.form, face)
    }

    /// A cell's blocks, each with its rows among the cell's unknowns: the traces on all its faces, and
    /// with the centred flux its fields before them.
    pub fn blocks_of(&self, index: usize) -> impl Iterator<Item = (usize, Range<usize>)> + Clone {
        let (cell, fields) = (&self.patch.cells[index], self.field_unknowns(index));
        let traces = cell.faces().filter_map(move |face| {
            let rows = cell.trace_rows(self.form, face);
            Some((self.block(Facet::new(index, face))?, fields + rows.start..fields + rows.end))
        });
        (fields > 0).then_some((index, 0..fields)).into_iter().chain(traces)
    }

    /// How many of a cell's unknowns are fields.
    pub fn field_unknowns(&self, index: usize) -> usize {
        if self.flux == Flux::Centered { self.patch.cells[index].field_size(self.form) } else { 0 }
    }

    /// A cell's unknowns, out of the subdomain's.
    pub fn gather_cell(&self, index: usize, x: MatRef<c64>) -> Mat<c64> {
        let size = self.field_unknowns(index) + self.patch.cells[index].total_trace_size(self.form);
        let mut local = Mat::zeros(size, x.ncols());
        for (block, rows) in self.blocks_of(index) {
            local
                .subrows_mut(rows.start, rows.len())
                .copy_from(x.subrows(self.symbolic.offset(block), rows.len()));
        }
        local
    }

    pub fn scatter_cell(&self, index: usize, local: MatRef<c64>, mut x: MatMut<c64>) {
        for (block, rows) in self.blocks_of(index) {
            add_scaled(
                x.as_mut().subrows_mut(self.symbolic.offset(block), rows.len()),
                ONE,
                local.subrows(rows.start, rows.len()),
            );
        }
    }

    /// The values on the ports, out of the subdomain's unknowns.
    pub fn on_ports(&self, x: &Mat<c64>) -> Mat<c64> {
        let mut values = Mat::zeros(self.port_unknowns.len(), x.ncols());
        for j in 0..x.ncols() {
            let x = x.col_as_slice(j);
            values
                .col_as_slice_mut(j)
                .iter_mut()
                .zip(&self.port_unknowns)
                .for_each(|(value, &n)| *value = x[n as usize]);
        }
        values
    }

    /// Adds data on the ports to a right-hand side.
    pub fn add_data(&self, g: MatRef<c64>, rhs: &mut Mat<c64>) {
        for (j, g) in g.col_iter().enumerate() {
            let rhs = rhs.col_as_slice_mut(j);
            self.port_unknowns.iter().zip(g.iter()).for_each(|(&n, value)| rhs[n as usize] += value);
        }
    }
}

/// How the centred flux treats a face. The upwind flux has a trace on all but Dirichlet faces.
pub fn coupling(patch: &Patch, scheme: &Scheme, facet: Facet) -> Coupling {
    let (cell, face) = patch.at(facet);
    match scheme.condition(cell, face) {
        Some(Condition::Dirichlet) => Coupling::Dirichlet,
        Some(Condition::Neumann) => Coupling::Neumann,
        None if !cell.sides[face].seam
            && patch.opposite(facet).is_some_and(|other| patch.is_inside(other)) =>
        {
            Coupling::Average
        }
        _ => Coupling::Upwind,
    }
}
