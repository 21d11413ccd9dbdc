//! An outcome in the formats that other programs read.

mod json;
