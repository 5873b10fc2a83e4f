//! How far the figures of a solution are from those of others, by the measures of docs/accuracy.md.

use crate::case::Case;
use crate::output::{CrossSections, FarField, Field, Solution};
use crate::vector::{ZERO, c64, relative};

/// A part below this share of its total is measured against that share.
const LEAST_PART: f64 = 1e-3;
/// An amplitude is zero but for noise, as in the null of a symmetric pattern, if it is below this share of the
/// typical one and within so many of its errors of zero.
const NULL_DEPTH: f64 = 1e-3;
const NULL_ERRORS: f64 = 5.0;

/// What is known of a solution beyond its figures. The fields are in SI, and only their sizes count.
#[derive(Clone, Copy, Default)]
pub struct Surroundings {
    /// The root mean square over the mesh.
    pub typical: Field,
    /// What the polynomials lack at the probes, in the 2-norm over them.
    pub missing_at_probes: Field,
    /// Whether nothing scatters its plane wave.
    pub is_unscattered: bool,
    /// The relative error of the whole field. It counts if the solution has no figures.
    pub field_error: f64,
}

pub struct Deviation {
    excitation: usize,
    /// The greatest relative error among the figures that are measured against the solution itself.
    own: f64,
    /// The part of the probes' relative error that arises in their own elements.
    pub at_probes: f64,
    /// The absolute errors of what is measured against a whole `monostatic` entry.
    echo: f64,
    sections: [f64; 3],
    /// The root mean square of the far-field amplitude over all directions.
    pattern: f64,
}

/// The relative errors of a solution.
#[derive(Clone, Copy)]
pub struct Relative {
    pub echo: f64,
    /// The greatest among its other figures.
    pub others: f64,
}

/// The root mean squares of the figures of a `monostatic` entry; or those of a lone solution.
struct Scales {
    echo: f64,
    sections: [f64; 3],
    is_monostatic: bool,
}

fn size<'a>(values: impl IntoIterator<Item = &'a c64>) -> f64 {
    values.into_iter().map(c64::norm_sqr).sum::<f64>().sqrt()
}

/// The relative error of an amplitude; in a null, relative to the `typical` one.
fn unless_null(error: f64, amplitude: f64, typical: f64) -> f64 {
    let is_null = amplitude < NULL_DEPTH * typical && amplitude < NULL_ERRORS * error;
    relative(error, if is_null { typical } else { amplitude })
}

/// E and H, or the pressure and the velocity.
fn quantities(field: &Field) -> [[c64; 3]; 2] {
    let pressure = field.u.map(|pressure| [pressure, ZERO, ZERO]);
    [field.e.or(pressure), field.h.or(field.velocity)].map(Option::unwrap_or_default)
}

fn sections(solution: &Solution) -> [f64; 3] {
    let CrossSections { scattering, absorption, extinction, .. } =
        solution.cross_sections.unwrap_or_default();
    [scattering, absorption, extinction]
}

fn gap(a: &[c64], b: &[c64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).norm_sqr()).sum::<f64>().sqrt()
}

/// A solution beside others that differ from it by about its error.
struct Comparison<'a> {
    solution: &'a Solution,
    others: &'a [&'a Solution],
}

impl Comparison<'_> {
    /// For a real figure. The others are moved in quadrature, so this is the change at the worst phase.
    fn real(&self, figure: impl Fn(&Solution) -> f64) -> f64 {
        self.others.iter().map(|other| (figure(other) - figure(self.solution)).powi(2)).sum::<f64>().sqrt()
    }

    /// For a complex one, from its distance between two solutions.
    fn complex(&self, distance: impl Fn(&Solution, &Solution) -> f64) -> f64 {
        self.others.iter().map(|other| distance(self.solution, other)).fold(0.0, f64::max)
    }

    /// The greatest relative error of a power. A mean SAR has that of its region's power.
    fn powers(&self) -> f64 {
        let solution = self.solution;
        let absorbed: f64 = solution.absorbed_power.values().map(|power| power.abs()).sum();
        let total = solution.source_power.unwrap_or(absorbed + solution.radiated_power.unwrap_or(0.0)).abs();
        let of = |power: &dyn Fn(&Solution) -> Option<f64>| {
            let watts = |solution: &Solution| power(solution).unwrap_or(0.0);
            relative(self.real(watts), watts(solution).abs().max(LEAST_PART * total))
        };
        let parts = solution
            .absorbed_power
            .keys()
            .map(|name| of(&|solution| solution.absorbed_power.get(name).copied()));
        parts
            .chain([of(&|solution| solution.source_power), of(&|solution| solution.radiated_power)])
            .fold(0.0, f64::max)
    }

    /// See [`Deviation::pattern`]. Over all directions, the mean RCS is the scattering cross section and the mean
    /// directivity is 1.
    fn pattern(&self) -> f64 {
        let all = || {
            self.others.iter().chain([&self.solution]).flat_map(|s| s.far_field.iter().chain(&s.monostatic))
        };
        let squares: f64 = all().map(|far| size(&far.amplitude).powi(2)).sum();
        let strengths: f64 = all().filter_map(|far| far.rcs.or(far.directivity)).sum();
        let mean_strength = self.solution.cross_sections.map_or(1.0, |sections| sections.scattering);
        (relative(squares, strengths) * mean_strength).sqrt()
    }

    /// The greatest error of the amplitudes that the case asks for, over their root mean square.
    fn far_field(&self, pattern: f64) -> f64 {
        let asked = &self.solution.far_field;
        let error = self.complex(|a, b| {
            a.far_field
                .iter()
                .zip(&b.far_field)
                .map(|(a, b)| gap(&a.amplitude, &b.amplitude))
                .fold(0.0, f64::max)
        });
        unless_null(
            error,
            size(asked.iter().flat_map(|far| &far.amplitude)) / (asked.len() as f64).sqrt(),
            pattern,
        )
    }

    /// The relative error of one of the two [`quantities`] at the probes: all of it, and the part that arises there.
    fn probes(&self, quantity: usize, surroundings: &Surroundings) -> [f64; 2] {
        let of = |field: &Field| quantities(field)[quantity];
        let values = |solution: &Solution| {
            solution.probes.iter().flat_map(|probe| of(&probe.field)).collect::<Vec<_>>()
        };
        let local = size(&of(&surroundings.missing_at_probes));
        let error = local.hypot(self.complex(|a, b| gap(&values(a), &values(b))));
        let typical = size(&of(&surroundings.typical)) * (self.solution.probes.len() as f64).sqrt();
        let whole = unless_null(error, size(&values(self.solution)), typical);
        [whole, whole * relative(local, error).powi(2)]
    }
}

fn echo(solution: &Solution) -> &[c64] {
    solution.monostatic.as_ref().map_or(&[], |FarField { amplitude, .. }| amplitude)
}

impl Deviation {
    pub fn new(solution: &Solution, others: &[&Solution], surroundings: &Surroundings) -> Self {
        let comparison = Comparison { solution, others };
        let [[first, first_local], [second, second_local]] =
            [0, 1].map(|n| comparison.probes(n, surroundings));
        let mut deviation = Deviation {
            excitation: solution.excitation,
            own: first.max(second),
            at_probes: first_local.max(second_local),
            echo: 0.0,
            sections: [0.0; 3],
            pattern: comparison.pattern(),
        };
        if !surroundings.is_unscattered {
            deviation.own =
                deviation.own.max(comparison.powers()).max(comparison.far_field(deviation.pattern));
            deviation.echo = comparison.complex(|a, b| gap(echo(a), echo(b)));
            deviation.sections = [0, 1, 2].map(|n| comparison.real(|solution| sections(solution)[n]));
        }
        if deviation.own == 0.0 && deviation.sections == [0.0; 3] {
            deviation.own = surroundings.field_error;
        }
        deviation
    }

    fn relative(&self, scales: &Scales) -> Relative {
        let total = scales.sections.into_iter().fold(0.0, f64::max);
        let sections = (0..3).map(|n| relative(self.sections[n], scales.sections[n].max(LEAST_PART * total)));
        // The echo of a plain plane wave was not asked for, so a null in it does not count.
        let echo = if scales.is_monostatic { scales.echo } else { scales.echo.max(self.pattern) };
        Relative {
            echo: unless_null(self.echo, echo, self.pattern),
            others: sections.fold(self.own, f64::max),
        }
    }
}

impl Scales {
    fn new(case: &Case, group: &[Solution]) -> Self {
        let root_mean_square = |figure: &dyn Fn(&Solution) -> f64| {
            (group.iter().map(|solution| figure(solution).powi(2)).sum::<f64>() / group.len() as f64).sqrt()
        };
        Scales {
            echo: root_mean_square(&|solution| size(echo(solution))),
            sections: [0, 1, 2].map(|n| root_mean_square(&|solution| sections(solution)[n])),
            is_monostatic: case.monostatic_entry(group[0].excitation).is_some(),
        }
    }
}

/// A lone solution or those of one `monostatic` entry.
pub struct Group {
    solutions: usize,
    /// Of those that have a deviation.
    pub errors: Vec<Relative>,
}

/// Of some solutions of one frequency, in the order of their excitations.
pub fn groups(case: &Case, solutions: &[Solution], deviations: &[Deviation]) -> Vec<Group> {
    let entry = |solution: &Solution| case.monostatic_entry(solution.excitation);
    let mut deviations = deviations.iter().peekable();
    let group = |members: &[Solution]| {
        let scales = Scales::new(case, members);
        let end = members[members.len() - 1].excitation + 1;
        let own = std::iter::from_fn(|| deviations.next_if(|deviation| deviation.excitation < end));
        Group { solutions: members.len(), errors: own.map(|deviation| deviation.relative(&scales)).collect() }
    };
    solutions.chunk_by(|a, b| entry(a).is_some() && entry(a) == entry(b)).map(group).collect()
}

/// The relative error of each of those solutions. Those of one group share the greatest among them.
pub fn errors(case: &Case, solutions: &[Solution], deviations: &[Deviation]) -> Vec<f64> {
    let shared = |Group { solutions, errors }| {
        let greatest = errors.iter().map(|error| error.echo.max(error.others)).fold(0.0, f64::max);
        std::iter::repeat_n(greatest, solutions)
    };
    groups(case, solutions, deviations).into_iter().flat_map(shared).collect()
}

/// For each of the solutions of one frequency, the greatest relative difference of a figure from that of another solution
/// of its excitation. One `monostatic` entry needs only some `others`. `unscattered` is by excitation, or empty.
pub fn differences(
    case: &Case,
    solutions: &[Solution],
    others: &[Solution],
    unscattered: &[bool],
) -> Vec<f64> {
    let deviation = |other: &Solution| {
        let is_unscattered = unscattered.get(other.excitation) == Some(&true);
        let surroundings = Surroundings { is_unscattered, ..Surroundings::default() };
        Deviation::new(&solutions[other.excitation], &[other], &surroundings)
    };
    errors(case, solutions, &others.iter().map(deviation).collect::<Vec<_>>())
}

/// The greatest of those between two passes. Probes are left out, as a null cannot be told without the typical field.
pub fn change(case: &Case, before: &[Solution], after: &[Solution], unscattered: &[bool]) -> f64 {
    let without_probes = |solution: &Solution| Solution { probes: Vec::new(), ..solution.clone() };
    let [before, after] = [before, after].map(|pass| pass.iter().map(without_probes).collect::<Vec<_>>());
    differences(case, &after, &before, unscattered).into_iter().fold(0.0, f64::max)
}
