//! huff0 as a one-thread filter, the peer of the whole commands. It does the least that a filter can: one read and one
//! write a block, with buffers that start on a page, and no checksum.
//!
//! Each block is preceded by its original length and its encoded length, in four bytes each.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;

use crate::huff0::{BLOCK, Coder};

const HEADER_LEN: usize = 8;

#[repr(align(4096))]
struct Buffer([u8; 2 * BLOCK]);

/// `huff0 encode FILE` or `huff0 decode FILE`, to standard output.
pub fn run(direction: &str, path: &str) -> io::Result<()> {
    let mut input = File::open(path)?;
    let mut output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let (mut from, mut to) = (Box::new(Buffer([0; 2 * BLOCK])), Box::new(Buffer([0; 2 * BLOCK])));
    match direction {
        "encode" => encode(&mut input, &mut output, &mut from.0, &mut to.0),
        _ => decode(&mut input, &mut output, &mut from.0, &mut to.0),
    }
}

fn encode(input: &mut File, output: &mut File, from: &mut [u8], to: &mut [u8]) -> io::Result<()> {
    let mut coder = Coder::new();
    while let size @ 1.. = input.read(&mut from[..BLOCK])? {
        let len = coder.encode(&from[..size], &mut to[HEADER_LEN..]);
        to[..HEADER_LEN].copy_from_slice([size, len].map(|number| (number as u32).to_le_bytes()).as_flattened());
        output.write_all(&to[..HEADER_LEN + len])?;
    }
    Ok(())
}

fn decode(input: &mut File, output: &mut File, from: &mut [u8], to: &mut [u8]) -> io::Result<()> {
    let mut coder = Coder::new();
    let mut header = [0; HEADER_LEN];
    let mut has_header = input.read(&mut header)? == HEADER_LEN;
    while has_header {
        let [size, len] = [0, 1].map(|field| u32::from_le_bytes(header.as_chunks().0[field]) as usize);
        // One read takes a block and the next one's header.
        has_header = input.read(&mut from[..len + HEADER_LEN])? == len + HEADER_LEN;
        header.copy_from_slice(&from[len..len + HEADER_LEN]);
        coder.decode(&from[..len], &mut to[..size]);
        output.write_all(&to[..size])?;
    }
    Ok(())
}
