//! Waiting for a pipe, a device or the disk in a way that Ctrl-C ends.
//!
//! A signal does not end a system call that blocks, so no call here may block for long.

use crate::support::{Control, Error, PATIENCE, Stop};
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::Path;

/// A pipe that is ready takes this much without blocking.
const PIPE_BYTES: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

/// Carries a `Stop` through `Read` and `Write`. `Error::file` recovers its kind.
pub fn stopped(stop: Stop) -> io::Error {
    io::Error::other(Error { hint: None, ..stop.into() })
}

pub fn check(control: &Control) -> io::Result<()> {
    control.check().map_err(stopped)
}

/// Opens any kind of file. One that is not a regular file must then be used as a `Stream`.
#[cfg(unix)]
pub fn open(path: &Path, options: &mut OpenOptions, control: &Control) -> io::Result<File> {
    use rustix::{fs::OFlags, io::Errno};
    use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};

    let is_fifo = path.metadata().is_ok_and(|file| file.file_type().is_fifo());
    if is_fifo {
        options.custom_flags(OFlags::NONBLOCK.bits().cast_signed());
    }
    loop {
        match options.open(path) {
            // No one reads the FIFO yet.
            Err(cause) if is_fifo && Errno::from_io_error(&cause) == Some(Errno::NXIO) => std::thread::sleep(PATIENCE),
            opened => return opened,
        }
        check(control)?;
    }
}

#[cfg(not(unix))]
pub fn open(path: &Path, options: &mut OpenOptions, _: &Control) -> io::Result<File> {
    options.open(path)
}

/// Waits until the disk holds what was written. After Ctrl-C, the disk goes on alone.
pub fn sync(file: &File, control: &Control) -> io::Result<()> {
    let copy = file.try_clone()?;
    control.wait_for(move || copy.sync_all()).map_err(stopped)?
}

#[derive(Clone, Copy)]
enum Direction {
    In,
    Out,
}

/// A file whose other end may be absent or stalled.
pub struct Stream<'a> {
    pub file: File,
    pub control: &'a Control,
}

impl Stream<'_> {
    fn when_ready<T>(&self, direction: Direction, mut transfer: impl FnMut(&File) -> io::Result<T>) -> io::Result<T> {
        loop {
            check(self.control)?;
            if self.becomes_ready(direction)? {
                match transfer(&self.file) {
                    Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => {}
                    result => return result,
                }
            }
        }
    }

    #[cfg(unix)]
    fn becomes_ready(&self, direction: Direction) -> io::Result<bool> {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};

        let event = match direction {
            Direction::In => PollFlags::IN,
            Direction::Out => PollFlags::OUT,
        };
        let patience = Timespec::try_from(PATIENCE).map_err(io::Error::other)?;
        match poll(&mut [PollFd::new(&self.file, event)], Some(&patience)) {
            Err(rustix::io::Errno::INTR) => Ok(false),
            ready => Ok(ready? > 0),
        }
    }

    #[cfg(not(unix))]
    fn becomes_ready(&self, _: Direction) -> io::Result<bool> {
        Ok(true)
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.when_ready(Direction::In, |mut file| file.read(buffer))
    }
}

impl Write for Stream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // An inherited descriptor is shared with other programs, so it cannot be made non-blocking.
        let portion = &bytes[..bytes.len().min(PIPE_BYTES)];
        self.when_ready(Direction::Out, |mut file| file.write(portion))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
