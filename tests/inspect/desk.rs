//! A temporary folder to run the commands in.

use std::path::{Path, PathBuf};

use hencode::Format;
use serde_json::Value;
use tempfile::TempDir;

pub const HANDOUT: &[u8] = b"bmmmcccccttttttaaaaaaa";

pub struct Desk(TempDir);

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn program(name: &str) -> PathBuf {
    Path::new(env!("CARGO_BIN_EXE_hinspect")).with_file_name(name)
}

pub fn encode(input: &[u8], format: Format) -> Vec<u8> {
    hencode::encode(input, format).unwrap()
}

impl Desk {
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let desk = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, bytes)| desk.write(name, bytes));
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: &[u8]) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn run(&self, line: &str) -> Ran {
        self.pipe(b"", line)
    }

    /// Runs a command line, split at its spaces, with `input` coming through a pipe.
    pub fn pipe(&self, input: &[u8], line: &str) -> Ran {
        let mut words = line.split(' ');
        let mut command = assert_cmd::Command::new(program(words.next().unwrap()));
        let output = command.args(words).current_dir(self.0.path()).write_stdin(input).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran { status: output.status.code().unwrap(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    /// What `hinspect check --json` says of `encoded`.
    pub fn check(&self, format: Format, original: &str, encoded: &[u8]) -> Value {
        let ran = self.pipe(encoded, &format!("hinspect check --json -F {format} {original} -"));
        let verdict: Value = serde_json::from_str(&ran.out).expect(&ran.err);
        assert_eq!(ran.status, i32::from(verdict["same"] != true));
        verdict
    }
}
