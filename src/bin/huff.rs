//! Stands in for UC Santa Cruz's encoder of the `HC` format.

fn main() -> std::process::ExitCode {
    hencode::cli::huff()
}
