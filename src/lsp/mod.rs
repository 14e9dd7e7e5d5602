//! `tspim lsp`: the answers of [`assist`](crate::assist), in the Language Server Protocol.

mod conversions;
mod include_graph;
mod requests;
mod transport;
mod workspace;

use std::io;

use gen_lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, from_value};

use self::requests::LspRequestError;
use self::workspace::EditorWorkspace;
use crate::project::UserOptions;

#[derive(Clone, Copy, PartialEq)]
enum ServerLifecycle {
    Starting,
    Serving,
    ShutDown,
}

struct LanguageServer {
    stage: ServerLifecycle,
    workspace: EditorWorkspace,
}

/// Serves on the standard streams until the editor leaves, and says whether it asked to.
pub fn serve(flags: UserOptions) -> io::Result<bool> {
    let mut server =
        LanguageServer { stage: ServerLifecycle::Starting, workspace: EditorWorkspace::new(flags) };
    let incoming = transport::listen()?;
    while let Ok(first) = incoming.recv() {
        // Changes that have piled up are all taken in before the program is assembled again.
        for message in [first].into_iter().chain(incoming.try_iter()) {
            match message {
                Ok(Message::Request(request)) => server.handle_request(request)?,
                Ok(Message::Notification(notification)) if notification.method == "exit" => {
                    return Ok(server.stage == ServerLifecycle::ShutDown);
                }
                // A notification has no answer in which to say that it was malformed.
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
            Err(LspRequestError(code, why)) => {
                transport::send(Response::new_err(id, code as i32, why))
            }
        }
    }

    fn result(&mut self, method: &str, params: Value) -> Result<String, LspRequestError> {
        let refuse = |code, reason: &str| Err(LspRequestError(code, reason.into()));
        match (self.stage, method) {
            (ServerLifecycle::Starting, "initialize") => {
                self.stage = ServerLifecycle::Serving;
                Ok(serde_json::to_string(&requests::capabilities())?)
            }
            (ServerLifecycle::Starting, _) => {
                refuse(ErrorCode::ServerNotInitialized, "initialize comes first")
            }
            (ServerLifecycle::Serving, "initialize") => {
                refuse(ErrorCode::InvalidRequest, "it is initialized")
            }
            (ServerLifecycle::Serving, "shutdown") => {
                self.stage = ServerLifecycle::ShutDown;
                Ok("null".into())
            }
            (ServerLifecycle::Serving, _) => {
                requests::handle_request(&mut self.workspace, method, params)
            }
            (ServerLifecycle::ShutDown, _) => {
                refuse(ErrorCode::InvalidRequest, "it has been shut down")
            }
        }
    }

    fn handle_notification(
        &mut self,
        Notification { method, params }: Notification,
    ) -> serde_json::Result<()> {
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
