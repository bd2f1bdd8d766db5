//! Claims disk space for a file before it is overwritten, so that a full disk or quota cannot leave it half old, half new.

use std::fs::{File, Metadata};
use std::io::{self, Read, Write};
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;

use nix::errno::Errno;
use nix::sys::statvfs::{Statvfs, fstatvfs};
use nix::unistd::{Whence, lseek};

use super::durable::Durability;
use crate::sys::descriptor::Descriptor;

/// The unit of `st_blocks`.
const BLOCK: u64 = 512;
const BYTES_A_WRITE: usize = 256 << 10;

/// Allocates the first `len` bytes of `file`. It changes none of the old bytes, but may append zeros. After a failure the
/// file has its old length and time again.
pub(super) fn reserve(file: &mut Descriptor, len: u64) -> io::Result<()> {
    let before = file.file().metadata()?;
    let holes = holes(file.file(), len.min(before.len()));
    // An attempt that is bound to fail would fill the disk for a moment.
    require_space(file.file(), len.saturating_sub(before.blocks() * BLOCK), Statvfs::blocks_free)?;
    let reserved = match allocation::allocate(file.file(), len) {
        Err(Errno::EOPNOTSUPP) => allocate_by_writing(file, len, &before, &holes),
        result => result.map_err(io::Error::from),
    };
    reserved.inspect_err(|_| {
        // Give back the blocks that were allocated before the failure. There is already an error to report.
        holes.iter().for_each(|hole| allocation::deallocate(file.file(), hole));
        let _ = file.file().set_len(before.len());
        let _ = before.modified().and_then(|time| file.file().set_modified(time));
    })
}

/// For a file system without fallocate(2): writes zeros into the holes and past the end.
fn allocate_by_writing(file: &mut Descriptor, len: u64, before: &Metadata, holes: &[Range<u64>]) -> io::Result<()> {
    let tail = before.len().min(len)..len;
    // A file system may have holes and not report them. The file then has fewer blocks than its length needs.
    let in_unreported_holes =
        if holes.is_empty() { len.min(before.len().saturating_sub(before.blocks() * BLOCK)) } else { 0 };
    let unallocated = || holes.iter().chain([&tail]);
    let needed = in_unreported_holes + unallocated().map(|range| range.end - range.start).sum::<u64>();
    if needed == 0 {
        return Ok(());
    }
    require_space(file.file(), needed, Statvfs::blocks_available)?;
    for range in unallocated() {
        write_range(file, range, io::repeat(0))?;
    }
    // Writing the old bytes over themselves fills such holes. `file` is open only for writing, so it is opened again.
    if in_unreported_holes > 0
        && let Ok(old_bytes) = File::open(format!("/dev/fd/{}", file.file().as_raw_fd()))
    {
        write_range(file, &(0..tail.start), old_bytes)?;
    }
    // A network file system reports a full disk or quota only when the data reaches the server.
    Durability::OnDisk.flush(file.file())
}

fn write_range(file: &mut Descriptor, range: &Range<u64>, source: impl Read) -> io::Result<()> {
    let mut source = source.take(range.end - range.start);
    let mut buffer = vec![0; BYTES_A_WRITE];
    file.seek_to(range.start)?;
    while let count @ 1.. = source.read(&mut buffer)? {
        file.write_all(&buffer[..count])?;
    }
    Ok(())
}

/// Fails if the file system reports less free space than `needed` bytes. `free` chooses which count of free blocks to use.
fn require_space(file: &File, needed: u64, free: fn(&Statvfs) -> libc::fsblkcnt_t) -> io::Result<()> {
    // Some file systems cannot count their space, or say that they have no blocks at all.
    let Some(space) = fstatvfs(file).ok().filter(|space| space.blocks() > 0) else { return Ok(()) };
    let free_bytes = u128::from(free(&space)) * u128::from(space.fragment_size());
    if u128::from(needed) > free_bytes { Err(Errno::ENOSPC.into()) } else { Ok(()) }
}

/// The parts of the first `len` bytes of `file` that take no space, as far as its file system reports them.
fn holes(file: &File, len: u64) -> Vec<Range<u64>> {
    let find = |from: u64, whence: Whence| match lseek(file, from as _, whence) {
        Ok(found) => Some(len.min(found as u64)),
        // There is no further hole, or no further data, before the end of the file.
        Err(Errno::ENXIO) => Some(len),
        Err(_) => None,
    };
    let mut holes = Vec::new();
    let mut position = 0;
    // Zeros are written into these ranges, so one whose end is unknown must be left out.
    while let Some(start) = find(position, Whence::SeekHole)
        && let Some(end) = find(start, Whence::SeekData).filter(|&end| end > start)
    {
        holes.push(start..end);
        position = end;
    }
    holes
}

#[cfg(target_os = "linux")]
mod allocation {
    use nix::fcntl::{FallocateFlags, fallocate};

    use super::{Errno, File, Range};

    /// Allocates the first `len` bytes. Any error that does not mean a lack of space or a bad disk becomes `EOPNOTSUPP`.
    pub fn allocate(file: &File, len: u64) -> nix::Result<()> {
        loop {
            match fallocate(file, FallocateFlags::FALLOC_FL_KEEP_SIZE, 0, len as _) {
                Err(Errno::EINTR) => {}
                result @ (Ok(()) | Err(Errno::ENOSPC | Errno::EDQUOT | Errno::EFBIG | Errno::EIO)) => return result,
                Err(_) => return Err(Errno::EOPNOTSUPP),
            }
        }
    }

    /// Makes `range` a hole again, if the file system can.
    pub fn deallocate(file: &File, range: &Range<u64>) {
        let punch = FallocateFlags::FALLOC_FL_PUNCH_HOLE | FallocateFlags::FALLOC_FL_KEEP_SIZE;
        let _ = fallocate(file, punch, range.start as _, (range.end - range.start) as _);
    }
}

#[cfg(not(target_os = "linux"))]
mod allocation {
    use super::{Errno, File, Range};

    pub fn allocate(_: &File, _: u64) -> nix::Result<()> {
        Err(Errno::EOPNOTSUPP)
    }

    pub fn deallocate(_: &File, _: &Range<u64>) {}
}
