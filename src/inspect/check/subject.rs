//! What a check looks at.

use crate::format::course::Plan;

/// The file under examination, and what it should have been.
pub(super) struct Subject<'a> {
    pub plan: Plan,
    pub original: &'a [u8],
    pub expected: &'a [u8],
    pub encoded: &'a [u8],
}
