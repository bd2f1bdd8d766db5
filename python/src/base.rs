//! The files that an encoding stores differences from.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;

use crate::error::of_library;
use crate::file::{SharedFile, descriptor_of};
use crate::gil::without_gil;
use crate::memory::{Access, Memory};

/// A base holds its files open, so it can be used for many calls, from any thread and after a fork.
#[pyclass(frozen, module = "hencode._hencode")]
pub struct Base(pub hencode::Base);

#[pymethods]
impl Base {
    /// A base of no files.
    #[new]
    fn new() -> Self {
        Self(hencode::Base::default())
    }

    /// This base and the file or folder at `path`.
    fn and_path(&self, py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        let more = without_gil(py, || hencode::Base::open(path)).map_err(of_library)?;
        Ok(Self(self.0.clone().and(more)))
    }

    /// This base and a buffer or a binary file. Encodings record `name`, so that an error can say which base is missing.
    /// A file that has no descriptor of its own is read through `shared`.
    fn and_object(&self, object: &Bound<'_, PyAny>, shared: Py<PyAny>, name: Option<PathBuf>) -> PyResult<Self> {
        let more = match Memory::of(object, Access::Read) {
            Ok(memory) => hencode::Base::from_source(memory),
            Err(error) if !object.hasattr("read")? => return Err(error),
            Err(_) => match descriptor_of(object)? {
                Some(file) => hencode::Base::from_file(file),
                None => hencode::Base::from_source(SharedFile(shared)),
            },
        };
        Ok(Self(self.0.clone().and(if let Some(name) = name { more.named(name) } else { more })))
    }

    /// This base without the files that have been removed, moved or replaced since they were opened, and the path of
    /// the first of those.
    fn without_deleted(&self) -> (Self, Option<&OsStr>) {
        let (kept, deleted) = self.0.without_deleted();
        (Self(kept), deleted.map(Path::as_os_str))
    }

    /// The paths and the names of the files, as far as they are known.
    fn paths(&self) -> Vec<&OsStr> {
        self.0.paths().map(Path::as_os_str).collect()
    }

    /// Whether a file has been written to, removed, moved or replaced since it was opened.
    fn has_changed(&self) -> bool {
        self.0.has_changed()
    }

    /// Whether `path` leads to one of the files that this base reads through a descriptor.
    fn contains(&self, path: PathBuf) -> bool {
        path.metadata().is_ok_and(|file| self.0.contains(&file))
    }
}

/// The base to decode with. Given an empty base instead of none, the library names the missing file in its error.
pub fn for_decoding(base: Option<&Base>) -> hencode::Base {
    base.map(|base| base.0.clone()).unwrap_or_default()
}

/// The text of the warning for a base that saved under 1%, or could not be matched with a zip.
pub fn warning(base_use: Option<hencode::BaseUse>) -> Option<String> {
    base_use.filter(hencode::BaseUse::calls_for_warning).map(|base_use| base_use.to_string())
}
