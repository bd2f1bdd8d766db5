//! Stands in for the University of New Mexico's encoder.

fn main() -> std::process::ExitCode {
    hencode::cli::huffencode()
}
