//! The bodies of a geometry, seen along each axis.

use std::collections::BTreeMap;

use super::axes::{Axis, Frame};
use super::card::card;
use super::raster::indexed_png;
use crate::element::geometry::bounds;
use crate::output::markup::escape;
use crate::vector::{Point, add, cross, norm, scale, sub};

/// By name: flat facets. In 2D the third corner repeats the second.
pub type Outlines = BTreeMap<String, Vec<[Point; 3]>>;

const AXES: [&str; 3] = ["x", "y", "z"];
/// The axes to the right, upwards and towards the viewer.
const VIEWS: [[usize; 3]; 3] = [[0, 1, 2], [0, 2, 1], [1, 2, 0]];
const COLORS: [[u8; 3]; 6] =
    [[70, 140, 215], [235, 145, 55], [80, 175, 110], [205, 85, 95], [155, 115, 200], [165, 165, 165]];
const SHADES: u8 = 40;
/// The pixels along the longer side, and what that takes of the drawing.
const PIXELS: f64 = 480.0;
const SIDE: f64 = 420.0;
/// The margin around the bodies, and the least width of a view, as shares of their greatest extent.
const MARGIN: f64 = 0.06;
const LEAST_WIDTH: f64 = 0.3;

/// An image that keeps what is nearest to the viewer.
struct Canvas {
    width: usize,
    entries: Vec<u8>,
    heights: Vec<f64>,
}

impl Canvas {
    /// In pixels from the top left.
    fn plot(&mut self, [x, y, height]: Point, entry: u8) {
        let pixel = y as usize * self.width + x as usize;
        if self.heights.get(pixel).is_some_and(|&known| height > known) {
            self.heights[pixel] = height;
            self.entries[pixel] = entry;
        }
    }

    /// It steps by less than a pixel, so that a sheet shows even edge on.
    fn draw(&mut self, [a, b, c]: [Point; 3], entry: u8) {
        let steps =
            |from: Point, to: Point| (1.5 * (to[0] - from[0]).hypot(to[1] - from[1])).ceil().max(1.0) as u32;
        let between = |from: Point, to: Point, step: u32, count: u32| {
            add(from, scale(sub(to, from), f64::from(step) / f64::from(count)))
        };
        let rows = steps(a, b).max(steps(a, c));
        for row in 0..=rows {
            let [start, end] = [b, c].map(|corner| between(a, corner, row, rows));
            let columns = steps(start, end);
            (0..=columns).for_each(|column| self.plot(between(start, end, column, columns), entry));
        }
    }
}

/// `figure` elements.
pub fn html(outlines: &Outlines, dim: usize, length_unit: &str) -> String {
    let [low, high] = bounds(outlines.values().flatten().flatten().copied());
    let size = sub(high, low).into_iter().fold(0.0, f64::max);
    let range = |k: usize| {
        let half = (0.5 * (high[k] - low[k]) + MARGIN * size).max(0.5 * LEAST_WIDTH * size);
        [-half, half].map(|offset| low[k].midpoint(high[k]) + offset)
    };
    let views = VIEWS.iter().take(if dim == 2 { 1 } else { 3 }).filter(|_| !outlines.is_empty());
    views
        .map(|&axes| view(outlines, axes, axes.map(range), (1.0 + 2.0 * MARGIN) * size, dim, length_unit))
        .collect()
}

/// All views have the scale at which `longest` fills a side.
fn view(
    outlines: &Outlines,
    axes: [usize; 3],
    ranges: [[f64; 2]; 3],
    longest: f64,
    dim: usize,
    length_unit: &str,
) -> String {
    let [[left, right], [bottom, top], _] = ranges;
    let [columns, rows] =
        [right - left, top - bottom].map(|width| (PIXELS * width / longest).ceil() as usize);
    let mut canvas =
        Canvas { width: columns, entries: vec![0; columns * rows], heights: vec![f64::MIN; columns * rows] };
    // With x to the right and z upwards, the viewer is on the side of negative y.
    let towards = if axes[2] == 1 { -1.0 } else { 1.0 };
    let place =
        |x: Point| scale([x[axes[0]] - left, top - x[axes[1]], towards * x[axes[2]]], PIXELS / longest);
    for (facets, color) in outlines.values().zip((0..COLORS.len() as u8).cycle()) {
        for corners @ [a, b, c] in facets.iter().map(|corners| corners.map(place)) {
            let normal = cross(sub(b, a), sub(c, a));
            let light = if dim == 2 { 0.8 } else { normal[2].abs() / norm(normal) };
            canvas.draw(corners, 1 + color * SHADES + (light * f64::from(SHADES - 1)) as u8);
        }
    }
    let shades = |color: [u8; 3]| {
        (0..SHADES).map(move |shade| {
            color.map(|own| (f64::from(own) * (0.35 + 0.65 * f64::from(shade) / f64::from(SHADES))) as u8)
        })
    };
    let png = indexed_png(
        columns,
        [[255; 3]].into_iter().chain(COLORS.into_iter().flat_map(shades)),
        &canvas.entries,
    );

    let [width, height] = [right - left, top - bottom].map(|width| SIDE * width / longest);
    let x = 80.0 + (SIDE - width) / 2.0;
    let frame =
        Frame { left: x, top: 12.0, width, height, x: Axis::exact(left, right), y: Axis::exact(bottom, top) };
    let [x_label, y_label] = [0, 1].map(|side| format!("{} ({length_unit})", AXES[axes[side]]));
    let sign = if towards > 0.0 { '+' } else { '−' };
    let title = if dim == 2 { "Outlines".to_owned() } else { format!("From {sign}{}", AXES[axes[2]]) };
    let svg = format!(
        "<svg viewBox='0 0 540 {:.0}' role='img' aria-label='{title}'><image x='{x:.1}' y='12' width='{width:.1}' \
         height='{height:.1}' preserveAspectRatio='none' href='data:image/png;base64,{png}'/>{}</svg>",
        height + 58.0,
        frame.svg(&x_label, &y_label, false)
    );
    card(&title, "", &(svg + &if axes == VIEWS[0] { legend(outlines) } else { String::new() }))
}

fn legend(outlines: &Outlines) -> String {
    let entry = |(name, [r, g, b]): (&String, [u8; 3])| {
        format!("<span style='color:rgb({r},{g},{b})'>■</span> {} ", escape(name))
    };
    format!("<p>{}</p>", outlines.keys().zip(COLORS.into_iter().cycle()).map(entry).collect::<String>())
}
