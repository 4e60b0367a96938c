//! A file becomes bytes and text: where it lies, its packing and its encoding.

pub(crate) mod packed;
pub(crate) mod source;
pub(crate) mod text;
