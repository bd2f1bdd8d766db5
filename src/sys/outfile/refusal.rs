//! Recognises the errors that only rule out one way of doing a job, so that another way can be tried.

use std::io::{self, ErrorKind};

/// Whether the file system lacks the operation. `ENOTSUP` is `EOPNOTSUPP` on Linux, but a number of its own on macOS.
pub(super) fn is_unsupported(error: &io::Error) -> bool {
    error.kind() == ErrorKind::Unsupported || error.raw_os_error() == Some(libc::ENOTSUP)
}

/// Whether a link or a rename was refused for a reason that copying the bytes gets round: the old file is a mount point or
/// someone else's, or a network file system has rules of its own.
pub(super) fn is_refusal_to_name(error: &io::Error) -> bool {
    use ErrorKind::{AlreadyExists, CrossesDevices, ExecutableFileBusy, PermissionDenied, ResourceBusy};
    is_unsupported(error)
        || matches!(error.kind(), ResourceBusy | PermissionDenied | CrossesDevices | ExecutableFileBusy | AlreadyExists)
}
