//! Encodes a file in any of the formats.

fn main() -> std::process::ExitCode {
    hencode::cli::hencode()
}
