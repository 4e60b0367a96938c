//! Each format becomes rows. `opening` in `layout` chooses among them.

pub(crate) mod delimited;
pub(crate) mod json;
pub(crate) mod ods;
pub(crate) mod origin;
pub(crate) mod sheet;
pub(crate) mod workbook;
pub(crate) mod xls;
pub(crate) mod xlsx;
pub(crate) mod xml;
