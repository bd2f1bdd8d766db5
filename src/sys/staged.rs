//! A file that is written out of sight and gets its name only when it is complete.

use std::fs::File;
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use tempfile::TempPath;

use super::signals::{RemovalOnSignal, undisturbed};

/// How a staged file is kept until it is published. If it never is, nothing of it remains.
pub(super) enum Staged {
    /// It has no name, so not even SIGKILL can leave it behind.
    #[cfg(target_os = "linux")]
    Nameless,
    /// It has a hidden name, which is removed on an error or on any signal that can be caught.
    Hidden(TempPath, RemovalOnSignal),
}

fn hidden_names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".hencode-");
    names
}

impl Staged {
    /// A new file in `folder`, with `mode` less the umask.
    pub fn create(folder: &Path, mode: u32) -> io::Result<(File, Self)> {
        let mut options = File::options();
        options.read(true).write(true).mode(mode);
        // Not every file system has O_TMPFILE, and naming the file later needs /proc.
        #[cfg(target_os = "linux")]
        if let Ok(file) = options.clone().custom_flags(libc::O_TMPFILE).open(folder)
            && nameless::handle(&file).exists()
        {
            return Ok((file, Self::Nameless));
        }
        undisturbed(|| {
            let (file, name) = hidden_names().make_in(folder, |name| options.create_new(true).open(name))?.into_parts();
            let removal = RemovalOnSignal::of(&name);
            Ok((file, Self::Hidden(name, removal)))
        })
    }

    /// Gives `file` the name `target` in one step, in place of whatever has it.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub fn publish(self, file: &File, target: &Path) -> io::Result<()> {
        undisturbed(|| match self {
            #[cfg(target_os = "linux")]
            Self::Nameless => nameless::publish(file, target),
            Self::Hidden(name, _removal) => Ok(name.persist(target)?),
        })
    }
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;
    use std::path::PathBuf;

    use nix::fcntl::{AT_FDCWD, AtFlags};

    use super::{File, Path, hidden_names, io};
    use crate::sys::paths::folder_of;

    pub fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn publish(file: &File, target: &Path) -> io::Result<()> {
        let link = |name: &Path| -> io::Result<()> {
            Ok(nix::unistd::linkat(AT_FDCWD, &handle(file), AT_FDCWD, name, AtFlags::AT_SYMLINK_FOLLOW)?)
        };
        match link(target) {
            // A link cannot replace a file, so it goes by a hidden name between two system calls.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Ok(hidden_names().make_in(folder_of(target), link)?.persist(target)?)
            }
            result => result,
        }
    }
}
