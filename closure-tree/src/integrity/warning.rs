//! Telling the application that it has writers which skip the hooks.

use crate::layout::Layout;

pub(crate) fn warn_of_drift(layout: &Layout) {
    tracing::warn!(
        table = layout.table,
        "the tree had fallen behind a write that ran no hooks, and was mended here; \
         `verify` finds the rest. Call `sync` after such writes, or keep the links with `triggers`"
    );
}
