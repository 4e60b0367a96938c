//! Bounded trust region, Nelder-Mead and multistart.
