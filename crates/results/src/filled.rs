//! Struct literals for the types of this crate.

/// A struct literal for a `#[non_exhaustive]` type, which other crates cannot write otherwise. The
/// fields that it leaves out are those of the value after `..`, or else the type's defaults.
///
/// ```
/// use fracfit_results::{Ranged, filled};
///
/// let estimate = filled!(Ranged { value: 2.5 });
/// assert_eq!((estimate.value, estimate.interval), (2.5, None));
/// ```
#[macro_export]
macro_rules! filled {
    ($type:ident { $($field:ident $(: $value:expr)?),* $(,)? }) => {
        $crate::filled!($type { $($field $(: $value)?,)* ..$type::default() })
    };
    ($type:ident { $($field:ident $(: $value:expr)?,)* ..$others:expr }) => {{
        let mut filled: $type = $others;
        $(filled.$field = $crate::filled!(@value $field $(: $value)?);)*
        filled
    }};
    (@value $field:ident) => {
        $field
    };
    (@value $field:ident: $value:expr) => {
        $value
    };
}
