//! The picture of the field in the report.

use rustc_hash::FxHashMap;

use crate::case::{Equation, Quantities};
use crate::output::{Picture, PictureFrame};
use crate::physics::{Form, Source, State};
use crate::post::{Canvas, Pixel, Raster};
use crate::simulation::stages::Block;
use crate::text::significant;
use crate::vector::{Point, ZERO, add, c64, scale};

const AXES: [&str; 3] = ["x", "y", "z"];

/// What a picture should show of a source.
struct Subject {
    /// The direction of a plane wave; zero for other sources.
    travel: Point,
    /// The wave's u, or the source's (fᵤ, fᵥ).
    excited: State,
    /// A point that the plane should pass through.
    center: Point,
}

impl Subject {
    fn new(source: &Source, [low, high]: [Point; 2]) -> Self {
        // The nodes of a ball miss its extremes, so their box is a little off centre.
        let middle = scale(add(low, high), 0.5);
        let center = std::array::from_fn(|i| {
            if f64::abs(middle[i]) < 0.02 * (high[i] - low[i]) { 0.0 } else { middle[i] }
        });
        match *source {
            Source::PlaneWave(wave) => {
                Subject { travel: wave.direction, excited: State { u: wave.amplitude, v: [ZERO; 3] }, center }
            }
            Source::Point { position, strength } => {
                Subject { travel: [0.0; 3], excited: strength, center: position }
            }
            Source::Volume { density, .. } => Subject { travel: [0.0; 3], excited: density, center },
        }
    }

    /// The component of u that is excited most. A magnetic source drives E around its own axis.
    fn component(&self, form: Form) -> usize {
        let State { u, v } = self.excited;
        let sizes = if form == Form::Curl { u.map(|z| z.norm()) } else { [1.0, 0.0, 0.0] };
        let greater =
            |&i: &usize, &j: &usize| sizes[i].total_cmp(&sizes[j]).then(v[j].norm().total_cmp(&v[i].norm()));
        (0..3).max_by(greater).unwrap_or(0)
    }

    /// The axis across the plane that holds the direction of travel and the drawn component most nearly.
    fn normal(&self, form: Form, component: usize) -> usize {
        let in_plane =
            |axis: usize| self.travel[axis].abs() + f64::from(form == Form::Curl && axis == component);
        [2, 1, 0].into_iter().min_by(|&i, &j| in_plane(i).total_cmp(&in_plane(j))).unwrap_or(2)
    }
}

/// The plane to draw a block's first column in, and the component of u to draw. Somewhat more pixels lie along a
/// side than nodes do.
pub fn canvas(block: &Block) -> Canvas {
    let form = block.scheme.form();
    let bounds = block.problem().bounds;
    let subject = Subject::new(&block.excitations.sources[0], bounds);
    let component = subject.component(form);
    let modes = block.problem().census.modes as f64;
    let raster = if form.dim() == 2 {
        Raster::new(bounds, 2, 0.0, (modes / 2.0).sqrt().clamp(360.0, 480.0) as usize)
    } else {
        let normal = subject.normal(form, component);
        let pixels = (4.0 * (modes / 6.0).powf(1.0 / 3.0)).clamp(200.0, 400.0);
        Raster::new(bounds, normal, subject.center[normal], pixels as usize)
    };
    Canvas { raster, component }
}

/// Gives this rank's pixels their elements' shares of the first column's error, if that is estimated.
pub fn add_error_shares(block: &Block, pixels: &mut [Pixel]) {
    let Some(totals) =
        block.roughness.totals.first().filter(|totals| totals.power() > 0.0 && !pixels.is_empty())
    else {
        return;
    };
    let rows = block.cells().zip(&block.roughness.rows);
    let shares: FxHashMap<u32, f64> =
        rows.map(|(cell, row)| (cell.index, row.columns[0].of_field.power / totals.power())).collect();
    for run in pixels.chunk_by_mut(|a, b| a.element == b.element) {
        let share = shares[&run[0].element];
        run.iter_mut().for_each(|pixel| pixel.error_share = share);
    }
}

/// `None` if the plane misses the mesh.
pub fn picture(block: &Block, canvas: Canvas, pixels: &[Pixel]) -> Option<Picture> {
    let units = block.units();
    let [width, height] = canvas.raster.size;
    let mut values = vec![c64::from(f64::NAN); width * height];
    let mut regions = vec![u32::MAX; width * height];
    let mut shares = vec![f64::NAN; width * height];
    for pixel in pixels {
        shares[pixel.index as usize] = pixel.error_share;
        regions[pixel.index as usize] = pixel.region;
        values[pixel.index as usize] = match units.field(State { u: [pixel.value; 3], v: [ZERO; 3] }) {
            Quantities::Maxwell { h, .. } if block.case().equation == Equation::MaxwellTe => h[2],
            Quantities::Maxwell { e, .. } => e[2],
            Quantities::Acoustic { pressure, .. } => pressure,
        };
    }
    let draw = || {
        Picture::new(width, height, &values, &regions, frame(block, canvas))
            .with_error_map(width, &shares, &regions)
    };
    (!pixels.is_empty()).then(draw)
}

fn frame(block: &Block, Canvas { raster, component }: Canvas) -> PictureFrame {
    let [right, up, normal] = raster.axes;
    let (quantity, unit) = match block.case().equation {
        Equation::Maxwell => (format!("E{}", AXES[component]), "V/m"),
        Equation::MaxwellTm => ("Ez".to_owned(), "V/m"),
        Equation::MaxwellTe => ("Hz".to_owned(), "A/m"),
        Equation::Helmholtz => ("pressure".to_owned(), "Pa"),
    };
    let ends = |side: usize| {
        [0, raster.size[side]].map(|n| raster.corner[raster.axes[side]] + n as f64 * raster.pixel)
    };
    let level = significant(raster.corner[normal], 4);
    PictureFrame {
        extent: [0, 1].map(ends),
        axes: [right, up].map(|axis| AXES[axis].to_owned()),
        quantity,
        unit: unit.to_owned(),
        plane: if block.problem().dim() == 3 { format!("{} = {level}", AXES[normal]) } else { String::new() },
    }
}
