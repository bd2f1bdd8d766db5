//! Explains an encoded file, and why it differs from the reference's.

fn main() -> std::process::ExitCode {
    hencode::cli::hinspect()
}
