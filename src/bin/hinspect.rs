//! Explains an encoded file, and why it differs from the reference's.

hencode::command_main!(hinspect);
