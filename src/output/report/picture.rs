//! A complex field on a plane, as two images with axes and colour bars.

use serde::{Deserialize, Serialize};

use super::axes::{Axis, Frame, Tick};
use super::card::card;
use super::raster::indexed_png;
use crate::output::markup::escape;
use crate::text::significant;
use crate::vector::c64;

/// Palette entries: outside the mesh, on an outline, then an odd number of levels so that one is zero.
const OUTSIDE: u8 = 0;
const OUTLINE: u8 = 1;
const LEVELS: u8 = 253;

/// Evenly spaced colours, and the colour of outlines drawn over them.
struct ColorMap {
    name: &'static str,
    stops: &'static [[u8; 3]],
    outline: [u8; 3],
}

#[rustfmt::skip]
const DIVERGING: ColorMap = ColorMap {
    name: "diverging",
    stops: &[
        [16, 48, 105], [40, 104, 176], [104, 164, 210], [186, 215, 233], [248, 247, 245],
        [248, 200, 174], [228, 128, 100], [188, 52, 52], [110, 10, 34],
    ],
    outline: [30, 30, 30],
};

#[rustfmt::skip]
const SEQUENTIAL: ColorMap = ColorMap {
    name: "sequential",
    stops: &[
        [6, 6, 22], [38, 18, 80], [88, 24, 116], [138, 38, 114], [188, 58, 96],
        [228, 92, 66], [248, 144, 56], [252, 200, 90], [252, 250, 190],
    ],
    outline: [235, 245, 255],
};

/// Where a picture lies and what it shows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PictureFrame {
    /// [left, right] and [bottom, top] of the image's edges, in the mesh's unit.
    pub extent: [[f64; 2]; 2],
    /// Such as "x" and "z".
    pub axes: [String; 2],
    /// Such as "Ez".
    pub quantity: String,
    /// Such as "V/m".
    pub unit: String,
    /// Such as "y = 0"; empty in 2D.
    pub plane: String,
}

/// The real part and the magnitude of a field, already encoded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    frame: PictureFrame,
    /// The end of both colour scales.
    limit: f64,
    /// The greatest magnitude.
    peak: f64,
    /// PNG files in base 64.
    real: String,
    magnitude: String,
    #[serde(default)]
    error: Option<ErrorImage>,
}

/// Each element's share of the estimated error, on a logarithmic scale.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct ErrorImage {
    /// log₁₀ of the share at the top of the scale.
    top: f64,
    png: String,
}

/// The decades of that scale.
const ERROR_DECADES: f64 = 5.0;

/// The palette entries of an image, row by row from the top. `place` gives each pixel's fraction of the colour scale,
/// or NaN outside the mesh; beyond either end it takes that end's colour.
fn palette_entries(width: usize, regions: &[u32], place: impl Fn(usize) -> f64) -> Vec<u8> {
    let places: Vec<f64> = (0..regions.len()).map(place).collect();
    let differ = |i: usize, j: usize| regions[i] != regions[j] && places[j].is_finite();
    let mut entries = Vec::with_capacity(regions.len());
    for row in (0..regions.len() / width.max(1)).rev() {
        for (column, i) in (row * width..(row + 1) * width).enumerate() {
            entries.push(if !places[i].is_finite() {
                OUTSIDE
            } else if (column > 0 && differ(i, i - 1)) || (row > 0 && differ(i, i - width)) {
                OUTLINE
            } else {
                OUTLINE + 1 + ((places[i] * f64::from(LEVELS)) as u8).min(LEVELS - 1)
            });
        }
    }
    entries
}

impl Picture {
    /// `values` and `regions` are taken at the pixels' centres, row by row from the bottom left. A value is
    /// NaN outside the mesh. Outlines are drawn where the region changes.
    pub fn new(width: usize, height: usize, values: &[c64], regions: &[u32], frame: PictureFrame) -> Self {
        assert_eq!([values.len(), regions.len()], [width * height; 2], "one value and region to a pixel");
        let magnitudes: Vec<f64> = values.iter().map(|z| z.norm_sqr().sqrt()).collect();
        let peak = magnitudes.iter().copied().filter(|m| m.is_finite()).fold(0.0, f64::max);
        let limit = color_limit(&magnitudes, peak);
        let real = DIVERGING.image(width, regions, |i| {
            if magnitudes[i].is_finite() { 0.5 + values[i].re * (0.5 / limit) } else { f64::NAN }
        });
        let magnitude = SEQUENTIAL.image(width, regions, |i| magnitudes[i] * (1.0 / limit));
        Picture { frame, limit, peak, real, magnitude, error: None }
    }

    /// From the share of the estimated error that the element of each pixel has. Where all are zero there is no map.
    pub fn with_error_map(self, width: usize, shares: &[f64], regions: &[u32]) -> Self {
        let greatest = shares.iter().copied().fold(0.0, f64::max);
        let top = greatest.log10().ceil();
        let place = |i: usize| {
            1.0 + (f64::from((shares[i] as f32 + f32::MIN_POSITIVE).log10()) - top) / ERROR_DECADES
        };
        let error =
            (greatest > 0.0).then(|| ErrorImage { top, png: SEQUENTIAL.image(width, regions, place) });
        Picture { error, ..self }
    }

    /// A `figure` element, if there is a map of the error.
    pub(super) fn error_html(&self, solution: &str, length_unit: &str) -> Option<String> {
        let ErrorImage { top, png } = self.error.as_ref()?;
        let title = "Each element's share of the error (log₁₀)";
        let svg = self.svg(title, png, &SEQUENTIAL, Axis::exact(top - ERROR_DECADES, *top), length_unit);
        Some(card(title, &self.note(solution), &svg))
    }

    fn note(&self, solution: &str) -> String {
        match self.frame.plane.as_str() {
            "" => solution.to_owned(),
            plane => format!("{solution}; plane {plane}"),
        }
    }

    /// Two `figure` elements. `solution` names the solution in their captions.
    pub(super) fn html(&self, solution: &str, length_unit: &str) -> String {
        let PictureFrame { quantity, unit, .. } = &self.frame;
        let mut note = self.note(solution);
        if self.peak > self.limit {
            note += &format!("; colours saturate, peak {} {unit}", significant(self.peak, 3));
        }
        let figure = |title: String, png: &str, map: &ColorMap, low: f64| {
            let title = format!("{title} ({unit})");
            card(&title, &note, &self.svg(&title, png, map, Axis::exact(low, self.limit), length_unit))
        };
        figure(format!("Re {quantity}"), &self.real, &DIVERGING, -self.limit)
            + &figure(format!("|{quantity}|"), &self.magnitude, &SEQUENTIAL, 0.0)
    }

    fn svg(&self, title: &str, png: &str, map: &ColorMap, scale: Axis, length_unit: &str) -> String {
        const SIDE: f64 = 380.0;
        // What the axis and the colour bar take of the width.
        const MARGINS: f64 = 160.0;
        let [x, y] = self.frame.extent.map(|[low, high]| Axis::exact(low, high));
        // True proportions, unless the image would be a sliver.
        let aspect = (y.length() / x.length()).clamp(0.125, 8.0);
        // A long, low picture takes a whole row of the page.
        let is_long = aspect < 0.45;
        let class = if is_long { "long" } else { "" };
        let room = if is_long { 2.0 * SIDE + MARGINS } else { SIDE };
        let (width, height) = if aspect > 1.0 { (SIDE / aspect, SIDE) } else { (room, room * aspect) };
        let frame = Frame { left: 64.0 + (room - width) / 2.0, top: 12.0, width, height, x, y };
        let Frame { left, top, .. } = frame;
        let [x_label, y_label] = self.frame.axes.each_ref().map(|axis| format!("{axis} ({length_unit})"));
        format!(
            "<svg class='{class}' viewBox='0 0 {} {:.0}' role='img' aria-label='{}'>\
             <image x='{left:.1}' y='{top}' width='{width:.1}' height='{height:.1}' preserveAspectRatio='none' \
             href='data:image/png;base64,{}'/>{}{}</svg>",
            room + MARGINS,
            top + height + 46.0,
            escape(title),
            escape(png),
            frame.svg(&x_label, &y_label, false),
            map.bar(&frame, scale),
        )
    }
}

/// The end of the colour scale. It is the peak unless that stands far above the rest, as at a point source or a
/// sharp corner, where it would leave everything else blank. The quantiles and factors are choices, not tuned.
fn color_limit(magnitudes: &[f64], peak: f64) -> f64 {
    /// About how many pixels the quantiles are taken from.
    const SAMPLE: usize = 8000;
    if peak == 0.0 {
        return 1.0;
    }
    // An odd stride is less apt to keep to the same few columns of the picture.
    let stride = (magnitudes.len() / SAMPLE) | 1;
    let mut sample: Vec<f64> = magnitudes.iter().copied().filter(|m| m.is_finite()).step_by(stride).collect();
    let mut quantile = |q: f64| {
        let rank = (q * (sample.len() - 1) as f64) as usize;
        let (_, &mut value, _) = sample.select_nth_unstable_by(rank, f64::total_cmp);
        value
    };
    // The second term serves a field that is nearly zero over most of the picture.
    let typical = quantile(0.95).max(quantile(0.995) / 20.0);
    if typical > 0.0 && peak > 4.0 * typical { 1.5 * typical } else { peak }
}

impl ColorMap {
    /// The colour bar to the right of a frame, in SVG.
    fn bar(&self, beside: &Frame, scale: Axis) -> String {
        let Frame { top, height, .. } = *beside;
        let left = beside.left + beside.width + 14.0;
        let name = self.name;
        let mut svg = format!("<linearGradient id='{name}' x1='0' y1='1' x2='0' y2='0'>");
        for (i, [r, g, b]) in self.stops.iter().enumerate() {
            let offset = i as f64 / (self.stops.len() - 1) as f64;
            svg += &format!("<stop offset='{offset}' stop-color='rgb({r},{g},{b})'/>");
        }
        svg += "</linearGradient>";
        svg +=
            &format!("<rect x='{left:.1}' y='{top}' width='14' height='{height:.1}' fill='url(#{name})'/>");
        for Tick { value, label } in scale.ticks(height / 45.0) {
            let y = top + height * (1.0 - scale.fraction(value));
            svg += &format!("<path class='axis' d='M{:.1} {y:.1}h4'/>", left + 14.0);
            svg += &format!("<text x='{:.1}' y='{y:.1}' dy='4'>{label}</text>", left + 21.0);
        }
        svg
    }

    fn color(&self, level: u8) -> [u8; 3] {
        let t = f64::from(level) / f64::from(LEVELS - 1) * (self.stops.len() - 1) as f64;
        let below = (t as usize).min(self.stops.len() - 2);
        let [a, b] = [self.stops[below], self.stops[below + 1]];
        let t = t - below as f64;
        std::array::from_fn(|c| (f64::from(a[c]) * (1.0 - t) + f64::from(b[c]) * t).round() as u8)
    }

    /// A PNG file in base 64: see [`palette_entries`].
    fn image(&self, width: usize, regions: &[u32], place: impl Fn(usize) -> f64) -> String {
        let colors = [[255; 3], self.outline].into_iter().chain((0..LEVELS).map(|level| self.color(level)));
        indexed_png(width, colors, &palette_entries(width, regions, place))
    }
}
