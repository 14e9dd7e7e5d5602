//! Reads and writes the protocol's messages on the standard streams.
//!
//! The reader in `lsp-server` stops at the first malformed message, and trusts the length in a
//! header. So this module splits the stream into messages itself.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver};

use lsp_server::{ErrorCode, Message, RequestId};

use crate::limits;

/// The size limit of a message. It has room for the largest source, escaped as JSON.
const MAX_BYTES: u64 = 4 * limits::SOURCE_BYTES as u64;

/// Starts a thread that reads and parses messages until the input ends.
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

/// Reads the next message's body, and skips anything before a header with a valid length. After a
/// body of the wrong length, that header may begin in the middle of a line.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(MAX_BYTES).read_until(b'\n', &mut line).ok().filter(|count| *count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok().filter(|length| *length <= MAX_BYTES);
        } else if line.trim().is_empty()
            && let Some(length) = length
        {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

/// Sends a result that is already JSON text. A `Response` would need it as a tree, and building
/// that for a long outline takes longer than assembling the file.
pub fn send_result(id: &RequestId, json: &str) -> io::Result<()> {
    let id = serde_json::to_string(id)?;
    write(&format!(r#"{{"jsonrpc":"2.0","id":{id},"result":{json}}}"#))
}

/// Reports a message that could not be parsed. Its id is unknown, so the response has none.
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
