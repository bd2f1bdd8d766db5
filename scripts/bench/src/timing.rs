//! Timing on a noisy machine: contenders take turns, and a ratio is the median of the ratios within each round.

use std::time::Instant;

pub const ROUNDS: usize = 11;

/// One contender's time in each round, in seconds.
#[derive(Clone, Default)]
pub struct Times(Vec<f64>);

impl Times {
    pub fn median(&self) -> f64 {
        median(self.0.clone())
    }

    /// In MB/s.
    pub fn speed(&self, bytes: usize) -> f64 {
        bytes as f64 / self.median() / 1e6
    }

    /// How many times as long as `other` this took.
    pub fn over(&self, other: &Self) -> f64 {
        median(self.0.iter().zip(&other.0).map(|(own, other)| own / other).collect())
    }
}

/// Calls `run` for each of `count` contenders in turn, round after round. The first round only warms up.
pub fn alternate(rounds: usize, count: usize, mut run: impl FnMut(usize) -> f64) -> Vec<Times> {
    let mut all = vec![Times::default(); count];
    for round in 0..=rounds {
        for (contender, times) in all.iter_mut().enumerate() {
            times.0.extend(Some(run(contender)).filter(|_| round > 0));
        }
    }
    all
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The geometric mean of each column.
pub fn means<const N: usize>(rows: &[[f64; N]]) -> [f64; N] {
    std::array::from_fn(|column| (rows.iter().map(|row| row[column].ln()).sum::<f64>() / rows.len() as f64).exp())
}

pub fn heading(columns: &str) {
    println!("| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}

pub fn cells(ratios: &[f64]) -> String {
    ratios.iter().map(|ratio| format!("{ratio:.2}")).collect::<Vec<_>>().join(" | ")
}

pub fn percent(part: usize, whole: usize) -> String {
    format!("{:.2}%", 100.0 * part as f64 / whole as f64)
}
