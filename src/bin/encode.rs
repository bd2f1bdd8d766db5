//! Stands in for UC Santa Cruz's encoder of the magic-number format.

fn main() -> std::process::ExitCode {
    hencode::cli::encode()
}
