//! Model files: expressions, their compiled form, R0 and equilibria.
