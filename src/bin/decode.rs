//! Stands in for UC Santa Cruz's decoder of the magic-number format.

fn main() -> std::process::ExitCode {
    hencode::cli::decode()
}
