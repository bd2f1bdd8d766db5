//! What is asked of the operating system.

use std::path::PathBuf;

/// `$TMPDIR`, or the system's usual folder if that is unset or empty.
pub(crate) fn temporary_folder() -> PathBuf {
    Some(std::env::temp_dir()).filter(|folder| !folder.as_os_str().is_empty()).unwrap_or_else(|| "/tmp".into())
}
