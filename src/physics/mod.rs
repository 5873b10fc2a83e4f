//! The one system that stands for all four equations, and its media, conditions and sources.
//!
//! With exp(+iωt), lengths in the mesh's unit and k₀ = ω/c₀ per that unit,
//!
//! ```text
//! i k₀ a u + D v = fᵤ,    i k₀ b v − Dᵀu = fᵥ
//! ```
//!
//! | equation  | u        | v              | a             | b      | fᵤ     | fᵥ            |
//! |-----------|----------|----------------|---------------|--------|--------|---------------|
//! | Maxwell   | E        | Z₀H            | ε             | μ      | −Z₀J   | −M            |
//! | TM        | Ez       | Z₀(−Hy, Hx)    | ε             | μ      | −Z₀Jz  | (My, −Mx)     |
//! | TE        | Z₀Hz     | (Ey, −Ex)      | μ             | ε      | −Mz    | Z₀(−Jy, Jx)   |
//! | acoustics | pressure | Z₀ × velocity  | ρ₀c₀²/(ρc²)   | ρ/ρ₀   | Z₀q    | force density |
//!
//! c₀ and Z₀ are those of vacuum, or for acoustics of a fixed reference fluid (Z₀ = ρ₀c₀). In every
//! case the power through a surface is ½ Re ∫ γu · conj(φv) / Z₀. A scalar u is the first component.

mod form;
mod medium;
mod source;
mod span;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

pub use form::{Form, State, Term};
pub use medium::{Condition, Medium, Tensor};
pub use source::{PlaneWave, Source};
pub use span::Span;

/// Everything that depends on the frequency.
#[derive(Clone, Debug)]
pub struct Physics {
    pub form: Form,
    pub k0: f64,
    /// One for each entry of the case's `materials`.
    pub media: Vec<Medium>,
    /// One for each entry of the case's `boundaries`.
    pub conditions: Vec<Condition>,
    /// One for each excitation.
    pub sources: Vec<Source>,
}
