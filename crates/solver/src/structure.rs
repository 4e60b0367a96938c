//! The pattern of a system's derivatives.

/// Which derivatives of a system's rates can differ from zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Structure {
    /// The number of equations.
    pub size: usize,
    /// `(equation, state)` for each entry that [`System::jacobian`] writes, without repeats.
    pub jacobian: Vec<(usize, usize)>,
    /// The number of directions that the solution is differentiated in.
    pub directions: usize,
    /// `(equation, direction)` for each entry that [`System::partials`] writes, without repeats.
    pub partials: Vec<(usize, usize)>,
}
