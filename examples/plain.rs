//! The whole job of `hencode f | hdecode -` in one file, written to be read. It is slow, and writes exactly the same bytes.
//!
//! ```text
//! rustc -O examples/plain.rs
//! ./plain encode README | ./plain decode | cmp - README
//! ```
//!
//! Huffman coding gives common bytes short codes and rare bytes long ones. No code is the start of another, so codes can
//! follow one another with no gaps. The `calpoly` format stores how often each byte occurs, and then the codes:
//!
//! ```text
//! banana    02   61 00000003   62 00000001   6e 00000002   2d 80
//!           |    `a` 3 times   `b` once      `n` twice     the body: 00 1 01 1 01 1, and seven zeros to fill the byte
//!           the number of distinct bytes, less one
//! ```

use std::env;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::os::fd::AsFd;
use std::process::ExitCode;

/// A system call for each byte would take far longer than the coding, so bytes are read and written in blocks.
const BLOCK: usize = 64 * 1024;

/// How often each byte value occurs.
type Counts = [u32; 256];

/// The code of a byte is the path from the root to its leaf: 0 for left, and 1 for right.
enum Tree {
    Leaf(u8),
    Inner(Box<Tree>, Box<Tree>),
}

/// Builds the tree by merging the two lightest trees until one is left. The rarest bytes are merged first, and so end up
/// deepest. The header holds only the counts, so the decoder must build this very tree, and every tie needs a rule.
fn build_tree(counts: &Counts) -> Option<Tree> {
    let mut list: Vec<(u64, Tree)> = Vec::new();
    for byte in 0..=255 {
        if counts[usize::from(byte)] > 0 {
            list.push((u64::from(counts[usize::from(byte)]), Tree::Leaf(byte)));
        }
    }
    // The sort is stable, so of two leaves with the same count, the smaller byte comes first.
    list.sort_by_key(|(weight, _)| *weight);
    while list.len() > 1 {
        let (left_weight, left) = list.remove(0);
        let (right_weight, right) = list.remove(0);
        let weight = left_weight + right_weight;
        // The new tree goes before every tree of the same weight.
        let place = list.iter().take_while(|(other, _)| *other < weight).count();
        list.insert(place, (weight, Tree::Inner(Box::new(left), Box::new(right))));
    }
    list.pop().map(|(_, root)| root)
}

/// Records the code of every leaf under `tree`, given the `path` that leads to `tree`.
fn find_codes(tree: &Tree, path: Vec<u8>, codes: &mut [Vec<u8>]) {
    match tree {
        Tree::Leaf(byte) => codes[usize::from(*byte)] = path,
        Tree::Inner(left, right) => {
            find_codes(left, [&path[..], &[0]].concat(), codes);
            find_codes(right, [&path[..], &[1]].concat(), codes);
        }
    }
}

/// The header comes first and needs all the counts, so the input is read twice.
fn encode(mut input: Input, mut output: Output) -> io::Result<()> {
    let mut counts: Counts = [0; 256];
    while let Some(byte) = input.next_byte()? {
        let count = &mut counts[usize::from(byte)];
        *count = count.checked_add(1).ok_or_else(|| invalid("too large: a count does not fit 32 bits"))?;
    }
    // An empty input gives an empty file, since the header has no way to say "no bytes".
    let Some(tree) = build_tree(&counts) else { return Ok(()) };
    let mut codes = vec![Vec::new(); 256];
    find_codes(&tree, Vec::new(), &mut codes);

    // There are 1 to 256 distinct bytes, so that number less one fits a byte.
    let present: Vec<u8> = (0..=255).filter(|&byte| counts[usize::from(byte)] > 0).collect();
    output.put_byte((present.len() - 1) as u8)?;
    for byte in present {
        output.put_byte(byte)?;
        // Big-endian means the highest byte first, whatever the processor's own order.
        for part in counts[usize::from(byte)].to_be_bytes() {
            output.put_byte(part)?;
        }
    }

    // With one distinct byte, the root is a leaf. Its code has no bits, and so there is no body.
    input.file.rewind()?;
    let changed = || invalid("the file changed while it was being read");
    while let Some(byte) = input.next_byte()? {
        let count = &mut counts[usize::from(byte)];
        *count = count.checked_sub(1).ok_or_else(changed)?;
        for &bit in &codes[usize::from(byte)] {
            output.put_bit(bit)?;
        }
    }
    if counts != [0; 256] {
        return Err(changed());
    }
    output.finish()
}

/// The decoder reads its input once and never seeks, so the input may be a pipe.
fn decode(mut input: Input, mut output: Output) -> io::Result<()> {
    let Some(distinct_less_one) = input.next_byte()? else { return Ok(()) };
    let mut counts: Counts = [0; 256];
    for _ in 0..=distinct_less_one {
        let byte = usize::from(input.needed_byte()?);
        let mut count = 0;
        for _ in 0..4 {
            count = count << 8 | u32::from(input.needed_byte()?);
        }
        if count == 0 || counts[byte] > 0 {
            return Err(invalid("corrupt file: the header repeats a byte, or gives it a count of 0"));
        }
        counts[byte] = count;
    }
    let Some(tree) = build_tree(&counts) else { return Ok(()) };

    // The zeros that fill the last byte may look like codes. Only the sum of the counts says where to stop.
    let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
    for _ in 0..total {
        let mut node = &tree;
        let byte = loop {
            match node {
                Tree::Leaf(byte) => break *byte,
                Tree::Inner(left, right) => node = if input.needed_bit()? == 0 { left } else { right },
            }
        };
        output.put_byte(byte)?;
    }
    output.finish()
}

fn invalid(message: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, message)
}

/// Hands out a file a byte or a bit at a time.
struct Input {
    file: File,
    /// `block[next..end]` has been read from the file, but not handed out.
    block: Vec<u8>,
    next: usize,
    end: usize,
    /// The byte that is being taken apart, and how many of its bits are left.
    byte: u8,
    bits_left: u8,
}

impl Input {
    fn new(file: File) -> Self {
        Self { file, block: vec![0; BLOCK], next: 0, end: 0, byte: 0, bits_left: 0 }
    }

    /// The next byte, or `None` at the end of the file.
    fn next_byte(&mut self) -> io::Result<Option<u8>> {
        if self.next == self.end {
            // read(2) may give fewer bytes than were asked for, and from a pipe it often does. Only 0 means the end.
            self.end = self.file.read(&mut self.block)?;
            self.next = 0;
            if self.end == 0 {
                return Ok(None);
            }
        }
        self.next += 1;
        Ok(Some(self.block[self.next - 1]))
    }

    fn needed_byte(&mut self) -> io::Result<u8> {
        self.next_byte()?.ok_or_else(|| invalid("truncated file: it ends before all the data is decoded"))
    }

    /// The first bit of a byte is its highest.
    fn needed_bit(&mut self) -> io::Result<u8> {
        if self.bits_left == 0 {
            self.byte = self.needed_byte()?;
            self.bits_left = 8;
        }
        self.bits_left -= 1;
        Ok(self.byte >> self.bits_left & 1)
    }
}

/// Takes bytes or bits, and writes them to a file.
struct Output {
    file: File,
    block: Vec<u8>,
    /// The bits that do not yet make a byte, and how many they are.
    byte: u8,
    bits_used: u8,
}

impl Output {
    fn new(file: File) -> Self {
        Self { file, block: Vec::new(), byte: 0, bits_used: 0 }
    }

    fn put_byte(&mut self, byte: u8) -> io::Result<()> {
        self.block.push(byte);
        if self.block.len() == BLOCK {
            // write(2) too may take fewer bytes than it is given. `write_all` calls it again for the rest.
            self.file.write_all(&self.block)?;
            self.block.clear();
        }
        Ok(())
    }

    fn put_bit(&mut self, bit: u8) -> io::Result<()> {
        self.byte = self.byte << 1 | bit;
        self.bits_used = (self.bits_used + 1) % 8;
        if self.bits_used == 0 { self.put_byte(self.byte) } else { Ok(()) }
    }

    /// Fills the last byte with zeros. If the bits end on a byte boundary, no byte is added.
    fn finish(mut self) -> io::Result<()> {
        while self.bits_used > 0 {
            self.put_bit(0)?;
        }
        self.file.write_all(&self.block)
    }
}

/// Rust's standard input and output have buffers of their own. A `File` on the same descriptor has none.
fn unbuffered(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let (name, input, job): (_, _, fn(Input, Output) -> io::Result<()>) = match &arguments[..] {
        [command, path] if command == "encode" => (path.to_string_lossy(), File::open(path), encode),
        [command] if command == "decode" => ("(stdin)".into(), unbuffered(io::stdin()), decode),
        _ => {
            eprintln!("usage: plain encode FILE > ENCODED, or plain decode < ENCODED");
            return ExitCode::FAILURE;
        }
    };
    match input.and_then(|input| job(Input::new(input), Output::new(unbuffered(io::stdout())?))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("plain: {name}: {error}");
            ExitCode::FAILURE
        }
    }
}
