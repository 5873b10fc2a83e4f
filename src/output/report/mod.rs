//! `report.html`: one page with no scripts, that loads nothing.

mod axes;
mod chart;
mod figures;
mod picture;
mod plots;
#[cfg(test)]
mod tests;
mod view;

use self::chart::Chart;
pub use self::picture::{Picture, PictureFrame};
pub use self::view::{Exact, Pattern, PatternKind, View};
use super::summary::{failures, solution_name};
use super::text::{counted, escape};
use super::{Results, Solution, human_frequency};

/// The most field pictures on a page.
const PICTURES: usize = 6;
/// Warnings past this many are folded away.
const WARNINGS: usize = 5;

/// What the page is made from.
pub struct Report<'a> {
    pub title: &'a str,
    /// As in the case: "maxwell-tm".
    pub equation: &'a str,
    pub dim: usize,
    pub length_unit: &'a str,
    pub results: &'a Results,
    pub views: &'a [View],
}

impl Report<'_> {
    pub(super) fn html(&self) -> String {
        let charts = |charts: Vec<Chart>| charts.iter().map(Chart::html).collect::<String>();
        let far_field = plots::patterns(self).into_iter().chain(plots::monostatic(self)).collect();
        let sections = [
            ("Field", "pair", self.pictures()),
            ("Spectrum", "pair", charts(plots::spectra(self))),
            ("Far field and power", "pair", charts(far_field) + &figures::answers(self)),
            ("Run", "pair", plots::convergence(self).html() + &figures::run(self)),
            ("Sweep", "wide", figures::solutions(self)),
        ];
        let section = |(title, class, body): &(&str, &str, String)| {
            format!("<h2>{title}</h2>\n<section class='{class}'>\n{body}</section>\n")
        };
        let sections: String = sections.iter().filter(|(.., body)| !body.is_empty()).map(section).collect();
        format!(
            "<!DOCTYPE html>\n<html lang='en-GB'>\n<head>\n<meta charset='utf-8'>\n\
             <meta http-equiv='Content-Security-Policy' \
             content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n\
             <meta name='viewport' content='width=device-width, initial-scale=1'>\n\
             <title>{title} · Schwell</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
             <header><h1>{title}</h1><p>{equation} · {dim}D · {count}</p></header>\n{notices}{sections}\
             <footer>Schwell {version}. Every number is in results.json, beside this page.</footer>\n\
             </body>\n</html>\n",
            title = escape(self.title),
            style = include_str!("style.css"),
            equation = escape(self.equation),
            dim = self.dim,
            count = counted(self.results.solutions.len(), "solution"),
            notices = self.notices(),
            version = env!("CARGO_PKG_VERSION"),
        )
    }

    fn notices(&self) -> String {
        let mut html = String::new();
        if let Some(which) = failures(&self.results.solutions) {
            html += &format!(
                "<aside class='failed' role='alert'><b>Not converged</b><p>{}.</p>\
                 <p>Do not rely on the fields or the figures of these solutions.</p></aside>\n",
                escape(&which)
            );
        }
        let warnings = &self.results.warnings;
        if !warnings.is_empty() {
            let items = |texts: &[String]| {
                texts.iter().map(|t| format!("<li>{}</li>", escape(t))).collect::<String>()
            };
            let (first, rest) = warnings.split_at(warnings.len().min(WARNINGS));
            html += &format!("<aside><b>{}</b><ul>{}</ul>", counted(warnings.len(), "warning"), items(first));
            if !rest.is_empty() {
                html += &format!(
                    "<details><summary>{} more</summary><ul>{}</ul></details>",
                    rest.len(),
                    items(rest)
                );
            }
            html += "</aside>\n";
        }
        html
    }

    /// The first picture, and some others folded away.
    fn pictures(&self) -> String {
        let pictures: Vec<_> =
            self.views.iter().filter_map(|view| Some((view, view.picture.as_ref()?))).collect();
        let mut shown = spread(&pictures, PICTURES).map(|(view, picture)| {
            picture.html(&self.name(view.frequency, view.excitation), self.length_unit)
        });
        let first = shown.next().unwrap_or_default();
        match shown.collect::<Vec<_>>() {
            rest if rest.is_empty() => first,
            rest => format!(
                "{first}<details><summary>{}</summary><div class='pair'>{}</div></details>\n",
                counted(rest.len(), "more solution"),
                rest.concat()
            ),
        }
    }

    /// A solution's name in captions and legends.
    fn name(&self, frequency: f64, excitation: usize) -> String {
        let solutions = &self.results.solutions;
        let several = solutions.iter().any(|s| s.excitation != excitation);
        let name = if several { solution_name(frequency, excitation) } else { human_frequency(frequency) };
        let failed =
            |s: &Solution| (s.frequency, s.excitation) == (frequency, excitation) && !s.solver.converged;
        if solutions.iter().any(failed) { name + " (not converged)" } else { name }
    }

    fn exact(&self, solution: &Solution) -> Option<Exact> {
        let same =
            |view: &&View| (view.frequency, view.excitation) == (solution.frequency, solution.excitation);
        self.views.iter().find(same)?.exact
    }
}

/// A card with a caption. `body` is HTML.
fn figure(title: &str, note: &str, body: &str) -> String {
    format!(
        "<figure><figcaption><b>{}</b> <span>{}</span></figcaption>{body}</figure>\n",
        escape(title),
        escape(note)
    )
}

/// At most `most` items, evenly spaced, with the first and the last.
fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    let count = items.len().min(most);
    (0..count).map(move |i| &items[i * (items.len() - 1) / (count - 1).max(1)])
}

/// Says that only some are shown, if so.
fn selection(shown: usize, all: usize) -> String {
    if shown < all { format!("{shown} of {all} shown") } else { String::new() }
}
