//! The local problem of one element at one frequency.

use std::cell::OnceCell;

use faer::{Mat, MatRef};

use super::operators::Operators;
use super::{Across, Cell, Family, Flux, Pml, Traces};
use crate::linalg::{
    Breakdown, Scalar, add_scaled, cast, eliminate, on_parts, product, real_product, solve_leading,
};
use crate::physics::{Condition, Form, Medium, Physics};
use crate::vector::{I, ONE, ZERO, c64};
use crate::{Error, Result};

/// The equations to discretise, at one frequency.
pub struct Scheme {
    pub physics: Physics,
    pub flux: Flux,
    /// The medium of incident and scattered waves.
    pub background: Option<Medium>,
    pub pml: Option<Pml>,
    pub families: Vec<Family>,
}

impl Scheme {
    pub fn form(&self) -> Form {
        self.physics.form
    }

    pub fn medium(&self, cell: &Cell) -> &Medium {
        &self.physics.media[cell.material as usize]
    }

    /// The background, if waves travel through it to infinity.
    pub fn radiating_medium(&self) -> Option<Medium> {
        self.background.filter(|medium| medium.is_lossless() && medium.index(self.form()).re > 0.0)
    }

    /// The Y of a cell's upwind flux.
    pub fn stabilization(&self, cell: &Cell) -> c64 {
        let medium = self.medium(cell);
        medium.stabilization(self.form(), self.background.as_ref().unwrap_or(medium))
    }

    /// The boundary condition on a face, if it has one.
    pub fn condition(&self, cell: &Cell, face: usize) -> Option<Condition> {
        match cell.sides[face].across {
            Across::Boundary(entry) => Some(self.physics.conditions[entry as usize]),
            _ => None,
        }
    }

    /// Whether waves leave the physical problem through a face: by an open boundary, or into a PML.
    pub fn is_open(&self, cell: &Cell, face: usize) -> bool {
        !cell.pml && (cell.sides[face].seam || self.condition(cell, face).is_some_and(Condition::is_open))
    }

    /// The y of a condition φv = y γu, which adds y λ to the face's flux. A radiation boundary adds
    /// nothing here: the Schwarz method treats it as an interface.
    pub fn wall_admittance(&self, cell: &Cell, face: usize) -> c64 {
        match self.condition(cell, face) {
            Some(Condition::Admittance(y)) => y,
            Some(Condition::Absorbing) => self.medium(cell).admittance(self.form()),
            _ => ZERO,
        }
    }
}

pub struct Element<'a> {
    pub(super) scheme: &'a Scheme,
    pub(super) cell: &'a Cell,
    pub(super) form: Form,
    /// The stabilisation Y.
    pub(super) y: c64,
    /// Straight isotropic elements are condensed without them.
    operators: OnceCell<Operators>,
}

impl<'a> Element<'a> {
    pub fn new(scheme: &'a Scheme, cell: &'a Cell) -> Self {
        Element {
            scheme,
            cell,
            form: scheme.form(),
            y: scheme.stabilization(cell),
            operators: OnceCell::new(),
        }
    }

    pub(super) fn operators(&self) -> &Operators {
        self.operators.get_or_init(|| Operators::new(self.form, self.cell))
    }

    fn family(&self) -> Option<&'a Family> {
        Some(&self.scheme.families[usize::from(self.cell.family?)])
    }

    /// The numbers of coefficients of v and of u.
    pub(super) fn sizes(&self) -> (usize, usize) {
        (self.form.dim() * self.cell.modes(), self.form.u_components() * self.cell.modes())
    }

    /// Whether a and b are plain numbers, so that v can be eliminated in closed form.
    fn is_uniform(&self) -> bool {
        !self.cell.pml && self.scheme.medium(self.cell).is_isotropic()
    }

    /// β = 1/(ik₀b), in a uniform element.
    pub(super) fn beta(&self) -> c64 {
        ONE / (I * self.scheme.physics.k0 * self.scheme.medium(self.cell).b.entry(0, 0))
    }

    /// The coefficient of a face's own λ in its flux.
    pub(super) fn face_admittance(&self, face: usize) -> c64 {
        self.y + self.scheme.wall_admittance(self.cell, face)
    }

    fn singular(&self, breakdown: Breakdown) -> Error {
        let number = self.cell.number;
        Error::Failure(format!("the local problem of element {number} cannot be solved: {breakdown}"))
    }

    /// Hands `take` the lower triangle of K = Y − CᵀA⁻¹C, the upwind flux as a function of the traces.
    pub fn condense<T: Scalar>(&self, take: &mut dyn FnMut(MatRef<T>)) -> Result<()> {
        if let Some(family) = self.family() {
            take(cast::<T>(family.condensed(self.scheme)?).as_ref());
            return Ok(());
        }
        let mut matrix: Mat<T> =
            if self.is_uniform() { self.reduced_matrix(true) } else { cast(self.upwind_matrix().as_ref()) };
        let traces = self.cell.total_trace_size(self.form);
        let inner = matrix.nrows() - traces;
        eliminate(matrix.as_mut(), inner).map_err(|breakdown| self.singular(breakdown))?;
        take(matrix.submatrix(inner, inner, traces, traces));
        Ok(())
    }

    /// A⁻¹ r, for the upwind flux.
    pub(super) fn invert(&self, mut r: Mat<c64>) -> Result<Mat<c64>> {
        let (nv, nu) = self.sizes();
        let (mut matrix, n) = if self.is_uniform() {
            (self.reduced_matrix(false), nu)
        } else {
            (self.upwind_matrix(), nv + nu)
        };
        let pivots =
            &eliminate(matrix.submatrix_mut(0, 0, n, n), n).map_err(|breakdown| self.singular(breakdown))?;
        if !self.is_uniform() {
            solve_leading(matrix.as_ref(), pivots, r.as_mut());
            return Ok(r);
        }
        // v = β(Dᵀu − rᵥ), and so S u = rᵤ + β D rᵥ.
        let differentiate = |x: MatRef<c64>, transposed| {
            on_parts(x, |parts| self.operators().differentiate(parts, transposed))
        };
        let beta = self.beta();
        let lifted = differentiate(r.subrows(0, nv), false);
        add_scaled(r.subrows_mut(nv, nu), beta, lifted.as_ref());
        solve_leading(matrix.as_ref(), pivots, r.subrows_mut(nv, nu));
        let slopes = differentiate(r.subrows(nv, nu), true);
        for j in 0..r.ncols() {
            r.col_as_slice_mut(j)
                .iter_mut()
                .zip(slopes.col_as_slice(j))
                .for_each(|(v, s)| *v = beta * (s - *v));
        }
        Ok(r)
    }

    /// −C λ = (F λ, Y E λ).
    pub(super) fn lift(&self, traces: MatRef<c64>) -> Mat<c64> {
        let ((nv, nu), operators) = (self.sizes(), self.operators());
        let mut lifted = Mat::zeros(nv + nu, traces.ncols());
        lifted.subrows_mut(0, nv).copy_from(real_product(operators.flow.as_ref(), traces));
        add_scaled(
            lifted.subrows_mut(nv, nu),
            self.y,
            real_product(operators.trace.as_ref(), traces).as_ref(),
        );
        lifted
    }

    /// The fields x = A⁻¹(fₓ − C λ) of the upwind scheme.
    pub fn fields(&self, traces: MatRef<c64>, load: Option<&Mat<c64>>) -> Result<Mat<c64>> {
        if let (Some(family), None) = (self.family(), load) {
            return Ok(product(family.recovery(self.scheme)?, traces));
        }
        let mut r = self.lift(traces);
        if let Some(load) = load {
            add_scaled(r.as_mut(), ONE, load.as_ref());
        }
        self.invert(r)
    }

    /// K λ, without forming K.
    pub fn apply(&self, traces: MatRef<c64>) -> Result<Mat<c64>> {
        match self.family() {
            Some(family) => Ok(product(family.condensed(self.scheme)?, traces)),
            None => Ok(self.flux(self.fields(traces, None)?.as_ref(), traces)),
        }
    }

    /// The γu and φv of the element's own polynomials x = (v, u) on a face.
    pub fn own_traces(&self, fields: MatRef<c64>, face: usize) -> Traces {
        let (nv, nu) = self.sizes();
        let (trace, flow) = self.face_columns(face);
        Traces {
            trace: real_product(trace.transpose(), fields.subrows(nv, nu)),
            flow: real_product(flow.transpose(), fields.subrows(0, nv)),
        }
    }

    /// The columns of E and of F for one face.
    pub(super) fn face_columns(&self, face: usize) -> (MatRef<'_, f64>, MatRef<'_, f64>) {
        let operators = self.operators();
        let rows = self.cell.trace_rows(self.form, face);
        (operators.trace.subcols(rows.start, rows.len()), operators.flow.subcols(rows.start, rows.len()))
    }

    /// Cᵀx + Y λ: the flux into the element, but for its load.
    pub fn flux(&self, fields: MatRef<c64>, traces: MatRef<c64>) -> Mat<c64> {
        let ((nv, nu), operators) = (self.sizes(), self.operators());
        let mut flux = Mat::zeros(traces.nrows(), traces.ncols());
        add_scaled(
            flux.as_mut(),
            -ONE,
            real_product(operators.flow.transpose(), fields.subrows(0, nv)).as_ref(),
        );
        add_scaled(
            flux.as_mut(),
            -self.y,
            real_product(operators.trace.transpose(), fields.subrows(nv, nu)).as_ref(),
        );
        for face in self.cell.faces() {
            let rows = self.cell.trace_rows(self.form, face);
            let own = traces.subrows(rows.start, rows.len());
            add_scaled(flux.subrows_mut(rows.start, rows.len()), self.face_admittance(face), own);
        }
        flux
    }
}
