//! Measures the response time of the language server.

use std::fmt::Write;
use std::time::Instant;

use serde_json::json;

use crate::row;
use crate::support::{Folder, LspClient};

/// Each request follows a change, so its time includes assembling the file again.
pub fn response_time() {
    let mut source = String::from("main:\n");
    for n in 0..5000 / 4 {
        _ = writeln!(source, "l{n}: addi $t0, $t0, {n}\nlw $t1, 4($sp) # load");
        _ = writeln!(source, "blt $t0, $t1, l{}\nsw $t0, 0($sp)", n / 100);
    }
    let folder = Folder::new();
    let mut client = LspClient::start(&folder, "");
    client.open("a.s", &source);
    client.diagnostics("a.s");
    let methods = ["completion", "hover", "definition", "references", "rename", "documentSymbol"];
    let times = methods.iter().cycle().take(10 * methods.len()).map(|method| {
        let params = json!({ "context": { "includeDeclaration": true }, "newName": "other" });
        let start = Instant::now();
        client.change("a.s", 0, 5..5, " ");
        let answer = client.ask(method, "a.s", (3, 15), params);
        assert!(!answer["result"].is_null(), "{method}: {answer}");
        start.elapsed().as_secs_f64() * 1e3
    });
    let worst = format!("{:.0} ms at worst", times.fold(0.0, f64::max).ceil());
    row("`tspim lsp`: a change and an answer in 5,000 lines", worst);
}
