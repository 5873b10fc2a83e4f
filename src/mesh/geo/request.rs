//! What is asked of Gmsh.

#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// Without it, the highest dimension of the geometry is meshed.
    pub dim: Option<usize>,
    pub parameters: &'a [(String, f64)],
    /// It overrides the script's own.
    pub geometric_order: Option<usize>,
    /// Whether to make [`Meshed::fine`].
    pub wants_shape: bool,
    /// The names of the groups that will be needed.
    pub groups: &'a [String],
}
