//! Encodes a file in any of the formats.

hencode::command_main!(hencode);
