//! `tspim lsp`, driven as an editor would drive it.

use serde_json::{Value, json};

use crate::support::{Folder, LspClient, project};

/// `a.s 3:4-9`, for a location or for an edit in that file.
fn place(uri: &str, range: &Value) -> String {
    let (start, end) = (&range["start"], &range["end"]);
    let name = uri.rsplit('/').next().unwrap();
    format!("{name} {}:{}-{}", start["line"], start["character"], end["character"])
}

fn places(answer: &Value) -> Vec<String> {
    let locations = answer["result"].as_array().unwrap().iter();
    locations.map(|each| place(each["uri"].as_str().unwrap(), &each["range"])).collect()
}

#[test]
fn diagnostics_follow_the_typing_and_the_settings() {
    let folder = Folder::new();
    let mut client = LspClient::start(&folder, "");
    client.open("a.s", "main: adii $t0, $t0, 1\r\nli $t1, 0x12345\r\njr $ra\r\n");
    let found = client.diagnostics("a.s");
    assert_eq!((found.len(), &*place("", &found[0]["range"])), (1, " 0:6-10"));
    assert!(found[0]["message"].as_str().unwrap().contains("did you mean `addi`"));
    client.change("a.s", 0, 8..9, "d");
    assert_eq!(client.diagnostics("a.s").len(), 0);

    let mut after_saving = |settings: &str| {
        folder.write("tspim.toml", settings);
        client.notify("textDocument/didSave", json!({}));
        client.diagnostics("a.s")[0].clone()
    };
    assert_eq!(after_saving("no-pseudo = true")["range"]["start"]["line"], 1);
    assert!(after_saving("dialekt = 1")["message"].as_str().unwrap().contains("tspim.toml"));
    let mut bare = LspClient::start(&folder, "--no-config --no-pseudo");
    bare.open("a.s", "main: blt $t0, $t1, main");
    assert_eq!(bare.diagnostics("a.s")[0]["severity"], 1);
    bare.notify("textDocument/didClose", json!({ "textDocument": { "uri": bare.uri("a.s") } }));
    assert_eq!(bare.diagnostics("a.s").len(), 0);
}

#[test]
fn positions_are_right_in_lines_that_are_not_ascii() {
    let mut client = LspClient::start(&Folder::new(), "");
    let name = "d%C3%A9j%C3%A0%20vu.s";
    client.open(name, ".data\ns: .asciiz \"😀é\"; été: .word 1; oops\n.text\nmain: lw $t0, été");
    assert_eq!(place("", &client.diagnostics(name)[0]["range"]), " 1:32-36");
    let definition = client.ask("definition", name, (3, 15), json!({}));
    assert_eq!(places(&definition), [format!("{name} 1:18-21")]);
    let hover = &client.ask("hover", name, (1, 18), json!({}))["result"];
    assert!(hover["contents"]["value"].as_str().unwrap().contains("at 0x10010008"), "{hover}");
    let completion = &client.ask("completion", name, (3, 16), json!({}))["result"][0];
    assert_eq!(completion["textEdit"]["newText"], "été");
    assert_eq!(place("", &completion["textEdit"]["range"]), " 3:14-16");
    client.change(name, 1, 32..36, "");
    assert_eq!(client.diagnostics(name).len(), 0);
    assert!(client.other_messages.is_empty(), "the same diagnostics were sent again");
}

#[test]
fn names_are_followed_across_includes_both_ways() {
    let folder = Folder::new();
    let (library, program) =
        (".macro done\nli $v0, 10\nsyscall\n.end_macro\n", ".include \"lib/m.s\"\nmain: done\n");
    folder.write("lib/m.s", library);
    folder.write("a.s", program);
    folder.write("b.s", program.replace("main: ", "start: nop\n"));
    folder.write("unrelated.s", "done: j done");
    let mut client = LspClient::start(&folder, "");
    client.open("a.s", program);
    assert_eq!(places(&client.ask("definition", "a.s", (1, 7), json!({}))), ["m.s 0:7-11"]);
    let context = json!({ "context": { "includeDeclaration": false } });
    let uses = client.ask("references", "a.s", (1, 7), context);
    assert_eq!(places(&uses), ["a.s 1:6-10", "b.s 2:0-4"]);

    client.open("lib/m.s", &format!("# not saved yet\n{library}"));
    let mut rename = |new| client.ask("rename", "lib/m.s", (1, 8), json!({ "newName": new }));
    assert!(rename("addi")["error"]["message"].as_str().unwrap().contains("cannot be"));
    let changes = rename("finish")["result"]["changes"].as_object().unwrap().clone();
    let edits: Vec<_> = changes.iter().map(|(uri, edits)| place(uri, &edits[0]["range"])).collect();
    assert_eq!(edits, ["a.s 1:6-10", "b.s 2:0-4", "m.s 1:7-11"]);
}

#[test]
fn the_outline_lists_what_a_file_defines() {
    let mut client = LspClient::start(&Folder::new(), "");
    client.open("a.s", "N = 2\n.data\nxs: .half 0:N\n.text\nmain: bad\n.macro m (%a)\n.end_macro");
    let outline = client.ask("documentSymbol", "a.s", (0, 0), json!({}));
    let symbols = outline["result"].as_array().unwrap().iter();
    let listed: Vec<_> =
        symbols.map(|each| json!([each["name"], each["kind"], each["detail"]])).collect();
    let wanted = json!([
        ["N", 14, "2 (0x2)"],
        ["xs", 13, "half[2] at 0x10010000"],
        ["main", 12, "code at 0x00400000"],
        ["m", 6, null]
    ]);
    assert_eq!(json!(listed), wanted);
}

#[test]
fn the_server_survives_bad_messages() {
    let mut client = LspClient::start(&Folder::new(), "");
    client.open("a.s", "main: nop");
    for body in ["", "{", "[]", "null", "{}", "{\"id\":7}", "{\"method\":\"textDocument/didOpen\"}"]
    {
        client.send(body);
    }
    client.write(b"Content-Length: 2\r\n\r\n\xff\xfe");
    client.write(b"Content-Length: 99999999999999\r\n\r\n{}");
    client.write(b"Content-Length: many\r\n\r\nno header at all\n\n");
    client.write(b"Content-Length: 3\r\n\r\n{\"too\": \"long\"}");
    client.change("a.s", 99, std::ops::Range { start: 9, end: 2 }, "\nj main");
    client.change("never-opened.s", 0, 0..0, "x");
    assert_eq!(client.request("no/such", json!({}))["error"]["code"], -32601);
    assert_eq!(client.request("textDocument/hover", json!(5))["error"]["code"], -32602);
    assert_eq!(client.ask("hover", "missing.s", (7, 7), json!({}))["result"], Value::Null);
    assert_eq!(places(&client.ask("definition", "a.s", (1, u32::MAX), json!({}))), ["a.s 0:0-4"]);
    assert!(client.other_messages.iter().any(|message| message["error"]["code"] == -32700));
    client.request("shutdown", Value::Null);
    client.notify("exit", Value::Null);
    assert!(client.child.wait().unwrap().success());
}

#[test]
fn strictness_comes_from_the_flags_or_the_settings() {
    let folder = Folder::new();
    let errors = |flags: &str| {
        let mut client = LspClient::start(&folder, &format!("--dialect spim {flags}"));
        client.open("a.s", "main: subi $t0, $t0, 1\njr $ra\n");
        client.diagnostics("a.s").len()
    };
    assert_eq!([errors(""), errors("--strict")], [0, 1]);
    folder.write("tspim.toml", "strict = true");
    assert_eq!([errors(""), errors("--no-strict")], [1, 0]);
}

#[test]
fn a_rename_edits_what_is_on_disk_now() {
    let (folder, program) = (Folder::new(), ".include \"m.s\"\nmain: jal helper\n");
    folder.write("m.s", "helper: jr $ra\n");
    let mut client = LspClient::start(&folder, "");
    client.open("a.s", program);
    assert_eq!(client.diagnostics("a.s").len(), 0);
    folder.write("m.s", "# two new\n# lines\n  helper: jr $ra\n");
    folder.write("b.s", program);
    let answer = client.ask("rename", "a.s", (1, 12), json!({ "newName": "assist" }));
    let changes = answer["result"]["changes"].as_object().unwrap();
    let edits: Vec<_> = changes.iter().map(|(uri, edits)| place(uri, &edits[0]["range"])).collect();
    assert_eq!(edits, ["a.s 1:10-16", "b.s 1:10-16", "m.s 2:2-8"]);
}

#[test]
fn files_are_watched_if_the_editor_can_do_that() {
    for can_watch in [false, true] {
        let folder = Folder::new();
        folder.write("m.s", "helper: jr $ra\n");
        let workspace = json!({ "didChangeWatchedFiles": { "dynamicRegistration": can_watch } });
        let mut client =
            LspClient::with_capabilities(&folder, "", json!({ "workspace": workspace }));
        client.request("no/such", json!({}));
        assert_eq!(client.other_messages.len(), usize::from(can_watch));
        for request in &client.other_messages {
            let registration = &request["params"]["registrations"][0];
            assert_eq!(request["method"], "client/registerCapability");
            assert_eq!(registration["method"], "workspace/didChangeWatchedFiles");
        }
        client.open("a.s", ".include \"m.s\"\nmain: jal helper\n");
        assert_eq!(client.diagnostics("a.s").len(), 0);
        folder.write("m.s", "other: jr $ra\n");
        client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
        assert_eq!(client.diagnostics("a.s").len(), 1);
    }
}

#[test]
fn a_simple_editor_gets_plain_text_and_a_flat_outline() {
    let folder = Folder::new();
    let rich = LspClient::start(&folder, "--clientProcessId 1");
    let simple = LspClient::with_capabilities(&folder, "--stdio --clientProcessId=1", json!({}));
    for (mut client, kind, text, range) in [
        (rich, "markdown", "`x`: word at 0x10010000\n\n```asm\nx: .word 1\n```", "/range"),
        (simple, "plaintext", "x: word at 0x10010000\n\nx: .word 1", "/location/range"),
    ] {
        client.open("a.s", ".data\nx: .word 1");
        let hover = client.ask("hover", "a.s", (1, 0), json!({}));
        assert_eq!(hover["result"]["contents"], json!({ "kind": kind, "value": text }));
        let symbol = &client.ask("documentSymbol", "a.s", (0, 0), json!({}))["result"][0];
        assert_eq!(symbol["name"], "x");
        assert_eq!(place("", symbol.pointer(range).unwrap()), " 1:0-10");
    }
}

#[test]
fn the_files_that_a_lab_links_are_one_program() {
    let student = ".globl twice\ntwice: j add_up\nj report\nj nowhere\n";
    for (files, own) in
        [("files = ['a.s', 'b.s', 'later.s']", ""), ("", ""), ("files = ['a.s', 'b.s']", "ada/")]
    {
        let (folder, name) = (Folder::new(), format!("{own}a.s"));
        folder.write("tests.toml", format!("{files}\ndriver = 'lab/d.s'\n[[test]]\nname = 't'"));
        folder.write("lab/d.s", ".globl report\nmain: jal twice\nreport: jr $ra\n");
        folder.write(&format!("{own}b.s"), ".globl add_up\nadd_up: jr $ra\n");
        folder.write(&name, student);
        let mut client = LspClient::start(&folder, "");
        client.open(&name, student);
        let found = client.diagnostics(&name);
        assert_eq!((found.len(), &*place("", &found[0]["range"])), (1, " 3:2-9"), "{found:?}");
        assert_eq!(places(&client.ask("definition", &name, (2, 3), json!({}))), ["d.s 2:0-6"]);
        let context = json!({ "context": { "includeDeclaration": false } });
        assert!(
            places(&client.ask("references", &name, (1, 1), context))
                .contains(&"d.s 1:10-15".into())
        );
    }
}

#[test]
#[ignore = "needs Neovim"]
fn the_manuals_set_up_attaches_in_neovim() {
    let manual = std::fs::read_to_string(project("docs/writing.md")).unwrap();
    let folder = Folder::new();
    folder.write("init.lua", manual.split("```lua\n").nth(1).unwrap().split("```").next().unwrap());
    folder.write(
        "report.lua",
        "vim.wait(30000, function() return #vim.diagnostic.get(0) > 0 end)
         io.write(vim.bo.filetype, ' ', vim.bo.omnifunc, ' ', #vim.diagnostic.get(0))",
    );
    for name in ["a.s", "b.asm", "c.mips"] {
        for start in ["", ".macro m\n.end_macro\n"] {
            folder.write(name, format!("{start}main: adii $t0, $t0, 1\n"));
            let nvim = "HOME=$PWD nvim --headless -n -i NONE -u init.lua";
            let ran = folder.shell(&format!("{nvim} {name} '+luafile report.lua' +qa!"));
            assert_eq!(ran.out, "asm v:lua.vim.lsp.omnifunc 1", "{name}: {}", ran.err);
        }
    }
}

#[test]
fn a_static_remark_is_shown_as_information() {
    let folder = Folder::new();
    let mut client = LspClient::start(&folder, "");
    client.open("a.s", "main: j main\n  addi $t0, $t0, 1 # count\n");
    let found = client.diagnostics("a.s");
    assert_eq!((found.len(), &*place("", &found[0]["range"])), (1, " 1:2-18"));
    assert_eq!(found[0]["severity"], 3);
}
