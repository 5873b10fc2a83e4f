//! The excitations that are solved together, and the parts of their fields that are known beforehand.

use super::{Cell, Scheme, Site, ZoneCell};
use crate::analytic::PointField;
use crate::physics::{Source, State};
use crate::vector::Point;

/// The excitations that are solved together, one for each column.
#[derive(Clone, Copy)]
pub struct Drive<'a> {
    pub sources: &'a [Source],
    /// Where each point source lies.
    pub sites: &'a [Option<Site>],
}

/// The closed-form field of a point source, in a cell of its zone.
#[derive(Clone)]
pub struct SingularPart {
    pub column: usize,
    pub field: PointField,
    pub cell: ZoneCell,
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

    /// One for each source whose zone holds the cell.
    pub(super) fn singular_parts(&self, scheme: &Scheme, cell: &Cell) -> Vec<SingularPart> {
        let form = scheme.form();
        let part = |(column, (source, site)): (usize, (&Source, &Option<Site>))| {
            let (Source::Point { strength, .. }, Some(site)) = (source, site) else { return None };
            let in_zone = site.zone_cell(cell.index)?;
            let poles = site.poles(form, *strength);
            let field = PointField::new(form, scheme.physics.k0, scheme.medium(cell), poles, site.core);
            Some(SingularPart { column, field, cell: in_zone })
        };
        self.sources.iter().zip(self.sites).enumerate().filter_map(part).collect()
    }
}
