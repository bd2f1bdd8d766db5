//! Copies a finished output into an existing file that cannot be replaced, such as one with other hard links.

use std::fs::File;
use std::io::{self, Read, Write};

use super::access::{drop_special_bits, set_mode};
use super::durable::Durability;
use super::reserve::reserve;
use crate::sys::descriptor::Descriptor;
use crate::sys::signals::with_signals_blocked;

/// Overwrites `old` with all of `source`, and gives it `mode` if there is one. Only a failing disk or SIGKILL can stop it
/// halfway, since space is reserved first and signals are blocked.
pub(super) fn overwrite(
    mut source: Descriptor,
    old: File,
    mode: Option<u32>,
    durability: Durability,
) -> io::Result<()> {
    let len = source.file().metadata()?.len();
    let mut old = Descriptor::from(old);
    with_signals_blocked(|| {
        reserve(&mut old, len)?;
        old.seek_to(0)?;
        mode.map_or_else(|| drop_special_bits(old.file()), |mode| set_mode(old.file(), mode))?;
        copy(&mut source, &mut old)?;
        old.file().set_len(len)?;
        durability.flush(old.file())?;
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
