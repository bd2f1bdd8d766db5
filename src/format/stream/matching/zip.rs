//! Lists the members that a zip stores without compression, as `torch.save` and `numpy.savez` write them.
//!
//! `torch.save` gives their sizes only in the central directory at the end, so the file must be readable at any offset.

use std::cell::RefCell;
use std::io;

use rawzip::{CompressionMethod, RECOMMENDED_BUFFER_SIZE, ReaderAt, ZipLocator};

use super::ranges::{Container, Directory, NamedRange, NumberType};

/// The signature of a member's local header, with which a zip begins.
pub(crate) const MAGIC: &[u8] = b"PK\x03\x04";

/// Adapts the caller's read function to `rawzip`. The caller's error is kept here, since `rawzip` passes on only an
/// [`io::Error`].
struct Reader<F, E> {
    read_at: RefCell<F>,
    failure: RefCell<Option<E>>,
}

impl<F: FnMut(u64, &mut [u8]) -> Result<usize, E>, E> ReaderAt for Reader<F, E> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.read_at.borrow_mut()(offset, buffer).map_err(|error| {
            self.failure.replace(Some(error));
            io::ErrorKind::Other.into()
        })
    }
}

/// The directory of a file of `size` bytes, or `None` if it is not a valid zip. It fails only if `read_at` does.
pub(crate) fn read_directory<E>(
    size: u64,
    read_at: impl FnMut(u64, &mut [u8]) -> Result<usize, E>,
) -> Result<Option<Directory>, E> {
    let reader = Reader { read_at: RefCell::new(read_at), failure: RefCell::new(None) };
    let directory = list_members(&reader, size).ok();
    reader.failure.into_inner().map_or(Ok(directory), Err)
}

fn list_members(reader: &impl ReaderAt, size: u64) -> Result<Directory, rawzip::Error> {
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive = ZipLocator::new().locate_in_reader(reader, &mut buffer, size).map_err(|(_, error)| error)?;
    let (mut ranges, mut compressed) = (Vec::new(), 0);
    let mut members = archive.entries(&mut buffer);
    while let Some(member) = members.next_entry()? {
        if member.compression_method() != CompressionMethod::STORE {
            compressed += 1;
        } else if !member.is_dir() {
            let (start, end) = archive.get_entry(member.wayfinder())?.compressed_data_range();
            let name = member.file_path();
            let start = if name.as_ref().ends_with(b".npy") { start_of_array(reader, start) } else { start };
            ranges.push(NamedRange::new(name.as_ref(), start..end.max(start), NumberType::Unknown));
        }
    }
    Ok(Directory::new(Container::Zip, ranges, compressed))
}

/// Where the numbers start in a member of NumPy's format, version 1, whose header begins with a magic number and its length.
fn start_of_array(reader: &impl ReaderAt, start: u64) -> u64 {
    let mut bytes = [0; 10];
    match (reader.read_exact_at(&mut bytes, start), bytes.strip_prefix(b"\x93NUMPY\x01\x00")) {
        (Ok(()), Some(&[low, high])) => start + bytes.len() as u64 + u64::from(u16::from_le_bytes([low, high])),
        _ => start,
    }
}
