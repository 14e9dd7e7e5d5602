//! Messages on the standard streams.
//!
//! `lsp-server` would stop at the first malformed one, and trusts the length in a header, so the
//! stream is cut into messages here.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver};

use lsp_server::{ErrorCode, Message, RequestId};

use crate::limits;

/// Room for the largest source, with JSON's escapes.
const MOST_BYTES: u64 = 4 * limits::SOURCE_BYTES as u64;

/// Each message, or what was wrong with it, until the input ends.
pub fn listen() -> io::Result<Receiver<serde_json::Result<Message>>> {
    let (sender, incoming) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = read_body(&mut input)
            && sender.send(serde_json::from_slice(&body)).is_ok()
        {}
    })?;
    Ok(incoming)
}

/// Skips whatever comes before a header with a usable length. After a body of the wrong length,
/// that header may begin in the middle of a line.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(MOST_BYTES).read_until(b'\n', &mut line).ok().filter(|count| *count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok().filter(|length| *length <= MOST_BYTES);
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            return input.take(length).read_to_end(&mut body).ok().map(|_| body);
        }
    }
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

/// A `Response` holds its result as a tree, and building one for a long outline takes longer than
/// assembling the file. So a result comes as text.
pub fn send_result(id: &RequestId, json: &str) -> io::Result<()> {
    let id = serde_json::to_string(id)?;
    write(&format!(r#"{{"jsonrpc":"2.0","id":{id},"result":{json}}}"#))
}

/// Answers a message that was not understood, and so has no id to answer to.
pub fn send_parse_error(problem: &serde_json::Error) -> io::Result<()> {
    let code = if problem.is_data() { ErrorCode::InvalidRequest } else { ErrorCode::ParseError };
    let error = serde_json::json!({ "code": code as i32, "message": problem.to_string() });
    write(&serde_json::json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string())
}

fn write(body: &str) -> io::Result<()> {
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
