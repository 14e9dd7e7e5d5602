//! Handles the editor's requests: completion, hover, definitions and renaming.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use gen_lsp_types::{
    CompletionItem, CompletionItemTextEdit, CompletionOptions, Contents, Documentation, Hover,
    InitializeResult, Location, MarkupContent, MarkupKind, Range, ReferenceParams, RenameOptions,
    RenameParams, ServerCapabilities, ServerInfo, SignatureHelp, SignatureHelpOptions,
    SignatureInformation, TextDocumentPositionParams, TextDocumentSyncKind,
    TextDocumentSyncOptions, TextEdit, WorkspaceEdit,
};
use lsp_server::ErrorCode;
use serde_json::{Value, from_value, to_string};

use super::client_features::ClientFeatures;
use super::conversions;
use super::outline::{flat_outline, outline};
use super::workspace::LspWorkspace;
use crate::assist::{
    self, CodeAssistIndex, DefinedName, EditorPosition, HoverParagraph, RenameError, SourceRange,
};
use crate::program::FileId;

/// The reason why a request has no result.
#[derive(Debug, thiserror::Error)]
pub enum LspRequestError {
    #[error("initialize comes first")]
    NotInitialized,
    #[error("it is initialized")]
    AlreadyInitialized,
    #[error("it has been shut down")]
    ShutDown,
    #[error("there is no `{0}`")]
    UnknownMethod(String),
    #[error(transparent)]
    BadParams(#[from] serde_json::Error),
    #[error("there is no label, constant or macro here")]
    NoName,
    #[error(transparent)]
    Rename(#[from] RenameError),
}

impl LspRequestError {
    pub fn code(&self) -> ErrorCode {
        match self {
            Self::NotInitialized => ErrorCode::ServerNotInitialized,
            Self::AlreadyInitialized | Self::ShutDown => ErrorCode::InvalidRequest,
            Self::UnknownMethod(_) => ErrorCode::MethodNotFound,
            Self::BadParams(_) => ErrorCode::InvalidParams,
            Self::NoName | Self::Rename(_) => ErrorCode::RequestFailed,
        }
    }
}

pub fn capabilities() -> InitializeResult {
    let characters = |all: &str| Some(all.chars().map(String::from).collect());
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::Incremental),
        save: Some(true.into()),
        ..Default::default()
    };
    let capabilities = ServerCapabilities {
        text_document_sync: Some(sync.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: characters("$.%"),
            ..Default::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: characters(" "),
            ..Default::default()
        }),
        hover_provider: Some(true.into()),
        definition_provider: Some(true.into()),
        references_provider: Some(true.into()),
        document_symbol_provider: Some(true.into()),
        rename_provider: Some(
            RenameOptions { prepare_provider: Some(true), ..Default::default() }.into(),
        ),
        ..Default::default()
    };
    let server_info =
        ServerInfo { name: "tspim".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
    InitializeResult { capabilities, server_info: Some(server_info) }
}

/// Handles one request, and returns its result as JSON.
pub fn handle_request(
    workspace: &mut LspWorkspace,
    client: ClientFeatures,
    method: &str,
    params: Value,
) -> Result<String, LspRequestError> {
    // These results point into files that may not be open, and an edit at a stale position would
    // corrupt one. Not every editor reports changes on disk, so the files are read again.
    if ["textDocument/rename", "textDocument/references", "textDocument/definition"]
        .contains(&method)
    {
        workspace.reload();
    }
    let mut query = |params| from_value(params).map(|at| LspRequestPosition::new(workspace, &at));
    Ok(match method {
        "textDocument/completion" => to_string(&query(params)?.completion()),
        "textDocument/hover" => to_string(&query(params)?.hover(client)),
        "textDocument/signatureHelp" => to_string(&query(params)?.signature()),
        "textDocument/prepareRename" => to_string(&query(params)?.name_range()),
        "textDocument/definition" => to_string(&query(params)?.definition(workspace)),
        "textDocument/references" => to_string(&references(workspace, &from_value(params)?)),
        "textDocument/rename" => to_string(&rename(workspace, &from_value(params)?)?),
        "textDocument/documentSymbol" if client.has_nested_symbols => {
            to_string(&outline(workspace, &from_value(params)?))
        }
        "textDocument/documentSymbol" => to_string(&flat_outline(workspace, &from_value(params)?)),
        _ => return Err(LspRequestError::UnknownMethod(method.into())),
    }?)
}

/// The position that a request is about, with the index of the program that contains it.
struct LspRequestPosition {
    index: Rc<CodeAssistIndex>,
    file: Option<FileId>,
    row: usize,
    byte: usize,
}

impl LspRequestPosition {
    fn new(workspace: &mut LspWorkspace, at: &TextDocumentPositionParams) -> Self {
        let path = conversions::path(&at.text_document.uri);
        let index = workspace.index(&path);
        let mut query = Self { file: index.find(&path), index, row: 0, byte: 0 };
        (query.row, query.byte) = conversions::offset(query.cursor().lines, at.position);
        query
    }

    fn cursor(&self) -> EditorPosition<'_> {
        let file = self.file.and_then(|id| self.index.file(id));
        let lines = file.map_or(&[][..], |file| &file.lines);
        EditorPosition { file: self.file, lines, row: self.row, byte: self.byte }
    }

    fn range(&self, bytes: &std::ops::Range<usize>) -> Range {
        conversions::range(self.cursor().line(), self.row, bytes)
    }

    fn name(&self) -> Option<&DefinedName> {
        self.index.names().at(&self.cursor()).map(|(name, _)| name)
    }

    fn name_range(&self) -> Option<Range> {
        self.index.names().at(&self.cursor()).map(|(_, place)| self.range(&place.bytes))
    }

    fn completion(&self) -> Vec<CompletionItem> {
        let completion = assist::complete(&self.index, &self.cursor());
        // Editors disagree on whether `$` and `.` belong to a word, so each item gives its range.
        let range = self.range(&(completion.start..self.byte));
        let items = completion.candidates.into_iter().map(|candidate| CompletionItem {
            label: candidate.text.clone(),
            kind: Some(conversions::completion_kind(candidate.kind)),
            detail: Some(candidate.detail()).filter(|detail| !detail.is_empty()),
            text_edit: Some(CompletionItemTextEdit::TextEdit(TextEdit {
                range,
                new_text: candidate.text,
            })),
            ..Default::default()
        });
        items.collect()
    }

    fn hover(&self, client: ClientFeatures) -> Option<Hover> {
        let (paragraphs, bytes) = assist::hover(&self.index, &self.cursor())?;
        let format = |paragraph| match paragraph {
            HoverParagraph::Text(text) if client.has_markdown => text,
            HoverParagraph::Text(text) => text.replace('`', ""),
            HoverParagraph::Code(code) if client.has_markdown => format!("```asm\n{code}\n```"),
            HoverParagraph::Code(code) => code,
        };
        let value = paragraphs.into_iter().map(format).collect::<Vec<_>>().join("\n\n");
        let kind = if client.has_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
        let contents = Contents::MarkupContent(MarkupContent { kind, value });
        Some(Hover { contents, range: Some(self.range(&bytes)) })
    }

    fn signature(&self) -> Option<SignatureHelp> {
        let signature = assist::signature(&self.index, &self.cursor());
        let forms = signature.forms.into_iter().map(|entry| SignatureInformation {
            label: entry.form,
            documentation: Some(Documentation::String(entry.summary)),
            ..Default::default()
        });
        let signatures: Vec<_> = forms.collect();
        (!signatures.is_empty()).then(|| SignatureHelp { signatures, ..Default::default() })
    }

    fn definition(&self, workspace: &LspWorkspace) -> Option<Vec<Location>> {
        let places = self.name()?.definitions.iter();
        Some(places.filter_map(|place| workspace.location(&self.index, place)).collect())
    }

    /// This query, and one for the same name in each other program that includes its definition.
    fn in_every_program(self, workspace: &mut LspWorkspace) -> Vec<Self> {
        let mut all = Vec::new();
        if let Some(SourceRange { file, row, bytes }) =
            self.name().and_then(|name| name.definitions.first())
            && let Some(file) = self.index.file(*file)
        {
            all.extend(workspace.indexes_with(&file.path).map(|index| Self {
                file: index.find(&file.path),
                index,
                row: *row,
                byte: bytes.start,
            }));
        }
        all.insert(0, self);
        all
    }
}

/// All occurrences of the name that the queries are about, without duplicates.
fn mentions(
    workspace: &LspWorkspace,
    queries: &[LspRequestPosition],
    with_definitions: bool,
) -> Vec<Location> {
    let (mut locations, mut seen) = (Vec::new(), HashSet::new());
    for query in queries {
        let Some(name) = query.name() else { continue };
        let places =
            name.mentions().skip(if with_definitions { 0 } else { name.definitions.len() });
        locations.extend(places.filter_map(|place| workspace.location(&query.index, place)));
    }
    locations.retain(|location| seen.insert(location.clone()));
    locations
}

fn references(workspace: &mut LspWorkspace, params: &ReferenceParams) -> Vec<Location> {
    let queries = LspRequestPosition::new(workspace, &params.text_document_position_params)
        .in_every_program(workspace);
    mentions(workspace, &queries, params.context.include_declaration)
}

fn rename(
    workspace: &mut LspWorkspace,
    params: &RenameParams,
) -> Result<WorkspaceEdit, LspRequestError> {
    let query = LspRequestPosition::new(workspace, &params.text_document_position_params);
    query.name().ok_or(LspRequestError::NoName)?;
    let queries = query.in_every_program(workspace);
    for query in &queries {
        if let Some(name) = query.name() {
            query.index.names().check_renaming(name, &params.new_name)?;
        }
    }
    let mut changes: HashMap<_, Vec<_>> = HashMap::new();
    for Location { uri, range } in mentions(workspace, &queries, true) {
        changes.entry(uri).or_default().push(TextEdit { range, new_text: params.new_name.clone() });
    }
    Ok(WorkspaceEdit { changes: Some(changes), ..Default::default() })
}
