//! `huffzip`.

mod beside_gzip;
mod files;
mod filter;
mod same_name;
mod series;
