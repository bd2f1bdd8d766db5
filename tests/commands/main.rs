//! The commands, tested as the processes that users run.

#![cfg(feature = "cli")]
#![allow(unsafe_code)]

mod common;
#[path = "../seeds/mod.rs"]
mod seeds;

#[cfg(target_os = "linux")]
mod access_lists;
mod alterations;
mod base;
mod courses;
mod damage;
mod descriptors;
mod detection;
mod flags;
mod huffzip;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod injection;
mod inspect;
mod limits;
mod manual;
mod modes;
mod outfiles;
mod pipelines;
mod plain;
mod signals;
mod terminals;
mod tiers;
