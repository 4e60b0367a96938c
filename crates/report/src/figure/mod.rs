//! Plots and diagrams, as SVG, PDF or PNG.
//!
//! A figure is laid out once, in pixels, as a list of marks. Each format then writes those.

mod axis;
mod calendar;
mod canvas;
mod diagram;
mod draw;
mod font;
mod layer;
mod layout;
mod legend;
mod math;
mod outline;
mod panel;
mod pdf;
mod picture;
mod ranks;
mod raster;
mod ruler;
mod scale;
mod size;
mod style;
mod svg;
mod ticks;
mod typeface;

pub use self::axis::Axis;
pub use self::layer::Layer;
pub use self::layout::Figure;
pub(crate) use self::layout::Pieces;
pub use self::panel::Panel;
pub use self::picture::{ImageFormat, Picture};
pub use self::size::Size;
