//! Fields and traces, read off a subdomain's unknowns.

use faer::{Mat, MatRef};

use super::domain::Domain;
use super::patch::Facet;
use super::refinement::Answer;
use super::subdomain::Subdomain;
use crate::Result;
use crate::dg::{Cell, CellField, Drive, Element, FaceSpace, Flux, Scheme};
use crate::linalg::add_scaled;
use crate::physics::Condition;
use crate::vector::{ONE, c64};

/// The solution on one subdomain, for the excitations of `drive`.
#[derive(Clone, Copy)]
pub struct Solved<'a> {
    subdomain: &'a Subdomain,
    scheme: &'a Scheme,
    drive: Drive<'a>,
    unknowns: MatRef<'a, c64>,
    data: MatRef<'a, c64>,
}

/// The scattered field's trace γu and flow φv on a face, with n towards the exterior.
pub struct ScatteredTraces {
    pub space: FaceSpace,
    pub trace: Mat<c64>,
    pub flow: Mat<c64>,
}

impl Answer {
    pub fn by_subdomain<'a>(
        &'a self,
        domain: &'a Domain,
        scheme: &'a Scheme,
        drive: Drive<'a>,
    ) -> Vec<Solved<'a>> {
        (domain.subdomains.iter().zip(&self.unknowns).zip(domain.split(self.data.as_ref())))
            .map(|((subdomain, x), data)| Solved { subdomain, scheme, drive, unknowns: x.as_ref(), data })
            .collect()
    }
}

impl<'a> Solved<'a> {
    /// The cells that this subdomain answers for.
    pub fn cells(&self) -> &'a [Cell] {
        &self.subdomain.patch.cells[..self.subdomain.patch.owned]
    }

    /// The same for one of the excitations.
    pub fn column(&self, j: usize) -> Self {
        let drive = Drive { sources: &self.drive.sources[j..=j], places: &self.drive.places[j..=j] };
        Solved { drive, unknowns: self.unknowns.subcols(j, 1), data: self.data.subcols(j, 1), ..*self }
    }

    /// A cell's fields (v, u) and traces λ.
    fn state(&self, index: usize, element: &Element) -> Result<(Mat<c64>, Mat<c64>)> {
        let local = self.subdomain.gather_cell(index, self.unknowns);
        let (fields, traces) = local.split_at_row(self.subdomain.field_unknowns(index));
        let fields = match self.subdomain.flux {
            Flux::Upwind => element.fields(traces, element.load(self.drive).fields.as_ref())?,
            Flux::Centered => fields.to_owned(),
        };
        Ok((fields, traces.to_owned()))
    }

    /// The total field in a cell; in a PML, the scattered field.
    pub fn field(&self, index: usize) -> Result<CellField> {
        let element = Element::new(self.scheme, &self.cells()[index]);
        Ok(element.field(self.state(index, &element)?.0.as_ref()))
    }

    /// λ on a face.
    pub fn trace(&self, index: usize, face: usize) -> Mat<c64> {
        let rows = self.cells()[index].trace_rows(self.scheme.form(), face);
        let first = self.subdomain.field_unknowns(index) + rows.start;
        self.subdomain.gather_cell(index, self.unknowns).subrows(first, rows.len()).to_owned()
    }

    /// The owned faces through which waves leave: open boundaries and the inner surface of a PML. Each
    /// radiation face comes with its first row in the interface vector.
    pub fn open_faces(&self) -> Vec<(Facet, usize)> {
        let (patch, mut row) = (&self.subdomain.patch, self.subdomain.radiation.start);
        let open = |facet: Facet| {
            let (cell, face) = patch.at(facet);
            let (condition, first) = (self.scheme.condition(cell, face), row);
            if condition == Some(Condition::Radiation) {
                row += self.subdomain.trace_size(facet);
            }
            self.scheme.is_open(cell, face).then_some((facet, first))
        };
        patch.facets(patch.owned).filter_map(open).collect()
    }

    pub fn scattered(&self, (facet, row): (Facet, usize)) -> Result<ScatteredTraces> {
        let ((cell, face), index, form) =
            (self.subdomain.patch.at(facet), facet.cell as usize, self.scheme.form());
        let space = FaceSpace::new(form, cell, face);
        let (incident_trace, incident_flow) =
            space.traces(self.drive.columns(), self.drive.incident(self.scheme));
        let mut trace = self.trace(index, face);
        add_scaled(trace.as_mut(), -ONE, incident_trace.as_ref());
        let mut flow = Mat::zeros(trace.nrows(), trace.ncols());
        if cell.sides[face].seam {
            let element = Element::new(self.scheme, cell);
            let (fields, traces) = self.state(index, &element)?;
            let flux = element.flux(fields.as_ref(), traces.as_ref());
            add_scaled(flow.as_mut(), -ONE, flux.subrows(cell.trace_rows(form, face).start, space.size()));
            add_scaled(flow.as_mut(), -ONE, incident_flow.as_ref());
        } else {
            // φv = Y γu − g, where only a radiation boundary sends scattered data g back in.
            add_scaled(flow.as_mut(), self.scheme.medium(cell).admittance(form), trace.as_ref());
            if self.scheme.condition(cell, face) == Some(Condition::Radiation) {
                add_scaled(flow.as_mut(), -ONE, self.data.subrows(row, space.size()));
            }
        }
        Ok(ScatteredTraces { space, trace, flow })
    }
}
