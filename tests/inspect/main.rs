//! `hinspect`, and the views and traces of the other commands.

#![cfg(feature = "cli")]

mod check;
mod desk;
mod dump;
mod mistakes;
mod student;
mod views;
