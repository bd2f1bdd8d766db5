//! Prints the code of each byte in a file.

hencode::command_main!(htable);
