//! The unknowns of one subdomain and the pattern of its matrix. Nothing here depends on the frequency.

use std::ops::Range;
use std::sync::Arc;

use faer::{Mat, MatMut, MatRef};

use super::dissection;
use crate::dg::{Coupling, Flux, Scheme};
use crate::linalg::{Symbolic, add_scaled};
use crate::mesh::NONE;
use crate::physics::{Condition, Form};
use crate::schwarz::division::patch::{Facet, Patch};
use crate::schwarz::settings::Precision;
use crate::vector::{ONE, c64};
use crate::{Error, Result};

/// A patch with its unknowns numbered, and the symbolic analysis of its matrix.
///
/// The matrix has a block for the trace on each face that has one. With the centred flux, the first
/// blocks are the fields of the cells.
///
/// The *data faces* are those that take in data g: the faces of each inflow, and then the radiation faces, the
/// owned ones first. The subdomain's share of the interface vector is g on its data faces, and then the outgoing
/// data w on the radiation faces that it owns.
pub struct Subdomain {
    pub patch: Patch,
    pub form: Form,
    pub flux: Flux,
    pub symbolic: Arc<Symbolic>,
    /// By cell and face, the block of the trace, or [`NONE`].
    face_blocks: Vec<[u32; 4]>,
    pub data_facets: Vec<Facet>,
    /// For each row of g, its unknown.
    data_unknowns: Vec<u32>,
    /// The rows of g on each inflow, in the subdomain's share of the interface vector.
    pub inflows: Vec<Range<usize>>,
    /// The rows of g on the radiation faces.
    pub radiation: Range<usize>,
    /// The rows of w.
    pub outgoing: Range<usize>,
}

/// The blocks of a subdomain's matrix, and the pairs of them that are coupled.
struct Pattern {
    sizes: Vec<usize>,
    face_blocks: Vec<[u32; 4]>,
    edges: Vec<(u32, u32)>,
}

impl Pattern {
    /// That of K. The upwind flux couples the traces of a cell with each other. The centred flux couples a cell's
    /// fields with its traces, and with the fields of its neighbours across faces that have no trace.
    fn new(patch: &Patch, scheme: &Scheme) -> Self {
        let form = scheme.form();
        let centered = scheme.flux == Flux::Centered;
        let cells = &patch.cells[..patch.inside];
        let mut pattern =
            Pattern { sizes: Vec::new(), face_blocks: vec![[NONE; 4]; cells.len()], edges: Vec::new() };
        if centered {
            pattern.sizes.extend(cells.iter().map(|cell| cell.field_size(form)));
        }
        for facet in patch.facets(patch.inside) {
            let (cell, face) = patch.at(facet);
            let earlier = patch.opposite(facet).filter(|other| other.cell < facet.cell);
            let has_trace = match coupling(patch, scheme, facet) {
                Coupling::Upwind => true,
                Coupling::Dirichlet => false,
                Coupling::Average | Coupling::Neumann => !centered,
            };
            if !has_trace {
                pattern.edges.extend(earlier.map(|other| (other.cell, facet.cell)));
                continue;
            }
            let block = match earlier {
                Some(other) => pattern.block(other),
                None => {
                    pattern.sizes.push(cell.trace_size(form, face));
                    pattern.sizes.len() as u32 - 1
                }
            };
            let blocks = &mut pattern.face_blocks[facet.cell as usize];
            if centered {
                pattern.edges.push((facet.cell, block));
            } else {
                pattern
                    .edges
                    .extend(blocks.iter().filter(|&&other| other != NONE).map(|&other| (other, block)));
            }
            blocks[face] = block;
        }
        pattern
    }

    fn block(&self, facet: Facet) -> u32 {
        self.face_blocks[facet.cell as usize][usize::from(facet.face)]
    }

    /// The number of unknowns on some faces.
    fn size_of(&self, facets: &[Facet]) -> usize {
        facets.iter().map(|&facet| self.sizes[self.block(facet) as usize]).sum()
    }

    /// Flags the blocks that an iteration touches. It writes to the data faces, and reads them and the cells
    /// whose flux it passes on.
    fn boundary(&self, patch: &Patch, data_facets: &[Facet]) -> Vec<bool> {
        let mut boundary = vec![false; self.sizes.len()];
        for &facet in data_facets {
            boundary[self.block(facet) as usize] = true;
        }
        for facet in patch.passed_on() {
            for block in self.face_blocks[facet.cell as usize] {
                if block != NONE {
                    boundary[block as usize] = true;
                }
            }
        }
        boundary
    }

    /// Orders the blocks, and lays out the matrix and its factors.
    fn analyze(&self, patch: &Patch, scheme: &Scheme, data_facets: &[Facet]) -> Result<Symbolic> {
        let straight_cuts = || {
            if scheme.form().dim() != 2 || scheme.flux == Flux::Centered {
                return None;
            }
            let blocks = dissection::faces(patch).into_iter().map(|facet| self.block(facet));
            Some(blocks.filter(|&block| block != NONE).collect())
        };
        let boundary = self.boundary(patch, data_facets);
        Symbolic::with_proposal(&self.sizes, &self.edges, &boundary, &straight_cuts).map_err(|error| {
            Error::Failure(format!("subdomain {} cannot be ordered: {error}. Use more subdomains", patch.id))
        })
    }

    /// The unknowns of some faces in turn.
    fn unknowns_of(&self, facets: &[Facet], symbolic: &Symbolic) -> Vec<u32> {
        let unknowns = |&facet: &Facet| {
            let block = self.block(facet) as usize;
            let first = symbolic.offset(block) as u32;
            first..first + self.sizes[block] as u32
        };
        facets.iter().flat_map(unknowns).collect()
    }
}

/// The faces of the first `cells` cells that lie on a radiation boundary.
fn radiation_facets(patch: &Patch, scheme: &Scheme, cells: usize) -> Vec<Facet> {
    let radiates = |&facet: &Facet| {
        let (cell, face) = patch.at(facet);
        scheme.condition(cell, face) == Some(Condition::Radiation)
    };
    patch.facets(cells).filter(radiates).collect()
}

impl Subdomain {
    /// Only the kinds of the scheme's boundary conditions matter here, so any frequency's will do.
    pub fn new(patch: Patch, scheme: &Scheme) -> Result<Self> {
        let pattern = Pattern::new(&patch, scheme);
        let radiating = radiation_facets(&patch, scheme, patch.inside);

        let mut end = 0;
        let mut next_rows = |facets: &[Facet]| {
            let start = end;
            end += pattern.size_of(facets);
            start..end
        };
        let inflows = patch.inflows.iter().map(|link| next_rows(&link.facets)).collect();
        let radiation = next_rows(&radiating);
        let outgoing = next_rows(&radiation_facets(&patch, scheme, patch.owned));

        let data_facets: Vec<Facet> =
            patch.inflows.iter().flat_map(|link| &link.facets).chain(&radiating).copied().collect();
        let symbolic = pattern.analyze(&patch, scheme, &data_facets)?;
        Ok(Subdomain {
            patch,
            form: scheme.form(),
            flux: scheme.flux,
            data_unknowns: pattern.unknowns_of(&data_facets, &symbolic),
            symbolic: Arc::new(symbolic),
            face_blocks: pattern.face_blocks,
            data_facets,
            inflows,
            radiation,
            outgoing,
        })
    }

    /// The entries of the element matrices' rows that are kept to pass fluxes on from the overlap.
    pub fn kept_entries(&self) -> usize {
        let entries = |facet| self.trace_size(facet) * self.patch.at(facet).0.total_trace_size(self.form);
        self.patch.passed_on().map(entries).sum()
    }

    /// Whether the matrix is kept in double precision for the true residual. Beside single-precision factors
    /// it is only if it cannot be made anew element by element, or if it adds at most half to their memory. That
    /// share is a choice that was not tuned.
    pub fn keeps_matrix(&self, precision: Precision) -> bool {
        let is_small = 4 * self.symbolic.matrix_entries() <= self.symbolic.factor_entries();
        precision == Precision::Double || self.flux == Flux::Centered || is_small
    }

    /// The rows of g, on all data faces.
    pub fn data_rows(&self) -> usize {
        self.radiation.end
    }

    /// The rows of its share of the interface vector.
    pub fn interface_size(&self) -> usize {
        self.outgoing.end
    }

    pub fn radiation_facets(&self) -> &[Facet] {
        &self.data_facets[self.patch.inflows.iter().map(|link| link.facets.len()).sum()..]
    }

    /// The block of the trace on a face, if it has one.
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
        let cell = &self.patch.cells[index];
        let fields = self.field_unknowns(index);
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

    /// Adds values for a cell's unknowns to those for the subdomain's.
    pub fn scatter_cell(&self, index: usize, local: MatRef<c64>, mut x: MatMut<c64>) {
        for (block, rows) in self.blocks_of(index) {
            add_scaled(
                x.as_mut().subrows_mut(self.symbolic.offset(block), rows.len()),
                ONE,
                local.subrows(rows.start, rows.len()),
            );
        }
    }

    /// The values on the data faces, out of the subdomain's unknowns.
    pub fn on_data_faces(&self, x: &Mat<c64>) -> Mat<c64> {
        let mut values = Mat::zeros(self.data_unknowns.len(), x.ncols());
        for j in 0..x.ncols() {
            let x = x.col_as_slice(j);
            for (value, &unknown) in values.col_as_slice_mut(j).iter_mut().zip(&self.data_unknowns) {
                *value = x[unknown as usize];
            }
        }
        values
    }

    /// Adds data on the data faces to a right-hand side.
    pub fn add_data(&self, g: MatRef<c64>, rhs: &mut Mat<c64>) {
        for (j, g) in g.col_iter().enumerate() {
            let rhs = rhs.col_as_slice_mut(j);
            for (&unknown, value) in self.data_unknowns.iter().zip(g.iter()) {
                rhs[unknown as usize] += value;
            }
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
