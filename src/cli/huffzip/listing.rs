//! The table of `huffzip -l`, in gzip's columns.

use std::fmt::Display;

use crate::cli::exit::EarlyExit;
use crate::cli::{files, messages};
use crate::format::stream::base_name::Fingerprint;

#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    pub encoded: u64,
    pub original: u64,
}

impl Sizes {
    /// The share that encoding saves.
    pub fn saving(self) -> String {
        let share = if self.original == 0 { 0.0 } else { 1.0 - self.encoded as f64 / self.original as f64 };
        format!("{:5.1}%", 100.0 * share)
    }

    fn print(self, name: &str) -> Result<(), EarlyExit> {
        print_row(self.encoded, self.original, &self.saving(), name)
    }
}

pub(super) struct SizeTable {
    /// `-q` leaves out the heading and the row of totals.
    has_heading_and_total: bool,
    rows: usize,
    total: Sizes,
}

impl SizeTable {
    pub fn new(has_heading_and_total: bool) -> Self {
        Self { has_heading_and_total, rows: 0, total: Sizes::default() }
    }

    pub fn add(&mut self, sizes: Sizes, name: &str) -> Result<(), EarlyExit> {
        if self.has_heading_and_total && self.rows == 0 {
            print_row("compressed", "uncompressed", " ratio", "uncompressed_name")?;
        }
        self.rows += 1;
        self.total.encoded += sizes.encoded;
        self.total.original = self.total.original.saturating_add(sizes.original);
        sizes.print(name)
    }

    /// Adds a line under the last row for a file of its base. `name` is escaped already.
    pub fn add_base(&self, Fingerprint(fingerprint): Fingerprint, name: &str) -> Result<(), EarlyExit> {
        print_row("", "", "      ", &format!("  base: \"{name}\", fingerprint {fingerprint:08x}"))
    }

    pub fn finish(&self) -> Result<(), EarlyExit> {
        if self.has_heading_and_total && self.rows > 1 { self.total.print("(totals)") } else { Ok(()) }
    }
}

fn print_row(encoded: impl Display, original: impl Display, saving: &str, name: &str) -> Result<(), EarlyExit> {
    files::print(format!("{encoded:>19} {original:>19} {saving} {}\n", messages::one_line(name)))
}
