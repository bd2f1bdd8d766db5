//! The `stream` format with gzip's command line.

hencode::command_main!(huffzip);
