//! The right-hand sides of an element.

use faer::Mat;
use serde::{Deserialize, Serialize};

use super::operators::volume_grid;
use super::{Element, FaceSpace, Scheme};
use crate::Result;
use crate::element::frame::metric;
use crate::element::grid::basis;
use crate::linalg::{add_scaled, product};
use crate::physics::{Condition, Source, State};
use crate::vector::{ONE, Point, c64};

/// A point of the mesh, by its element's index and its reference coordinates.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Place {
    pub element: u32,
    pub xi: Point,
}

/// The excitations that are solved together, one for each column.
#[derive(Clone, Copy)]
pub struct Drive<'a> {
    pub sources: &'a [Source],
    /// Where each point source lies.
    pub places: &'a [Option<Place>],
}

impl Drive<'_> {
    pub fn columns(&self) -> usize {
        self.sources.len()
    }

    pub fn has_incident_wave(&self) -> bool {
        self.sources.iter().any(|source| matches!(source, Source::PlaneWave(_)))
    }

    /// The incident field as a function of column and position; zero for sources inside the mesh.
    pub fn incident(&self, scheme: &Scheme) -> impl Fn(usize, Point) -> State + use<> {
        let wave = |source: &Source| match (source, &scheme.background) {
            (Source::PlaneWave(wave), Some(medium)) => {
                Some(wave.field(scheme.form(), scheme.physics.k0, medium))
            }
            _ => None,
        };
        let waves: Vec<_> = self.sources.iter().map(wave).collect();
        move |column, x| waves[column].as_ref().map_or(State::default(), |wave| wave(x))
    }
}

/// fₓ and f_λ; `None` is zero.
#[derive(Default)]
pub struct Load {
    pub fields: Option<Mat<c64>>,
    pub traces: Option<Mat<c64>>,
}

impl Element<'_> {
    pub fn load(&self, drive: Drive) -> Load {
        let mut load = Load { fields: self.source_load(drive), traces: None };
        let (scheme, cell) = (self.scheme, self.cell);
        let zeros = || Mat::zeros(cell.total_trace_size(self.form), drive.columns());
        for face in cell.faces() {
            let lit = if cell.pml {
                cell.sides[face].seam
            } else {
                scheme.condition(cell, face) == Some(Condition::Absorbing)
            };
            if !lit || !drive.has_incident_wave() {
                continue;
            }
            let rows = cell.trace_rows(self.form, face);
            let (trace, flow) =
                FaceSpace::new(self.form, cell, face).traces(drive.columns(), drive.incident(scheme));
            // An absorbing face takes in Y γu − φv. A PML holds the scattered field: it sees λ − γu on its
            // seam, and the incident flow φv passes it by.
            let (y, sign) = if cell.pml { (self.y, ONE) } else { (scheme.wall_admittance(cell, face), -ONE) };
            let mut data = load.traces.get_or_insert_with(zeros).subrows_mut(rows.start, rows.len());
            add_scaled(data.as_mut(), y, trace.as_ref());
            add_scaled(data, sign, flow.as_ref());
            if cell.pml {
                let mut shift = zeros();
                shift.subrows_mut(rows.start, rows.len()).copy_from(trace);
                let fields = load
                    .fields
                    .get_or_insert_with(|| Mat::zeros(cell.field_size(self.form), drive.columns()));
                add_scaled(fields.as_mut(), -ONE, self.lift(shift.as_ref()).as_ref());
            }
        }
        load
    }

    /// fₓ above f_λ.
    pub fn whole_load(&self, drive: Drive) -> Option<Mat<c64>> {
        let Load { fields, traces } = self.load(drive);
        let size = self.cell.field_size(self.form);
        let mut whole = None;
        for (first, part) in
            [(0, fields), (size, traces)].into_iter().filter_map(|(first, part)| Some((first, part?)))
        {
            let zeros = || Mat::zeros(size + self.cell.total_trace_size(self.form), drive.columns());
            whole.get_or_insert_with(zeros).subrows_mut(first, part.nrows()).copy_from(part);
        }
        whole
    }

    /// f_λ − CᵀA⁻¹fₓ, so that the upwind flux is K λ less this.
    pub fn condensed_load(&self, drive: Drive) -> Result<Option<Mat<c64>>> {
        let Load { fields, traces } = self.load(drive);
        let Some(fields) = fields else { return Ok(traces) };
        let zeros = Mat::zeros(self.cell.total_trace_size(self.form), drive.columns());
        let flux = self.flux(self.invert(fields)?.as_ref(), zeros.as_ref());
        let mut load = traces.unwrap_or(zeros);
        add_scaled(load.as_mut(), -ONE, flux.as_ref());
        Ok(Some(load))
    }

    /// (−(fᵥ, z), (fᵤ, w)) of the sources inside the element.
    fn source_load(&self, drive: Drive) -> Option<Mat<c64>> {
        let (cell, dim, modes) = (self.cell, self.form.dim(), self.cell.modes());
        let mut load = None;
        for (column, (source, place)) in drive.sources.iter().zip(drive.places).enumerate() {
            let (strength, moments) = match (source, place) {
                (Source::Point { strength, .. }, Some(place)) if place.element == cell.index => {
                    let mut values = Mat::zeros(modes, 1);
                    basis(dim, cell.order.into()).values(place.xi, values.col_as_slice_mut(0));
                    (strength, values)
                }
                (Source::Volume { material, density }, _) if *material == cell.material as usize => {
                    let grid = volume_grid(cell);
                    let mapped = grid.map(&cell.geometry);
                    let weights =
                        Mat::from_fn(mapped.len(), 1, |q, _| grid.weights[q] * metric(mapped[q].1).0);
                    (density, product(grid.values(cell.order.into()).transpose(), weights.as_ref()))
                }
                _ => continue,
            };
            let moments = self.operators().orthonormalizer.rows(moments.as_ref());
            let load = load.get_or_insert_with(|| Mat::zeros(cell.field_size(self.form), drive.columns()));
            for (n, entry) in load.col_as_slice_mut(column).iter_mut().enumerate() {
                let component = n / modes;
                let value =
                    if component < dim { -strength.v[component] } else { strength.u[component - dim] };
                *entry = value * moments[(n % modes, 0)];
            }
        }
        load
    }
}
