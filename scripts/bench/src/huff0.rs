//! The peer: zstd's Huffman coder, with four streams, 128 KiB blocks, codes of at most 11 bits, and BMI2.

use std::ffi::c_int;

use zstd_sys as _;

const BLOCK: usize = 128 << 10;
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

/// Encoded blocks and their lengths. A block that does not shrink is stored, as zstd would.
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
        let (mut workspace, mut table) = ([0; WORKSPACE_WORDS], [0; 258]);
        self.bytes.resize(data.len() + BLOCK, 0);
        self.lengths.clear();
        let mut room = &mut self.bytes[..];
        for block in data.chunks(BLOCK) {
            // SAFETY: each pointer comes with its true size, and the table has an entry for every symbol.
            let mut len = unsafe {
                let (workspace, table) = (workspace.as_mut_ptr(), table.as_mut_ptr());
                let (out, input, words) = (room.as_mut_ptr(), block.as_ptr(), WORKSPACE_WORDS);
                HUF_compress4X_repeat(
                    out,
                    room.len(),
                    input,
                    block.len(),
                    255,
                    TABLE_LOG,
                    workspace,
                    8 * words,
                    table,
                    &mut 0,
                    flags(),
                )
            };
            if len == 0 {
                len = block.len();
                room[..len].copy_from_slice(block);
            }
            self.lengths.push(len);
            room = &mut room[len..];
        }
    }

    pub fn decode(&self, out: &mut [u8]) {
        let (mut workspace, mut table) = ([0; WORKSPACE_WORDS], [0; 1 + (1 << 12)]);
        let mut rest = &self.bytes[..];
        for (block, &len) in out.chunks_mut(BLOCK).zip(&self.lengths) {
            let input = rest.split_off(..len).expect("the lengths add up");
            if len == 1 {
                block.fill(input[0]);
            } else if len == block.len() {
                block.copy_from_slice(input);
            } else {
                table[0] = 12 * 0x0100_0001;
                // SAFETY: each pointer comes with its true size, and the table's first word declares its own.
                unsafe {
                    let (table, workspace) = (table.as_mut_ptr(), workspace.as_mut_ptr());
                    let (out, input, words) = (block.as_mut_ptr(), input.as_ptr(), WORKSPACE_WORDS);
                    HUF_decompress4X_hufOnly_wksp(table, out, block.len(), input, len, workspace, 8 * words, flags());
                }
            }
        }
    }
}
