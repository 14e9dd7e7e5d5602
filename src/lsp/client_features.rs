//! The optional parts of the protocol, which the server uses only if the editor supports them.

use lsp_server::Request;
use serde_json::{Value, json};

use crate::host::ASSEMBLY_EXTENSIONS;

/// The optional features that the editor has announced in its `initialize` request.
#[derive(Clone, Copy, Default)]
pub struct ClientFeatures {
    /// It prefers Markdown to plain text for a hover.
    pub has_markdown: bool,
    /// It accepts an outline of `DocumentSymbol`s, and not only of `SymbolInformation`.
    pub has_nested_symbols: bool,
    /// It can tell the server when a file changes on disk.
    pub watches_files: bool,
}

impl ClientFeatures {
    /// Reads the request's parameters. A part that is missing or malformed counts as unsupported.
    pub fn new(params: &Value) -> Self {
        let document = &params["capabilities"]["textDocument"];
        let watching = &params["capabilities"]["workspace"]["didChangeWatchedFiles"];
        Self {
            has_markdown: document["hover"]["contentFormat"][0] == "markdown",
            has_nested_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"]
                == true,
            watches_files: watching["dynamicRegistration"] == true,
        }
    }
}

/// The request that asks the editor to report changes to sources and settings.
pub fn watch_files_request() -> Request {
    let lower = ASSEMBLY_EXTENSIONS.join(",");
    let sources = format!("**/*.{{{lower},{}}}", lower.to_uppercase());
    let watchers = json!([{ "globPattern": sources }, { "globPattern": "**/{tspim,tests}.toml" }]);
    let registration = json!({
        "id": "files",
        "method": "workspace/didChangeWatchedFiles",
        "registerOptions": { "watchers": watchers },
    });
    let params = json!({ "registrations": [registration] });
    Request::new("watch-files".to_owned().into(), "client/registerCapability".into(), params)
}
