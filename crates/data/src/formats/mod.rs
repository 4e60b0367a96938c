//! Each format becomes rows. `opening` in `layout` chooses among them.

pub(crate) mod delimited;
pub(crate) mod json;
mod json_tree;
pub(crate) mod ods;
pub(crate) mod origin;
pub(crate) mod parquet;
mod parquet_cells;
mod parquet_frames;
mod parquet_sizes;
pub(crate) mod sheet;
mod thrift;
pub(crate) mod workbook;
pub(crate) mod xls;
pub(crate) mod xlsx;
pub(crate) mod xml;
