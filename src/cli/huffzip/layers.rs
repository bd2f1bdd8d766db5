//! Looks inside a file that was compressed more than once. An inner layer may need a base although the outer one needs none,
//! and a user who is not told so might delete that base.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use crate::engine::input::SharedInput;
use crate::engine::read_at::PrivateCursor;
use crate::engine::source::{OneWay, read_start};
use crate::engine::{Base, MOST_LAYERS, StreamDecoder};
use crate::format::stream::opening::{TELLING_LEN, is_stream};

/// Each stream that lies inside `file`, from the outside in. The list ends at a layer whose start cannot be decoded.
pub(super) fn inner_streams(file: Option<File>, base: &Base) -> impl Iterator<Item = SharedInput<'static>> {
    let file = file.map(Arc::new);
    (1..MOST_LAYERS).map_while(move |depth| {
        let mut layer: Box<dyn Read + Send> = Box::new(PrivateCursor::new(file.clone()?));
        for _ in 0..depth {
            layer = Box::new(StreamDecoder::new(layer).base(base.clone()));
        }
        let start = read_start(&mut layer, TELLING_LEN).ok().filter(|start| is_stream(start))?;
        Some(SharedInput::of_source(OneWay(io::Cursor::new(start).chain(layer))))
    })
}
