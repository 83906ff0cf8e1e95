//! One file's bytes, in memory or on disk, for several readers that each keep their own place.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

trait Source: Read + Seek + Send {}

impl<T: Read + Seek + Send> Source for T {}

#[derive(Clone)]
pub struct Bytes {
    source: Arc<Mutex<dyn Source>>,
    position: u64,
}

impl Bytes {
    pub fn new(source: impl Read + Seek + Send + 'static) -> Self {
        Self { source: Arc::new(Mutex::new(source)), position: 0 }
    }

    /// Does `work` from this reader's place, and remembers where it ends.
    fn resume<T>(&mut self, work: impl FnOnce(&mut dyn Source) -> io::Result<T>) -> io::Result<T> {
        let mut source = self.source.lock().unwrap_or_else(PoisonError::into_inner);
        source.seek(SeekFrom::Start(self.position))?;
        let done = work(&mut *source)?;
        self.position = source.stream_position()?;
        Ok(done)
    }
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.resume(|source| source.read(buffer))
    }
}

impl Seek for Bytes {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.resume(|source| source.seek(to))
    }
}
