//! The requests that the server answers.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use gen_lsp_types::{
    CompletionItem, CompletionItemTextEdit, CompletionOptions, Contents, DocumentSymbol,
    DocumentSymbolParams, Documentation, Hover, InitializeResult, Location, MarkupContent,
    MarkupKind, Range, ReferenceParams, RenameOptions, RenameParams, ServerCapabilities,
    ServerInfo, SignatureHelp, SignatureHelpOptions, SignatureInformation,
    TextDocumentPositionParams, TextDocumentSyncKind, TextDocumentSyncOptions, TextEdit,
    WorkspaceEdit,
};
use lsp_server::ErrorCode;
use serde_json::{Value, from_value, to_string};

use super::conversions;
use super::workspace::EditorWorkspace;
use crate::assist::{self, DefinedName, SourceCursor, SourceIndex, SourceRange};
use crate::program::FileId;

/// Why a request has no result.
pub struct LspRequestError(pub ErrorCode, pub String);

impl From<serde_json::Error> for LspRequestError {
    fn from(error: serde_json::Error) -> Self {
        Self(ErrorCode::InvalidParams, error.to_string())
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
    let version = Some(env!("CARGO_PKG_VERSION").into());
    InitializeResult {
        capabilities,
        server_info: Some(ServerInfo { name: "tspim".into(), version }),
    }
}

/// The result, as JSON.
pub fn handle_request(
    workspace: &mut EditorWorkspace,
    method: &str,
    params: Value,
) -> Result<String, LspRequestError> {
    let mut question = |params| from_value(params).map(|at| PositionQuery::new(workspace, &at));
    Ok(match method {
        "textDocument/completion" => to_string(&question(params)?.completion()),
        "textDocument/hover" => to_string(&question(params)?.hover()),
        "textDocument/signatureHelp" => to_string(&question(params)?.signature()),
        "textDocument/prepareRename" => to_string(&question(params)?.name_range()),
        "textDocument/definition" => to_string(&question(params)?.definition(workspace)),
        "textDocument/references" => to_string(&references(workspace, &from_value(params)?)),
        "textDocument/rename" => to_string(&rename(workspace, &from_value(params)?)?),
        "textDocument/documentSymbol" => to_string(&outline(workspace, &from_value(params)?)),
        _ => {
            return Err(LspRequestError(
                ErrorCode::MethodNotFound,
                format!("there is no `{method}`"),
            ));
        }
    }?)
}

/// A position, and the guide to the program that it is in.
struct PositionQuery {
    guide: Rc<SourceIndex>,
    file: Option<FileId>,
    row: usize,
    byte: usize,
}

impl PositionQuery {
    fn new(workspace: &mut EditorWorkspace, at: &TextDocumentPositionParams) -> Self {
        let path = conversions::path(&at.text_document.uri);
        let guide = workspace.guide(&path);
        let mut question = Self { file: guide.find(&path), guide, row: 0, byte: 0 };
        (question.row, question.byte) = conversions::offset(question.cursor().lines, at.position);
        question
    }

    fn cursor(&self) -> SourceCursor<'_> {
        let file = self.file.and_then(|id| self.guide.file(id));
        let lines = file.map_or(&[][..], |file| &file.lines);
        SourceCursor { file: self.file, lines, row: self.row, byte: self.byte }
    }

    fn range(&self, bytes: &std::ops::Range<usize>) -> Range {
        conversions::range(self.cursor().line(), self.row, bytes)
    }

    fn name(&self) -> Option<&DefinedName> {
        self.guide.names().at(&self.cursor()).map(|(name, _)| name)
    }

    fn name_range(&self) -> Option<Range> {
        self.guide.names().at(&self.cursor()).map(|(_, place)| self.range(&place.bytes))
    }

    fn completion(&self) -> Vec<CompletionItem> {
        let completion = assist::complete(&self.guide, &self.cursor());
        // Editors disagree on whether `$` and `.` belong to a word, so the range is spelt out.
        let range = self.range(&(completion.start..self.byte));
        let items = completion.candidates.into_iter().map(|candidate| CompletionItem {
            label: candidate.text.clone(),
            kind: Some(conversions::completion_kind(candidate.kind)),
            detail: Some(candidate.detail).filter(|detail| !detail.is_empty()),
            text_edit: Some(CompletionItemTextEdit::TextEdit(TextEdit {
                range,
                new_text: candidate.text,
            })),
            ..Default::default()
        });
        items.collect()
    }

    fn hover(&self) -> Option<Hover> {
        let (value, bytes) = assist::hover(&self.guide, &self.cursor())?;
        let contents = Contents::MarkupContent(MarkupContent { kind: MarkupKind::Markdown, value });
        Some(Hover { contents, range: Some(self.range(&bytes)) })
    }

    fn signature(&self) -> Option<SignatureHelp> {
        let signature = assist::signature(&self.guide, &self.cursor());
        let forms = signature.forms.into_iter().map(|entry| SignatureInformation {
            label: entry.form,
            documentation: Some(Documentation::String(entry.summary)),
            ..Default::default()
        });
        let signatures: Vec<_> = forms.collect();
        (!signatures.is_empty()).then(|| SignatureHelp { signatures, ..Default::default() })
    }

    fn definition(&self, workspace: &EditorWorkspace) -> Option<Vec<Location>> {
        let places = self.name()?.definitions.iter();
        Some(places.filter_map(|place| workspace.location(&self.guide, place)).collect())
    }

    /// The same name in every program that includes its definition.
    fn in_every_program(self, workspace: &mut EditorWorkspace) -> Vec<Self> {
        let mut all = Vec::new();
        if let Some(SourceRange { file, row, bytes }) =
            self.name().and_then(|name| name.definitions.first())
            && let Some(file) = self.guide.file(*file)
        {
            all.extend(workspace.guides_with(&file.path).map(|guide| Self {
                file: guide.find(&file.path),
                guide,
                row: *row,
                byte: bytes.start,
            }));
        }
        all.insert(0, self);
        all
    }
}

/// The mentions of the name that each question is about, each once.
fn mentions(
    workspace: &EditorWorkspace,
    questions: &[PositionQuery],
    with_definitions: bool,
) -> Vec<Location> {
    let (mut locations, mut seen) = (Vec::new(), HashSet::new());
    for question in questions {
        let Some(name) = question.name() else { continue };
        let places =
            name.mentions().skip(if with_definitions { 0 } else { name.definitions.len() });
        locations.extend(places.filter_map(|place| workspace.location(&question.guide, place)));
    }
    locations.retain(|location| seen.insert(location.clone()));
    locations
}

fn references(workspace: &mut EditorWorkspace, params: &ReferenceParams) -> Vec<Location> {
    let questions = PositionQuery::new(workspace, &params.text_document_position_params)
        .in_every_program(workspace);
    mentions(workspace, &questions, params.context.include_declaration)
}

fn rename(
    workspace: &mut EditorWorkspace,
    params: &RenameParams,
) -> Result<WorkspaceEdit, LspRequestError> {
    let refuse = |reason: String| LspRequestError(ErrorCode::RequestFailed, reason);
    let question = PositionQuery::new(workspace, &params.text_document_position_params);
    question.name().ok_or_else(|| refuse("there is no label, constant or macro here".into()))?;
    let questions = question.in_every_program(workspace);
    for question in &questions {
        let checked = question
            .name()
            .map(|name| question.guide.names().check_renaming(name, &params.new_name));
        checked.transpose().map_err(|problem| refuse(problem.to_string()))?;
    }
    let mut changes: HashMap<_, Vec<_>> = HashMap::new();
    for Location { uri, range } in mentions(workspace, &questions, true) {
        changes.entry(uri).or_default().push(TextEdit { range, new_text: params.new_name.clone() });
    }
    Ok(WorkspaceEdit { changes: Some(changes), ..Default::default() })
}

#[allow(deprecated, reason = "the field has to be filled in, if only with nothing")]
fn outline(
    workspace: &mut EditorWorkspace,
    params: &DocumentSymbolParams,
) -> Option<Vec<DocumentSymbol>> {
    let path = conversions::path(&params.text_document.uri);
    let guide = workspace.guide(&path);
    let symbols = guide.names().outline(guide.find(&path)?).into_iter().map(|(name, place)| {
        let line = guide.line(place);
        DocumentSymbol {
            name: name.text.clone(),
            detail: Some(name.detail.clone()).filter(|detail| !detail.is_empty()),
            kind: conversions::symbol_kind(name.kind),
            range: conversions::range(line, place.row, &(0..line.len())),
            selection_range: conversions::range(line, place.row, &place.bytes),
            tags: None,
            deprecated: None,
            children: None,
        }
    });
    Some(symbols.collect())
}
