//! What one cell or one name can mean.

pub(crate) mod calendar;
pub(crate) mod decimal;
pub(crate) mod digits;
pub(crate) mod months;
pub(crate) mod names;
pub(crate) mod number;
pub(crate) mod rows;
pub(crate) mod stamp;
pub(crate) mod vocabulary;
