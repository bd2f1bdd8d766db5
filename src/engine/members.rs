//! Finds the files within an input: the format of the first, each one's header, and what comes after each.

use super::Error;
use super::input::{Input, Source};
use crate::format::detect::{self, Verdict};
use crate::format::{Failure, Format, Header, Layout};

/// What follows a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Next {
    /// Nothing, or only zeros.
    End,
    /// Another file of the same format.
    Sequel,
    Junk,
}

impl<S: Source + ?Sized> Input<'_, S> {
    /// The format to read the input as. `expected` is overruled only if the input is plainly something else.
    pub fn recognise(&mut self, expected: Option<Format>) -> Result<Format, Error> {
        match (self.peek_until(|window| detect::detect(window, expected))?, expected) {
            (Verdict::Is(found), Some(expected)) if found.family() != expected.family() => {
                Err(Error::WrongFormat { expected, found })
            }
            (Verdict::Is(format), _) => Ok(format),
            (Verdict::Foreign(name), _) => Err(Error::OtherCompressor { name }),
            (_, Some(expected)) => Ok(expected),
            (Verdict::Damaged(format, failure), None) => Err(Error::reading(format, failure)),
            (Verdict::TooShort, None) => Err(Error::TooShort),
            (Verdict::Unknown, None) => Err(Error::Unrecognised),
        }
    }

    /// Reads the header that is to come, without consuming it.
    pub fn peek_header(&mut self, layout: &Layout) -> Result<Header, Error> {
        let mut least = 1;
        loop {
            let bytes = self.peek(least)?;
            match layout.read_header(bytes) {
                Err(Failure::Cut(_)) if bytes.len() >= least => least = bytes.len() + 1,
                header => return header.map_err(|failure| Error::reading(layout.format, failure)),
            }
        }
    }

    /// Looks at what follows a file of `format`, and consumes it if it is padding.
    pub fn after_file(&mut self, format: Format) -> Result<Next, Error> {
        // Four zeros are an empty `calpoly-2018` file, and up to five begin a `calpoly` one. So long runs are dropped
        // in fours, and enough is left for the detector to see either.
        while let zeros @ 8.. = leading_zeros(self.peek(1)?) {
            self.consume((zeros - 4) / 4 * 4);
            self.peek(8)?;
        }
        if self.peek(1)?.is_empty() {
            return Ok(Next::End);
        }
        if self.peek_until(|window| detect::is_sequel(window, format))? {
            return Ok(Next::Sequel);
        }
        while let zeros @ 1.. = leading_zeros(self.peek(1)?) {
            self.consume(zeros);
        }
        Ok(if self.peek(1)?.is_empty() { Next::End } else { Next::Junk })
    }
}

fn leading_zeros(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| byte == 0).count()
}
