//! Copies a finished output over a file that has to stay the same file.

use std::fs::{File, Metadata};
use std::io::{self, Read, Write};
use std::ops::Range;
use std::os::unix::fs::MetadataExt;

use nix::errno::Errno;
use nix::unistd::{Whence, lseek};

use super::access::{drop_special_bits, set_mode};
use super::descriptor::Descriptor;
use super::signals::undisturbed;

/// The unit of `st_blocks`.
const BLOCK: u64 = 512;

/// Overwrites `old` with all of `source`, and gives it `mode` if there is one. Only a failing disk or SIGKILL can stop it
/// halfway: space is reserved first, and signals wait.
pub(super) fn overwrite(mut source: Descriptor, old: File, mode: Option<u32>) -> io::Result<()> {
    let len = source.file().metadata()?.len();
    let mut old = Descriptor::from(old);
    undisturbed(|| {
        reserve(old.file(), len)?;
        old.seek_to(0)?;
        mode.map_or_else(|| drop_special_bits(old.file()), |mode| set_mode(old.file(), mode))?;
        copy(&mut source, &mut old)?;
        old.file().set_len(len)?;
        old.close()
    })
}

/// Writes all of `source` to `target`.
pub(super) fn copy(source: &mut Descriptor, target: &mut Descriptor) -> io::Result<()> {
    source.seek_to(0)?;
    let mut buffer = vec![0; 256 << 10];
    while let count @ 1.. = source.read(&mut buffer)? {
        target.write_all(&buffer[..count])?;
    }
    Ok(())
}

/// Makes sure that the first `len` bytes of `file` can be written, as far as its file system can promise that. If they
/// cannot, the file is as it was.
fn reserve(file: &File, len: u64) -> io::Result<()> {
    let before = file.metadata()?;
    let allocated = before.blocks() * BLOCK;
    let holes = holes(file, len.min(before.len()));
    // Some file systems cannot count their space, or say that they have no blocks at all.
    let space = nix::sys::statvfs::fstatvfs(file).ok().filter(|space| space.blocks() > 0);
    let lacks = |needed: u64, blocks: fn(&nix::sys::statvfs::Statvfs) -> libc::fsblkcnt_t| {
        space.is_some_and(|space| u128::from(needed) > u128::from(blocks(&space)) * u128::from(space.fragment_size()))
    };
    // A hopeless attempt would fill the disk for a moment, and touch the file.
    if lacks(len.saturating_sub(allocated), |space| space.blocks_free()) {
        return Err(Errno::ENOSPC.into());
    }
    if allocate(file, len, &before, &holes)? {
        return Ok(());
    }
    // Where holes cannot be found, all that the file lacks may lie in the part to be written.
    let in_holes = match &holes[..] {
        [] => len.min(before.len().saturating_sub(allocated)),
        holes => holes.iter().map(|hole| hole.end - hole.start).sum(),
    };
    if lacks(in_holes + len.saturating_sub(before.len()), |space| space.blocks_available()) {
        return Err(Errno::ENOSPC.into());
    }
    Ok(())
}

/// The parts of the first `len` bytes of `file` that take no space, as far as its file system tells.
fn holes(file: &File, len: u64) -> Vec<Range<u64>> {
    let find = |from: u64, whence: Whence| lseek(file, from as _, whence).map_or(len, |found| len.min(found as u64));
    let mut holes = Vec::new();
    let mut start = find(0, Whence::SeekHole);
    while start < len {
        let end = find(start, Whence::SeekData).max(start + 1);
        holes.push(start..end);
        start = find(end, Whence::SeekHole);
    }
    holes
}

/// Allocates the first `len` bytes, and says whether the file system can do such a thing.
#[cfg(target_os = "linux")]
fn allocate(file: &File, len: u64, before: &Metadata, holes: &[Range<u64>]) -> io::Result<bool> {
    use nix::fcntl::{FallocateFlags, fallocate};
    loop {
        match fallocate(file, FallocateFlags::FALLOC_FL_KEEP_SIZE, 0, len as _) {
            Ok(()) => return Ok(true),
            Err(Errno::EINTR) => {}
            Err(error @ (Errno::ENOSPC | Errno::EDQUOT | Errno::EFBIG | Errno::EIO)) => {
                // The blocks that it did get stay with the file, in its holes and past its end, and its time has changed.
                let punch = FallocateFlags::FALLOC_FL_PUNCH_HOLE | FallocateFlags::FALLOC_FL_KEEP_SIZE;
                for hole in holes {
                    let _ = fallocate(file, punch, hole.start as _, (hole.end - hole.start) as _);
                }
                let _ = file.set_len(before.len());
                let _ = before.modified().and_then(|time| file.set_modified(time));
                return Err(error.into());
            }
            Err(_) => return Ok(false),
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn allocate(_: &File, _: u64, _: &Metadata, _: &[Range<u64>]) -> io::Result<bool> {
    Ok(false)
}
