//! An outcome in the formats that other programs read.

mod dot;
mod json;
mod latex;
mod remedy;
mod sketch;

pub use dot::DotDocument;
pub use latex::LatexDocument;
