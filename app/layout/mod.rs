//! Where the parts of a picture go. Nothing here draws, so the screen and `run --tree` share it.

mod layers;
mod listing;
mod names;
mod path;
mod proof;
mod rule;
mod text;
mod tree;

pub use layers::{BOX_HEIGHT, Edge, Layers, Route};
pub use listing::{
    Extent, LAWS_REMARK, ORDER_REMARK, commit_remark, judgment_remark, orders, rule_remarks,
    rules_text,
};
pub use path::{GOAL_WIDTH, PathRow, path_text, short_path};
pub use proof::{Proof, ProofBox, Stroke, formula_width};
pub use rule::{PREMISE_GAP, RuleRow, rule_rows};
pub use text::{chain_text, graph_text, tree_text};
pub use tree::{EntryId, Interest, Kind, Options, Tree};

/// `text`, with spaces up to `width` columns. The padding of `format!` counts characters instead.
pub fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(derivo_engine::Width::width(text))))
}
