//! What the heading of a column says that it holds.

use super::mention::{Mention, Setting, Sort, mentions};
use super::unit::is_among;
use crate::case::material::kind::Kind;
use crate::case::spec::Column;

/// Words that say nothing of a unit, though they stand in brackets.
const HARMLESS: &str = "re im real imag imaginary part si vac vacuum air abs exp fit avg mean measured x y z xx \
    yy zz f λ c v σ ρ rho sigma";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Name {
    /// A name that means this and nothing else.
    Plain(Column),
    /// One that gives way to plain names: `dk` beside `n` and `k` is an uncertainty.
    Loose(Column),
    /// Another property than the table's.
    Other(&'static str),
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Heading<'a> {
    pub text: &'a str,
    pub name: Name,
    pub mentions: Vec<Mention<'a>>,
    /// What stands in brackets and is neither a name nor a unit.
    pub remark: Option<String>,
    /// The text without its units, in lower case.
    rest: String,
}

impl<'a> Heading<'a> {
    pub fn read(text: &'a str, kind: Kind) -> Heading<'a> {
        let mentions = mentions(text, Setting::Heading);
        let mut rest = String::new();
        let mut start = 0;
        for mention in mentions.iter().filter(|mention| !mention.is_doubtful) {
            let before = &text[start..mention.span.start];
            rest += before.strip_suffix(" in ").unwrap_or(before).trim_end_matches('-');
            rest.push(' ');
            start = mention.span.end;
        }
        let rest = (rest + &text[start..]).to_lowercase();
        let (outside, inside) = name_and_aside(&rest, kind);
        let is_qualified = mentions.iter().any(|mention| !matches!(mention.sort, Sort::Known(_)));
        let whole = value(&rest, kind);
        let name = match (abscissa(&rest), whole) {
            (Some(column), _) => Name::Plain(column),
            (None, Name::Plain(Column::Skip)) if !mentions.is_empty() => Name::Unknown,
            (None, Name::Plain(column)) if is_qualified => Name::Loose(column),
            // The brackets may name the part, in words that are not known here.
            (None, Name::Unknown) if inside.starts_with("im") || inside.contains("loss") => Name::Unknown,
            (None, Name::Unknown) => match value(outside, kind) {
                Name::Plain(Column::Skip) => Name::Unknown,
                Name::Plain(column) => Name::Loose(column),
                name => name,
            },
            (None, name) => name,
        };
        let remark = (whole == Name::Unknown && is_remark(inside)).then(|| inside.to_owned());
        Heading { text, name, mentions, remark, rest }
    }

    pub fn column(&self) -> Option<Column> {
        match self.name {
            Name::Plain(column) | Name::Loose(column) => Some(column),
            Name::Other(_) | Name::Unknown => None,
        }
    }

    /// Whether this is its only word.
    pub fn is(&self, word: &str) -> bool {
        words(&self.rest).eq([word])
    }

    /// The unit that goes without saying under this name.
    pub fn implied_unit(&self) -> Option<&'static str> {
        words(&self.rest).find_map(|word| match word {
            "energy" => Some("eV"),
            "omega" | "ω" | "angular" => Some("rad/s"),
            "wavenumber" => Some("cm-1"),
            _ => None,
        })
    }
}

/// Parts a heading where its unit would start.
fn name_and_aside(text: &str, kind: Kind) -> (&str, &str) {
    if let Some((name, aside)) = text.split_once(['(', '[']) {
        return (name, aside.split([')', ']']).next().unwrap_or_default().trim());
    }
    // A condition, as in `Dk @ 23 °C`.
    if let Some((name, aside)) = text.split_once('@').or(text.split_once(" at ")) {
        return (name, aside.trim());
    }
    // Between plain numbers a bar is a ratio, as in ε″/ε′.
    let has_unit = abscissa(text).is_some() || !kind.is_relative();
    match text.split_once(" in ").or(text.split_once('/')) {
        Some((name, aside)) if has_unit => (name, aside.trim()),
        _ => (text, ""),
    }
}

/// Whether a text in the place of a unit may be one. A condition such as `25 °C` is none.
pub fn is_remark(text: &str) -> bool {
    let is_condition = words(text).any(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    let is_harmless = |word: &str| is_among(word, HARMLESS) || is_among(word, "relative rel none");
    !is_condition && (text.contains(char::REPLACEMENT_CHARACTER) || !words(text).all(is_harmless))
}

pub fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// Reads `wavelength`, `freq`, `photon energy` and the like, in lower case.
pub fn abscissa(text: &str) -> Option<Column> {
    let mut words = text.split(|c: char| c.is_whitespace() || "()[]_,/".contains(c));
    match words.find(|word| !matches!(*word, "" | "photon" | "vacuum"))? {
        "frequency" | "frequencies" | "freq" | "freq." | "f" | "energy" => Some(Column::Frequency),
        "wavelength" | "wavelengths" | "wl" | "lambda" | "λ" => Some(Column::Wavelength),
        _ => None,
    }
}

/// Whether a word in lower case is, or is part of, a name for tan δ.
pub fn is_tangent(word: &str) -> bool {
    let starts = ["tand", "tanδ", "tgd", "tgδ", "losstan", "dissipation", "verlustfaktor"];
    let is_joined = starts.iter().any(|start| word.starts_with(start)) || word.ends_with("losstangent");
    is_among(word, "df tan tg tangent tangents") || (is_joined && word != "tandem")
}

/// The longer ones first, as each may be part of the one before.
pub fn symbols(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Permittivity => &["permittivity", "epsilon", "eps", "ε", "ϵ"],
        Kind::Permeability => &["permeability", "mu", "μ", "µ"],
        Kind::Conductivity => &["conductivity", "sigma", "σ"],
        Kind::Speed => &["speed", "c"],
        Kind::Density => &["density", "rho", "ρ"],
    }
}

/// Reads `n`, `eps_re`, `Im(ε)`, `mu''`, `tan δ` and the like, in lower case.
fn value(text: &str, kind: Kind) -> Name {
    let primed = text
        .replace(['″', '"', '”'], "''")
        .replace(['′', '’'], "'")
        .replace("relative", "")
        .replace("part", "");
    let bare: String = primed.chars().filter(|&c| c.is_alphanumeric() || c == '\'').collect();
    if let Some(column) = part(&bare, symbols(kind)) {
        return Name::Plain(column);
    }
    let is_ratio = symbols(kind).iter().any(|symbol| bare == format!("{symbol}''{symbol}'"));
    if is_ratio || words(text).any(is_tangent) {
        return tangent(text, kind);
    }
    if let Some(column) = alias(&bare, kind) {
        return Name::Loose(column);
    }
    let has_word = |word: &str| words(text).any(|found| found == word);
    let is_named = |other: &Kind| {
        // Too many things are called c.
        let is_symbol = *other != Kind::Speed && part(&bare, symbols(*other)).is_some();
        has_word(other.key()) || is_symbol || (*other == Kind::Permittivity && bare == "dk")
    };
    let other = Kind::ALL.into_iter().find(is_named).map(Kind::key);
    match other.or(["resistivity", "attenuation", "slowness"].into_iter().find(|word| has_word(word))) {
        Some(other) if !has_word(kind.key()) => Name::Other(other),
        _ => Name::Unknown,
    }
}

/// The part of a complex value that a heading without spaces names.
fn part(bare: &str, symbols: &[&str]) -> Option<Column> {
    let symbol = symbols.iter().find(|symbol| bare.contains(*symbol));
    let suffix = symbol.map_or(bare.to_owned(), |symbol| bare.replacen(symbol, "", 1));
    match (suffix.as_str(), symbol.is_some()) {
        ("", false) => Some(Column::Skip),
        ("n", false) => Some(Column::N),
        ("k" | "κ" | "kappa", false) => Some(Column::K),
        ("re" | "real", _) | ("" | "r" | "'" | "r'" | "1", true) => Some(Column::Real),
        ("im" | "imag" | "imaginary", _) | ("i", true) => Some(Column::Imag),
        ("loss", _) | ("''" | "r''" | "2", true) => Some(Column::Loss),
        _ => None,
    }
}

fn alias(bare: &str, kind: Kind) -> Option<Column> {
    match (kind, bare) {
        _ if is_among(bare, "remark remarks note notes comment comments source reference sample") => {
            Some(Column::Skip)
        }
        (Kind::Permittivity, "dk" | "er" | "e'" | "er'" | "dielectricconstant") => Some(Column::Real),
        (Kind::Permittivity, "e''" | "er''") => Some(Column::Loss),
        (Kind::Permittivity, "refractiveindex" | "refractiveindexn") => Some(Column::N),
        (Kind::Permittivity, "extinctioncoefficient" | "extinctioncoefficientk") => Some(Column::K),
        (Kind::Speed, "velocity" | "soundspeed" | "speedofsound" | "soundvelocity") => Some(Column::Real),
        _ => None,
    }
}

fn tangent(text: &str, kind: Kind) -> Name {
    let has_any = |known: &str| words(text).any(|word| is_among(word, known));
    let is_magnetic = has_any("magnetic m mu μ µ δm δμ dm tandm tanδm tanδμ");
    let is_electric = has_any("dielectric electric e eps ε δe δε de tande tanδe tanδε df");
    match kind {
        _ if has_any("error err std uncertainty") => Name::Unknown,
        Kind::Permittivity if is_magnetic => Name::Other("magnetic loss tangent"),
        Kind::Permeability if is_electric => Name::Other("dielectric loss tangent"),
        Kind::Permeability if is_magnetic => Name::Plain(Column::LossTangent),
        Kind::Permittivity | Kind::Permeability => Name::Loose(Column::LossTangent),
        _ => Name::Other("loss tangent"),
    }
}
