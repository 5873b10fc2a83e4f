//! What the report shows of a solution beyond its results.

use super::pattern::pattern;
use super::picture::{canvas, picture};
use crate::analytic::Series;
use crate::output::{Exact, View};
use crate::post::{Canvas, Tally};
use crate::simulation::stages::{Block, Radiation};
use crate::vector::scale;

/// How much to take of a frequency.
#[derive(Clone, Copy, PartialEq)]
pub enum Views {
    /// There is no report.
    None,
    /// The analytic cross sections.
    Figures,
    /// Those, and the field and the pattern of the first excitation.
    Pictures,
}

impl Views {
    pub fn without_pictures(self) -> Views {
        if self == Views::Pictures { Views::Figures } else { self }
    }

    fn pictures(self, block: &Block, column: usize) -> bool {
        self == Views::Pictures && block.excitation(column) == 0
    }

    /// Where to draw a block's first column, if at all.
    pub(super) fn canvas(self, block: &Block) -> Option<Canvas> {
        self.pictures(block, 0).then(|| canvas(block))
    }

    /// `None` if there is nothing to show. The tally has the pixels of [`Views::canvas`].
    pub(super) fn of_column(
        self,
        block: &Block,
        column: usize,
        radiation: Option<&Radiation>,
        series: Option<&Series>,
        tally: &Tally,
    ) -> Option<View> {
        let mut view =
            View { frequency: block.frequency, excitation: block.excitation(column), ..View::default() };
        if self != Views::None {
            view.exact =
                radiation.zip(series).and_then(|(radiation, series)| exact_figures(radiation, series));
        }
        if self.pictures(block, column) {
            view.pattern = radiation.map(|radiation| pattern(block, radiation, series));
            view.picture = picture(block, canvas(block), &tally.pixels);
        }
        (view.picture.is_some() || view.pattern.is_some() || view.exact.is_some()).then_some(view)
    }
}

fn exact_figures(radiation: &Radiation, series: &Series) -> Option<Exact> {
    let backwards = scale(radiation.wave?.direction, -1.0);
    let sections = series.cross_sections();
    Some(Exact {
        monostatic: radiation.strength(series.far_field(backwards)),
        scattering: radiation.area(sections.scattering),
        absorption: radiation.area(sections.absorption),
        extinction: radiation.area(sections.extinction),
    })
}
