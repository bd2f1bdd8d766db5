//! Runs and times command lines on files in a scratch folder, which is in memory unless another place is chosen.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use crate::Folders;
use crate::timing::{Times, alternate, seconds};

/// A scratch folder in which command lines run. The input is `f`.
pub struct Bench<'a> {
    folders: &'a Folders,
    pub scratch: PathBuf,
}

impl<'a> Bench<'a> {
    pub fn new(folders: &'a Folders) -> Self {
        let tmpfs = Some(PathBuf::from("/dev/shm")).filter(|folder| folder.is_dir());
        Self::within(folders, &tmpfs.unwrap_or_else(std::env::temp_dir))
    }

    pub fn within(folders: &'a Folders, parent: &Path) -> Self {
        let scratch = parent.join(format!("hencode-bench-{}", std::process::id()));
        fs::create_dir(&scratch).expect("a scratch folder");
        Self { folders, scratch }
    }

    /// Makes `f` of copies of the start of a corpus file, and returns its size.
    pub fn load(&self, name: &str, most: u64, copies: usize) -> usize {
        let mut input = File::create(self.scratch.join("f")).expect("room for the input");
        let mut copy = || std::io::copy(&mut File::open(self.folders.corpus.join(name))?.take(most), &mut input);
        (0..copies).map(|_| copy().expect("the corpus has been fetched") as usize).sum()
    }

    pub fn size(&self, name: &str) -> usize {
        fs::metadata(self.scratch.join(name)).map_or(0, |metadata| metadata.len() as usize)
    }

    /// Runs `a b | c d > file` without a shell, and returns the seconds and the largest peak memory in KiB.
    pub fn run(&self, line: &str) -> (f64, i64) {
        let (pipeline, output) = line.split_once(" > ").unwrap_or((line, "/dev/null"));
        let mut output = File::create(self.scratch.join(output)).ok();
        let mut peak = 0;
        let time = seconds(|| {
            let mut children: Vec<Child> = Vec::new();
            let mut stages = pipeline.split(" | ").peekable();
            while let Some(stage) = stages.next() {
                let input =
                    children.last_mut().and_then(|child| child.stdout.take()).map_or(Stdio::null(), Stdio::from);
                let output = output.take_if(|_| stages.peek().is_none()).map_or(Stdio::piped(), Stdio::from);
                let mut words = stage.split(' ');
                let mut command = self.command(words.next().unwrap_or_default());
                command.args(words).current_dir(&self.scratch).env("TMPDIR", &self.scratch).stdin(input).stdout(output);
                children.push(command.spawn().unwrap_or_else(|error| panic!("{stage}: {error}")));
            }
            peak = children.iter().map(|child| peak_memory(child, line)).max().unwrap_or(0);
        });
        (time, peak)
    }

    /// One of ours, the `huff0` filter, which is this program, or one from the path.
    pub fn command(&self, name: &str) -> Command {
        if name == "huff0" {
            let mut command = Command::new(std::env::current_exe().expect("this program has a path"));
            command.arg(name);
            return command;
        }
        Command::new(self.folders.commands.join(name).canonicalize().unwrap_or_else(|_| Path::new(name).into()))
    }

    /// Times command lines in alternation. `out` is removed off the clock.
    pub fn race(&self, rounds: usize, lines: &[impl AsRef<str>]) -> Vec<Times> {
        alternate(rounds, lines.len(), |contender| {
            let _ = fs::remove_file(self.scratch.join("out"));
            self.run(lines[contender].as_ref()).0
        })
    }
}

impl Drop for Bench<'_> {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.scratch);
    }
}

/// Waits for `child`, which must succeed.
fn peak_memory(child: &Child, line: &str) -> i64 {
    let mut status = -1;
    // SAFETY: zeros are a valid `rusage`, and both pointers are to locals.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        usage
    };
    assert!(status == 0, "{line} failed");
    usage.ru_maxrss / if cfg!(target_os = "macos") { 1024 } else { 1 }
}
