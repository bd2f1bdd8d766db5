//! `huffzip`.

mod beside_gzip;
mod files;
mod filter;
