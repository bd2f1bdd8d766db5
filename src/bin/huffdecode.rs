//! Stands in for the University of New Mexico's decoder.

fn main() -> std::process::ExitCode {
    hencode::cli::huffdecode()
}
