//! The peer: zstd's Huffman coder, with four streams, 128 KiB blocks, codes of at most 11 bits, and BMI2.

use std::ffi::c_int;

use zstd_sys as _;

pub const BLOCK: usize = 128 << 10;
const TABLE_LOG: u32 = 11;
const WORKSPACE_WORDS: usize = 4096;

unsafe extern "C" {
    fn HUF_compress4X_repeat(
        out: *mut u8,
        room: usize,
        input: *const u8,
        len: usize,
        largest_symbol: u32,
        table_log: u32,
        workspace: *mut u64,
        workspace_bytes: usize,
        table: *mut u64,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;
    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        out: *mut u8,
        len: usize,
        input: *const u8,
        input_len: usize,
        workspace: *mut u64,
        workspace_bytes: usize,
        flags: c_int,
    ) -> usize;
}

fn flags() -> c_int {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("bmi2").into();
    #[cfg(not(target_arch = "x86_64"))]
    0
}

/// The coder's memory, which serves block after block.
pub struct Coder {
    workspace: [u64; WORKSPACE_WORDS],
    encoding_table: [u64; 258],
    decoding_table: [u32; 1 + (1 << 12)],
}

impl Coder {
    pub fn new() -> Self {
        Self { workspace: [0; WORKSPACE_WORDS], encoding_table: [0; 258], decoding_table: [0; 1 + (1 << 12)] }
    }

    /// Encodes `block` at the start of `room`, and returns the length. One that does not shrink is stored, as zstd would.
    pub fn encode(&mut self, block: &[u8], room: &mut [u8]) -> usize {
        // SAFETY: each pointer comes with its true size, and the table has an entry for every symbol.
        let len = unsafe {
            HUF_compress4X_repeat(
                room.as_mut_ptr(),
                room.len(),
                block.as_ptr(),
                block.len(),
                255,
                TABLE_LOG,
                self.workspace.as_mut_ptr(),
                size_of_val(&self.workspace),
                self.encoding_table.as_mut_ptr(),
                &mut 0,
                flags(),
            )
        };
        if len > 0 {
            return len;
        }
        room[..block.len()].copy_from_slice(block);
        block.len()
    }

    pub fn decode(&mut self, input: &[u8], block: &mut [u8]) {
        if input.len() == 1 {
            return block.fill(input[0]);
        }
        if input.len() == block.len() {
            return block.copy_from_slice(input);
        }
        self.decoding_table[0] = 12 * 0x0100_0001;
        // SAFETY: each pointer comes with its true size, and the table's first word declares its own.
        unsafe {
            HUF_decompress4X_hufOnly_wksp(
                self.decoding_table.as_mut_ptr(),
                block.as_mut_ptr(),
                block.len(),
                input.as_ptr(),
                input.len(),
                self.workspace.as_mut_ptr(),
                size_of_val(&self.workspace),
                flags(),
            );
        }
    }
}

/// Encoded blocks and their lengths.
#[derive(Default)]
pub struct Encoded {
    bytes: Vec<u8>,
    lengths: Vec<usize>,
}

impl Encoded {
    pub fn len(&self) -> usize {
        self.lengths.iter().sum()
    }

    pub fn encode(&mut self, data: &[u8]) {
        let mut coder = Coder::new();
        self.bytes.resize(data.len() + BLOCK, 0);
        self.lengths.clear();
        let mut room = &mut self.bytes[..];
        for block in data.chunks(BLOCK) {
            let len = coder.encode(block, room);
            self.lengths.push(len);
            room = &mut room[len..];
        }
    }

    pub fn decode(&self, out: &mut [u8]) {
        let mut coder = Coder::new();
        let mut rest = &self.bytes[..];
        for (block, &len) in out.chunks_mut(BLOCK).zip(&self.lengths) {
            coder.decode(rest.split_off(..len).expect("the lengths add up"), block);
        }
    }
}
