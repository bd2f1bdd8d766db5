//! Lists an encoded file piece by piece, with each piece's meaning, as the file arrives.

mod course;
mod rows;
mod stream;

use std::io::Write;
use std::ops::RangeInclusive;

use self::rows::Rows;
use super::palette::Palette;
use super::words::amount;
use crate::engine::input::SharedInput;
use crate::engine::members::Next;
use crate::engine::{Error, Warning};
use crate::format::{Format, Layout};

/// How to dump.
pub(crate) struct Dump {
    /// Without it, the format is found out.
    pub format: Option<Format>,
    /// Which symbols of each body to list, counted from 0.
    pub symbols: RangeInclusive<u64>,
    pub palette: Palette,
}

impl Dump {
    /// Lists all of `input`. Damage is an error, but only after all that comes before it has been listed.
    pub fn run(&self, mut input: SharedInput<'_>, output: &mut dyn Write) -> Result<Option<Warning>, Error> {
        let format = match self.format.map_or_else(|| input.recognise(None), Ok) {
            Ok(format) | Err(Error::Truncated { format, .. } | Error::Corrupt { format, .. }) => format,
            Err(error) => return Err(error),
        };
        let mut rows = Rows::new(output, self.palette);
        let outcome = self.list_files(format, &mut input, &mut rows);
        rows.flush().and(outcome)
    }

    fn list_files(
        &self,
        format: Format,
        input: &mut SharedInput<'_>,
        rows: &mut Rows<'_>,
    ) -> Result<Option<Warning>, Error> {
        if input.peek(1)?.is_empty() && format.layout().is_some_and(Layout::allows_empty_file) {
            return rows.heading(&format!("{format} file: empty, as for an empty original")).map(|()| None);
        }
        loop {
            rows.heading(&format!("{format} file"))?;
            match format.layout() {
                Some(layout) => course::list(layout, &self.symbols, input, rows)?,
                None => stream::list(input, rows)?,
            }
            let end = input.position();
            let next = input.after_file(format)?;
            let zeros = input.position() - end;
            if zeros > 0 {
                rows.bytes(end, &vec![0; zeros.min(16) as usize], &amount(zeros, "zero byte"))?;
            }
            match next {
                Next::Sequel => {}
                Next::End => return Ok(None),
                Next::Junk => return list_junk(input, rows).map(|()| Some(Warning::TrailingBytes)),
            }
        }
    }
}

fn list_junk(input: &mut SharedInput<'_>, rows: &mut Rows<'_>) -> Result<(), Error> {
    let (start, first) = (input.position(), input.peek(16)?.to_vec());
    while let count @ 1.. = input.peek(1)?.len() {
        input.consume(count);
    }
    rows.bytes(start, &first, &format!("{} after the end", amount(input.position() - start, "extra byte")))
}
