//! `report.html`: one page with no scripts, that loads nothing.
//!
//! `page` lays out a [`Report`]: the charts of `plots`, the tables of `figures`, and the pictures. Sizes are in the
//! units of each drawing's `viewBox`. They, and the limits on how much is shown, are choices of layout and were not
//! tuned by any measurement.

mod axes;
mod bodies;
mod card;
mod chart;
mod contents;
mod figures;
mod measure;
mod page;
mod picture;
mod plots;
mod raster;
mod selection;
#[cfg(test)]
mod tests;
mod view;

pub use bodies::Outlines;
pub use contents::Report;
pub use picture::{Picture, PictureFrame};
pub use view::{Exact, Pattern, PatternKind, View};
