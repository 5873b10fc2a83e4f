//! The page and its sections.

use super::chart::Chart;
use super::contents::Report;
use super::selection::spread;
use super::view::View;
use super::{bodies, figures, plots};
use crate::output::markup::escape;
use crate::output::summary::failures;
use crate::text::counted;

/// The most field pictures on a page.
const PICTURES: usize = 6;
/// Warnings past this many are folded away.
const WARNINGS: usize = 5;

/// A section with its heading, or nothing if it is empty. `class` is that of the style sheet, and `body` is HTML.
fn section(title: &str, class: &str, body: &str) -> String {
    if body.is_empty() {
        return String::new();
    }
    format!("<h2>{title}</h2>\n<section class='{class}'>\n{body}</section>\n")
}

impl Report<'_> {
    pub(in crate::output) fn html(&self) -> String {
        let charts = |charts: &[Chart]| charts.iter().map(Chart::html).collect::<String>();
        let mut far_field = plots::patterns(self);
        far_field.extend(plots::monostatic(self));
        let sections = [
            section("Bodies", "pair", &bodies::html(self.bodies, self.dim, self.length_unit)),
            section("Field", "pair", &self.pictures()),
            section("Spectrum", "pair", &charts(&plots::spectra(self))),
            section("Far field and power", "pair", &(charts(&far_field) + &figures::answers(self))),
            section(
                "Error",
                "pair",
                &(self.error_map() + &plots::passes(self).html() + &figures::passes(self)),
            ),
            section("Run", "pair", &(plots::convergence(self).html() + &figures::run(self))),
            section("Sweep", "wide", &figures::solutions(self)),
        ]
        .concat();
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

    /// That of the last solution that has one, which is on the finest mesh.
    fn error_map(&self) -> String {
        let of_view = |view: &View| {
            view.picture.as_ref()?.error_html(&self.name(view.frequency, view.excitation), self.length_unit)
        };
        self.views.iter().rev().find_map(of_view).unwrap_or_default()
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
}
