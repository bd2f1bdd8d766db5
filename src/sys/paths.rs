//! Where a path leads.

use std::os::fd::RawFd;
use std::path::{Path, PathBuf};

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

pub(super) enum Destination {
    /// A name such as `/dev/stdout` or `/dev/fd/63`.
    Descriptor(RawFd),
    /// A name that is not a symbolic link. It need not exist.
    Name(PathBuf),
}

/// Follows the symbolic links that `path` ends in.
pub(super) fn follow(path: &Path) -> Destination {
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        if let Some(fd) = descriptor_named(&path) {
            return Destination::Descriptor(fd);
        }
        let Ok(target) = path.read_link() else { break };
        path = folder_of(&path).join(target);
    }
    Destination::Name(path)
}

fn descriptor_named(path: &Path) -> Option<RawFd> {
    let number = ["/dev/fd", "/proc/self/fd"].iter().find_map(|folder| path.strip_prefix(folder).ok())?;
    number.to_str()?.parse().ok()
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
