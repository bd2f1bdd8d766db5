//! Files that have no name until they are complete (Linux's `O_TMPFILE`). Not even SIGKILL can leave one behind.

pub(super) use platform::{create, link};

#[cfg(target_os = "linux")]
mod platform {
    use std::ffi::OsStr;
    use std::fs::{self, File};
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::MetadataExt;
    use std::path::PathBuf;
    use std::sync::atomic::{AtomicBool, Ordering};

    use nix::fcntl::{AT_FDCWD, AtFlags, OFlag};

    use crate::sys::outfile::folder::Folder;

    /// A nameless file in `folder`, with `mode` less the umask. `None` if the file system lacks such files, if it ignores
    /// the umask for them, or if `/proc`, which [`link`] needs, is not mounted.
    pub fn create(folder: &Folder, mode: u32) -> Option<File> {
        static HAS_PROC: AtomicBool = AtomicBool::new(false);
        let file = folder.open_file(".".as_ref(), OFlag::O_RDWR | OFlag::O_TMPFILE, mode).ok()?;
        if !HAS_PROC.load(Ordering::Relaxed) && !name_in_proc(&file).exists() {
            return None;
        }
        HAS_PROC.store(true, Ordering::Relaxed);
        let is_private = mode & 0o077 == 0;
        (is_private || file.metadata().ok()?.mode() & umask()? == 0).then_some(file)
    }

    /// Gives a file from [`create`] a name.
    pub fn link(file: &File, folder: &Folder, name: &OsStr) -> io::Result<()> {
        Ok(nix::unistd::linkat(AT_FDCWD, &name_in_proc(file), folder, name, AtFlags::AT_SYMLINK_FOLLOW)?)
    }

    fn name_in_proc(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// umask(2) can read the mask only by changing it, which would affect the files that other threads create meanwhile.
    fn umask() -> Option<u32> {
        let status = fs::read("/proc/self/status").ok()?;
        let digits = status.split(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(b"Umask:"))?;
        u32::from_str_radix(str::from_utf8(digits).ok()?.trim(), 8).ok()
    }
}

#[cfg(not(target_os = "linux"))]
mod platform {
    use std::ffi::OsStr;
    use std::fs::File;
    use std::io;

    use crate::sys::outfile::folder::Folder;

    pub fn create(_: &Folder, _: u32) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Folder, _: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
