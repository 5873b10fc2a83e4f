//! What one subdomain knows of the mesh: its own elements and their neighbours.

use serde::{Deserialize, Serialize};

use crate::dg::{Across, Cell};
use crate::element::grid::face_vertex;

/// A face of a cell of a [`Patch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Facet {
    pub cell: u32,
    pub face: u8,
}

impl Facet {
    pub fn new(cell: usize, face: usize) -> Self {
        Facet { cell: cell as u32, face: face as u8 }
    }
}

/// The faces over which data pass from one subdomain to another. Both list them in the same order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Link {
    /// The subdomain at the other end.
    pub peer: u32,
    pub facets: Vec<Facet>,
}

/// The cells of one subdomain and its links to others. It is all that a rank is sent of the mesh, and its cells
/// name their neighbours by their place in it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Patch {
    pub id: u32,
    /// The owned cells, then the overlap, then the halo that the transmission condition looks at.
    pub cells: Vec<Cell>,
    /// For each owned cell, the numbers that its vertices have in all patches. Each side of a sheet has its own. Only
    /// subdomains in 3D that meet without overlap have them.
    pub vertices: Vec<[u32; 4]>,
    /// The number of owned cells. Each element of the mesh is owned by one patch.
    pub owned: usize,
    /// The number of owned cells and cells of the overlap: those that are solved for.
    pub inside: usize,
    /// The interface, by the owner of the cell just outside. In ascending order of peers.
    pub inflows: Vec<Link>,
    /// The faces of owned cells that are on other subdomains' interfaces. In ascending order of peers.
    pub outflows: Vec<Link>,
}

impl Patch {
    pub fn at(&self, facet: Facet) -> (&Cell, usize) {
        (&self.cells[facet.cell as usize], facet.face.into())
    }

    /// The same face as the cell on its other side has it.
    pub fn opposite(&self, facet: Facet) -> Option<Facet> {
        let (cell, face) = self.at(facet);
        match cell.sides[face].across {
            Across::Cell { cell, face } => Some(Facet { cell, face }),
            _ => None,
        }
    }

    /// The cell of a face, and the one on its other side; on a boundary, the same again.
    pub fn beside(&self, facet: Facet) -> [&Cell; 2] {
        [facet, self.opposite(facet).unwrap_or(facet)].map(|facet| self.at(facet).0)
    }

    /// The numbers of a face's vertices; see [`Patch::vertices`].
    pub fn corners(&self, facet: Facet) -> [u32; 3] {
        [0, 1, 2].map(|i| self.vertices[facet.cell as usize][face_vertex(facet.face.into(), i)])
    }

    pub fn is_inside(&self, facet: Facet) -> bool {
        (facet.cell as usize) < self.inside
    }

    pub fn overlaps(&self) -> bool {
        self.inside > self.owned
    }

    /// The faces of the outflows, if overlap puts them in the interior. Their flux then takes their cell's matrix.
    pub fn passed_on(&self) -> impl Iterator<Item = Facet> {
        let links = if self.overlaps() { &self.outflows[..] } else { &[] };
        links.iter().flat_map(|link| &link.facets).copied()
    }

    /// Every face of the first `cells` cells.
    pub fn facets(&self, cells: usize) -> impl Iterator<Item = Facet> {
        self.cells[..cells]
            .iter()
            .enumerate()
            .flat_map(|(c, cell)| cell.faces().map(move |f| Facet::new(c, f)))
    }
}
