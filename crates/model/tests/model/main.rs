//! Tests of model files through the crate's public interface.

mod built_ins;
