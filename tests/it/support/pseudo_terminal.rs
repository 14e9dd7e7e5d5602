//! A pseudo-terminal with a program in it: keys go in, and an emulator shows what comes out.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, LocalModes, Winsize};

use super::slow_link::SlowLink;

/// Long enough for any machine: it only stops a failing test from hanging.
const TIMEOUT: Duration = Duration::from_secs(60);

/// A program running in a pseudo-terminal, with an emulator that shows its screen.
pub struct Terminal {
    pub child: Child,
    /// The master side of the terminal, until it is closed.
    line: Option<File>,
    emulator: vt100::Parser,
    /// Every byte that the program has sent.
    pub received: Vec<u8>,
    /// The terminal's reply to a device attributes query, or `None` for no reply.
    pub attributes: Option<&'static str>,
    questions: usize,
    /// The links from the program and to the program.
    links: [SlowLink; 2],
}

impl Terminal {
    pub fn start(mut command: Command, width: u16, height: u16) -> Self {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY;
        let ours = pty::openpt(flags | OpenptFlags::CLOEXEC).unwrap();
        pty::grantpt(&ours).and_then(|()| pty::unlockpt(&ours)).unwrap();
        let name = pty::ptsname(&ours, Vec::new()).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let theirs = rustix::fs::open(&*name, flags, Mode::empty()).unwrap();
        termios::tcsetwinsize(&ours, size(width, height)).unwrap();
        let copy = || OwnedFd::try_clone(&theirs).unwrap();
        let child = command.stdin(copy()).stdout(copy()).stderr(copy()).spawn().unwrap();
        let emulator = vt100::Parser::new(height, width, 0);
        Self {
            child,
            line: Some(ours.into()),
            emulator,
            received: Vec::new(),
            attributes: Some("\x1b[?1;2c"),
            questions: 0,
            links: Default::default(),
        }
    }

    pub fn slow_down(&mut self, bits_a_second: u32, round_trip: Duration) -> &mut Self {
        for link in &mut self.links {
            (link.byte_time, link.delay) = (Duration::from_secs(8) / bits_a_second, round_trip / 2);
        }
        self
    }

    /// The number of device attributes queries that the program has sent.
    pub fn questions(&self) -> usize {
        self.questions
    }

    pub fn niceness(&self) -> i32 {
        rustix::process::getpriority_process(Some(Pid::from_child(&self.child))).unwrap()
    }

    /// Sends these bytes on their way, and hands the program any that have arrived.
    fn send(&mut self, bytes: &[u8]) {
        self.links[1].put(bytes);
        let arrived = self.links[1].take();
        // The program may have ended.
        _ = self.line.as_mut().map(|line| line.write_all(&arrived));
    }

    /// Takes in what arrives within `wait`, and says whether anything did.
    pub fn receive(&mut self, wait: Duration) -> bool {
        let mut buffer = [0; 1 << 16];
        let count = self.line.as_mut().map_or(0, |line| {
            let wait = Timespec::try_from(wait).unwrap();
            let is_ready = poll(&mut [PollFd::new(line, PollFlags::IN)], Some(&wait)) == Ok(1);
            if is_ready { line.read(&mut buffer).unwrap_or(0) } else { 0 }
        });
        self.links[0].put(&buffer[..count]);
        let (arrived, unread) = (self.links[0].take(), self.received.len().saturating_sub(2));
        self.emulator.process(&arrived);
        self.received.extend(&arrived);
        let questions =
            self.received[unread..].windows(3).filter(|bytes| bytes == b"\x1b[c").count();
        self.questions += questions;
        self.send(self.attributes.unwrap_or_default().repeat(questions).as_bytes());
        !arrived.is_empty()
    }

    /// Waits until nothing more arrives. On a busy computer the program may be silent only because
    /// it is waiting for a processor, so it then gets more time.
    pub fn settle(&mut self) -> &mut Self {
        let give_up = Instant::now() + Duration::from_secs(10);
        while self.receive(Duration::from_millis(150))
            || Instant::now() < give_up && self.is_working()
            || self.receive(Duration::ZERO)
        {}
        self
    }

    /// Whether a thread of the program is running or is ready to run. Only Linux can tell.
    fn is_working(&self) -> bool {
        let Ok(threads) = std::fs::read_dir(format!("/proc/{}/task", self.child.id())) else {
            return false;
        };
        threads.flatten().any(|thread| {
            let status = std::fs::read_to_string(thread.path().join("status")).unwrap_or_default();
            status.contains("State:\tR")
        })
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, mut holds: impl FnMut(&mut Self) -> bool) -> &mut Self {
        let start = Instant::now();
        while !holds(self) {
            assert!(start.elapsed() < TIMEOUT, "waited for {what}:\n{}", self.text());
            if !self.receive(Duration::from_millis(10)) {
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        self
    }

    #[track_caller]
    pub fn sees(&mut self, text: &str) -> &mut Self {
        self.until(text, |terminal| terminal.text().contains(text))
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.emulator.screen()
    }

    pub fn text(&self) -> String {
        self.screen().rows(0, self.screen().size().1).collect::<Vec<_>>().join("\n")
    }

    /// Presses one key by its name, or types any other text.
    pub fn press(&mut self, key: &str) -> &mut Self {
        let control = |letter: &str| char::from(letter.as_bytes()[0] & 0x1f).to_string();
        let bytes = key.strip_prefix("Ctrl-").map(control).unwrap_or_else(|| {
            let named = KEYS.iter().find(|(name, _)| *name == key);
            named.map_or(key, |(_, bytes)| bytes).to_owned()
        });
        self.send(bytes.as_bytes());
        // Esc with another key directly after it would be read as Alt.
        if key == "Esc" { self.settle() } else { self }
    }

    /// Gives a command on the `:` line.
    pub fn command(&mut self, line: &str) -> &mut Self {
        self.press(&format!(":{line}\r"))
    }

    /// Stops all output from reaching the emulator for this long, as a stalled link does.
    pub fn stall(&mut self, time: Duration) -> &mut Self {
        self.links[0].stall(time);
        self
    }

    /// Keeps the terminal working for this long.
    pub fn pass(&mut self, time: Duration) -> &mut Self {
        let end = Instant::now() + time;
        self.until("time to pass", |_| Instant::now() >= end)
    }

    /// Types a line for the program, as a person would: after a moment's thought.
    pub fn answer(&mut self, line: &str) -> &mut Self {
        self.sees("waiting for input");
        std::thread::sleep(Duration::from_millis(700));
        self.press(line).press("Enter")
    }

    pub fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        termios::tcsetwinsize(self.line.as_ref().unwrap(), size(width, height)).unwrap();
        self.emulator.set_size(height, width);
        self.signal(Signal::WINCH)
    }

    pub fn signal(&mut self, signal: Signal) -> &mut Self {
        rustix::process::kill_process(Pid::from_child(&self.child), signal).unwrap();
        self
    }

    /// Closes the terminal. It is not the program's controlling one, so no SIGHUP is sent.
    pub fn cut(&mut self) -> &mut Self {
        self.line = None;
        self
    }

    #[track_caller]
    pub fn ends(&mut self) -> ExitStatus {
        self.until("the end", |terminal| terminal.child.try_wait().unwrap().is_some()).settle();
        self.child.wait().unwrap()
    }

    /// Whether a shell would find the terminal as it left it.
    pub fn is_restored(&self) -> bool {
        let modes = termios::tcgetattr(self.line.as_ref().unwrap()).unwrap().local_modes;
        modes.contains(LocalModes::ECHO | LocalModes::ICANON)
            && !self.screen().alternate_screen()
            && !self.screen().hide_cursor()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn size(width: u16, height: u16) -> Winsize {
    Winsize { ws_col: width, ws_row: height, ws_xpixel: 0, ws_ypixel: 0 }
}

const KEYS: [(&str, &str); 13] = [
    ("PgDn", "\x1b[6~"),
    ("Enter", "\r"),
    ("Tab", "\t"),
    ("Space", " "),
    ("Esc", "\x1b"),
    ("Backspace", "\x7f"),
    ("Delete", "\x1b[3~"),
    ("Up", "\x1b[A"),
    ("Down", "\x1b[B"),
    ("Right", "\x1b[C"),
    ("Left", "\x1b[D"),
    ("Home", "\x1b[H"),
    ("End", "\x1b[F"),
];
