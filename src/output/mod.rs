//! The files a run writes. This module knows only the plain data handed to it, and one rank calls it.
//!
//! A run opens a [`Folder`]. For each frequency it takes [`Folder::saved`], or else solves, streams any
//! volume fields through [`Folder::fields`] and then calls [`Folder::save`]. At the end it calls
//! [`Folder::finish_fields`], writes the results, tables and report, and prints the [`summary`].

mod atomic;
mod directory;
mod fields;
mod finished;
mod folder;
mod identity;
mod json;
mod load;
mod markup;
mod report;
mod results;
mod samples;
mod summary;
mod tables;
#[cfg(test)]
mod tests;
mod units;

pub use fields::{CellSequence, FieldLayout, FieldWriter, PIECE_POINTS, Piece, Quantity};
pub use finished::Finished;
pub use folder::Folder;
pub use identity::Identity;
pub use report::{Exact, Outlines, Pattern, PatternKind, Picture, PictureFrame, Report, View};
pub use results::*;
pub use samples::{SampleFiles, SavedSample};
pub use summary::{solution_name, summary};
