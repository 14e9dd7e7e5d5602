//! The outline of a file, in both of the protocol's forms.

use gen_lsp_types::{
    BaseSymbolInformation, DocumentSymbol, DocumentSymbolParams, Location, SymbolInformation,
};

use super::conversions;
use super::workspace::LspWorkspace;

#[allow(deprecated, reason = "the field `deprecated` must be given, even as `None`")]
pub fn outline(
    workspace: &mut LspWorkspace,
    params: &DocumentSymbolParams,
) -> Option<Vec<DocumentSymbol>> {
    let path = conversions::path(&params.text_document.uri);
    let index = workspace.index(&path);
    let symbols = index.names().outline(index.find(&path)?).into_iter().map(|(name, place)| {
        let line = index.line(place);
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

/// The outline in the older form, for an editor that does not accept nested symbols.
pub fn flat_outline(
    workspace: &mut LspWorkspace,
    params: &DocumentSymbolParams,
) -> Option<Vec<SymbolInformation>> {
    let flatten = |DocumentSymbol { name, kind, range, .. }| {
        let location = Location { uri: params.text_document.uri.clone(), range };
        SymbolInformation::new(
            None,
            location,
            BaseSymbolInformation { name, kind, tags: None, container_name: None },
        )
    };
    Some(outline(workspace, params)?.into_iter().map(flatten).collect())
}
