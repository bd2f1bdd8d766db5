//! The library as a user sees it. These tests use only the public API, so they also catch accidental changes to it.

mod base;
mod base_contents;
mod base_files;
mod damage;
mod data;
mod detection;
mod examples;
mod frozen;
mod notice;
mod palettes;
mod random_access;
mod same_bytes;
#[path = "../seeds/mod.rs"]
mod seeds;
mod stream;
mod stream_io;
mod stream_reference;
mod surface;
mod transforms;
