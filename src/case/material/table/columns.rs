//! What each column holds, by the file's header and the case's `columns`.

use super::heading::{Heading, Name};
use crate::case::material::kind::Kind;
use crate::case::names::quote;
use crate::case::spec::Column::{self, Imag, K, Loss, LossTangent, N, Real, Skip};
use crate::error::{Result, refuse};

const ADVICE: &str = "say what each column holds with \"columns\" in the case, where \"skip\" ignores one";

impl Column {
    pub(super) fn is_abscissa(self) -> bool {
        matches!(self, Column::Frequency | Column::Wavelength)
    }

    pub(super) fn is_value(self) -> bool {
        !self.is_abscissa() && self != Skip
    }

    pub(super) fn name(self) -> String {
        serde_json::json!(self).to_string()
    }
}

/// The columns by their headings alone.
pub fn from_headings(headings: &[Heading], kind: Kind) -> Result<Vec<Column>> {
    let has_plain = |column: Column| headings.iter().any(|heading| heading.name == Name::Plain(column));
    let has_plain_loss = has_plain(Imag) || has_plain(Loss);
    let is_complete = (has_plain(Real) && has_plain_loss) || (has_plain(N) && has_plain(K));
    // Beside a permittivity, a loss tangent is the dielectric one unless it says otherwise.
    let has_permittivity = headings.iter().any(|heading| heading.name == Name::Other("permittivity"));
    let column = |heading: &Heading| match heading.name {
        Name::Plain(LossTangent) | Name::Loose(LossTangent) if has_plain_loss => Some(Skip),
        Name::Loose(LossTangent) if kind == Kind::Permeability && has_permittivity => None,
        Name::Loose(column) if is_complete || (has_plain(K) && column != N) => Some(Skip),
        _ => heading.column(),
    };
    let columns: Vec<Option<Column>> = headings.iter().map(column).collect();
    // Where no column gives the loss, an unknown one may.
    let has_loss = columns.iter().any(|column| matches!(column, Some(Imag | Loss | K | LossTangent)));
    if !has_loss && let Some(i) = columns.iter().position(Option::is_none) {
        let text = quote(headings[i].text);
        match headings[i].name {
            Name::Other(other) => {
                refuse!("the heading {text} names a {other}, not a {}; {ADVICE}", kind.key())
            }
            _ => refuse!("the heading {text} is unknown; {ADVICE}"),
        }
    }
    if headings.iter().any(|heading| heading.is("dk"))
        && !is_complete
        && headings.iter().any(|h| h.is("loss"))
    {
        refuse!("beside Dk, the heading \"loss\" may mean \"loss\" (ε″) or \"loss_tangent\"; {ADVICE}");
    }
    Ok(columns.into_iter().map(|column| column.unwrap_or(Skip)).collect())
}

/// The case may settle what a heading leaves open, but it may not call n a wavelength.
pub fn check_agreement(headings: &[Heading], given: &[Column], kind: Kind) -> Result<()> {
    for (i, (heading, &stated)) in headings.iter().zip(given).enumerate() {
        let cure = match (heading.name, heading.column(), stated) {
            (_, _, Skip) | (Name::Unknown, ..) | (_, Some(Skip), _) => continue,
            (_, Some(Imag), Loss) | (_, Some(Loss), Imag) => continue,
            (_, Some(Loss), LossTangent) if heading.is("loss") => continue,
            (_, Some(found), _) if found == stated => continue,
            (_, Some(LossTangent), _) => {
                "; a loss tangent is the loss over the real part, so call it \"loss_tangent\"".to_owned()
            }
            (Name::Other("conductivity"), ..) if kind == Kind::Permittivity => {
                "; call it \"skip\" here, and give the material a \"conductivity\" table that reads it"
                    .to_owned()
            }
            (Name::Other(other), ..) => format!("; a {other} is no part of a table of {}", kind.key()),
            _ => String::new(),
        };
        refuse!(
            "column {} is headed {}, but \"columns\" calls it {}{cure}",
            i + 1,
            quote(heading.text),
            stated.name()
        );
    }
    Ok(())
}
