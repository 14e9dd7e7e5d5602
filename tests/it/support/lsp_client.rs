//! A language client, which talks to `tspim lsp` as an editor would.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use super::Folder;

/// A running `tspim lsp`, and the pipes to it.
pub struct LspClient {
    pub child: Child,
    output: BufReader<ChildStdout>,
    root: String,
    /// Everything but the answers to requests, in order.
    pub other_messages: Vec<Value>,
}

impl LspClient {
    /// Starts a server for an editor that shows Markdown and nested symbols.
    pub fn start(folder: &Folder, flags: &str) -> Self {
        let document = json!({
            "hover": { "contentFormat": ["markdown", "plaintext"] },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
        });
        Self::with_capabilities(folder, flags, json!({ "textDocument": document }))
    }

    pub fn with_capabilities(folder: &Folder, flags: &str, capabilities: Value) -> Self {
        let mut command = folder.command(&format!("lsp {flags}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let root = format!("file://{}", folder.path("").display());
        let mut client = Self { child, output, root, other_messages: Vec::new() };
        client.request("initialize", json!({ "capabilities": capabilities }));
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        format!("{}{name}", self.root)
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.child.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send(&mut self, body: &str) {
        self.write(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            assert_ne!(self.output.read_line(&mut header).unwrap(), 0, "the server has ended");
        }
        let mut body = vec![0; header.split_once(':').unwrap().1.trim().parse().unwrap()];
        self.output.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// The whole answer, with its `result` or its `error`.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        self.send(&request.to_string());
        loop {
            match self.receive() {
                answer if answer["id"] == 1 => return answer,
                other => self.other_messages.push(other),
            }
        }
    }

    /// Asks about a line and a column, both from 0.
    pub fn ask(&mut self, method: &str, name: &str, at: (u32, u32), mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": self.uri(name) });
        params["position"] = json!({ "line": at.0, "character": at.1 });
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(name), "languageId": "asm", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Replaces some columns of a line.
    pub fn change(&mut self, name: &str, line: u32, columns: std::ops::Range<u32>, text: &str) {
        let [start, end] =
            [columns.start, columns.end].map(|at| json!({ "line": line, "character": at }));
        let params = json!({
            "textDocument": { "uri": self.uri(name), "version": 1 },
            "contentChanges": [{ "range": { "start": start, "end": end }, "text": text }],
        });
        self.notify("textDocument/didChange", params);
    }

    /// Waits for the next diagnostics of a file.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        loop {
            let message = self.receive();
            if message["params"]["uri"] == self.uri(name) {
                return message["params"]["diagnostics"].as_array().unwrap().clone();
            }
        }
    }
}

impl Drop for LspClient {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
