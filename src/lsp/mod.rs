//! `tspim lsp`: offers the features of [`assist`](crate::assist) as a language server.

mod client_features;
mod conversions;
mod include_graph;
mod lab_program_files;
mod outline;
mod requests;
mod transport;
mod workspace;

use std::io;

use gen_lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
};
use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, from_value};

use self::client_features::{ClientFeatures, watch_files_request};
use self::requests::LspRequestError;
use self::workspace::LspWorkspace;
use crate::project::UserOptions;

/// The stage that the server has reached in the protocol.
#[derive(Clone, Copy, PartialEq)]
enum ServerLifecycle {
    Starting,
    Serving,
    ShutDown,
}

/// The state of the language server.
struct LanguageServer {
    stage: ServerLifecycle,
    workspace: LspWorkspace,
    client: ClientFeatures,
}

/// Serves on the standard streams until the editor exits. Returns whether it sent `shutdown` first.
pub fn serve(flags: UserOptions) -> io::Result<bool> {
    let mut server = LanguageServer {
        stage: ServerLifecycle::Starting,
        workspace: LspWorkspace::new(flags),
        client: ClientFeatures::default(),
    };
    let incoming = transport::listen()?;
    while let Ok(first) = incoming.recv() {
        // All waiting messages are handled first, so that many changes need only one assembly.
        for message in [first].into_iter().chain(incoming.try_iter()) {
            match message {
                Ok(Message::Request(request)) => server.handle_request(request)?,
                Ok(Message::Notification(notification)) if notification.method == "exit" => {
                    return Ok(server.stage == ServerLifecycle::ShutDown);
                }
                Ok(Message::Notification(notification)) if notification.method == "initialized" => {
                    if server.client.watches_files {
                        transport::send(watch_files_request())?;
                    }
                }
                // The protocol has no way to report that a notification is malformed.
                Ok(Message::Notification(notification)) => {
                    _ = server.handle_notification(notification)
                }
                Ok(Message::Response(_)) => {}
                Err(problem) => transport::send_parse_error(&problem)?,
            }
        }
        for diagnostics in server.workspace.fresh_diagnostics() {
            let method = "textDocument/publishDiagnostics".into();
            transport::send(Notification::new(method, diagnostics))?;
        }
    }
    Ok(server.stage == ServerLifecycle::ShutDown)
}

impl LanguageServer {
    fn handle_request(&mut self, Request { id, method, params }: Request) -> io::Result<()> {
        match self.result(&method, params) {
            Ok(result) => transport::send_result(&id, &result),
            Err(error) => {
                transport::send(Response::new_err(id, error.code() as i32, error.to_string()))
            }
        }
    }

    fn result(&mut self, method: &str, params: Value) -> Result<String, LspRequestError> {
        use ServerLifecycle::{Serving, ShutDown, Starting};
        match (self.stage, method) {
            (Starting, "initialize") => {
                self.stage = Serving;
                self.client = ClientFeatures::new(&params);
                Ok(serde_json::to_string(&requests::capabilities())?)
            }
            (Starting, _) => Err(LspRequestError::NotInitialized),
            (Serving, "initialize") => Err(LspRequestError::AlreadyInitialized),
            (Serving, "shutdown") => {
                self.stage = ShutDown;
                Ok("null".into())
            }
            (Serving, _) => {
                requests::handle_request(&mut self.workspace, self.client, method, params)
            }
            (ShutDown, _) => Err(LspRequestError::ShutDown),
        }
    }

    fn handle_notification(&mut self, notification: Notification) -> serde_json::Result<()> {
        let Notification { method, params } = notification;
        match &*method {
            _ if self.stage != ServerLifecycle::Serving => {}
            "textDocument/didOpen" => {
                let document = from_value::<DidOpenTextDocumentParams>(params)?.text_document;
                self.workspace.open(document.uri, document.version, &document.text);
            }
            "textDocument/didChange" => {
                let change: DidChangeTextDocumentParams = from_value(params)?;
                let document = change.text_document;
                let uri = &document.text_document_identifier.uri;
                self.workspace.change(uri, document.version, change.content_changes);
            }
            "textDocument/didClose" => {
                let closed: DidCloseTextDocumentParams = from_value(params)?;
                self.workspace.close(&closed.text_document.uri);
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.workspace.reload(),
            _ => {}
        }
        Ok(())
    }
}
