//! What a built-in calculus has gained since users could extend it. A stored variant may use one of
//! the new names for something of its own, or have removed what the new rules rest on. It is then
//! loaded without them.

use super::{File, Sources};

/// A supplement is a built-in fragment whose name ends in this.
const SUFFIX: &str = "-supplement";

/// The same files, but that each supplement is empty.
pub(super) struct WithoutSupplements<'a>(pub &'a dyn Sources);

impl Sources for WithoutSupplements<'_> {
    fn find(&self, name: &str, from: &str) -> Result<File, String> {
        let file = self.0.find(name, from)?;
        let is_supplement = file.is_built_in && name.ends_with(SUFFIX);
        Ok(if is_supplement { File { text: "".into(), ..file } } else { file })
    }

    fn dialects(&self) -> Vec<&str> {
        self.0.dialects()
    }
}
