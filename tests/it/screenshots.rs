//! The pictures in `screenshots/`, taken from the real application.
//! `TSPIM_UPDATE=1 cargo test` takes them again.

use crate::support::{Folder, Terminal, project, screen_svg};

const LIST: &str = "\
main:   li    $s0, 0        # the head
        li    $t0, 10
push:   li    $a0, 8
        li    $v0, 9        # sbrk
        syscall
        sw    $t0, 0($v0)   # the value
        sw    $s0, 4($v0)   # the next node
        move  $s0, $v0
        addi  $t0, $t0, 10
        ble   $t0, 30, push

        li    $a0, 0        # the sum
        move  $t1, $s0
walk:   lw    $t2, 0($t1)
        add   $a0, $a0, $t2
        lw    $t1, 4($t1)
        bnez  $t1, walk

        li    $v0, 1        # print_int
        syscall
        li    $v0, 10       # exit
        syscall
";

const TOTAL: &str = "\
        .data
scores: .word 72, 85, 90, 64
count:  .word 4

        .text
main:   la    $t0, scores
        lw    $t1, count
        li    $a0, 0
next:   lw    $t2, 0($t0)
        add   $a0, $a0, $t2
        addi  $t0, $t0, 4
        addi  $t1, $t1, -1
        bgez  $t1, next
        li    $v0, 1
        syscall
        jr    $ra
";

fn screenshot(name: &str, arguments: &str, size: (u16, u16), act: fn(&mut Terminal)) {
    record(name, arguments, size, &[act]);
}

/// Takes a picture after each of the actions. Several pictures make an animation.
fn record(name: &str, arguments: &str, (width, height): (u16, u16), acts: &[fn(&mut Terminal)]) {
    let folder = Folder::with_examples();
    folder.write(
        "index.s",
        "        .data\narray:  .word 3, 5, 8, 13\n\n        .text\nmain:   la    $t0, array\n        \
         li    $t1, 1        # the second element\n        addu  $t2, $t0, $t1\n        \
         lw    $a0, 0($t2)\n        jr    $ra\n",
    );
    folder.write("largest.s", crate::hints::LARGEST);
    folder.write("list.s", LIST);
    folder.write("total.s", TOTAL);
    // The game as it is, but with its apples seeded and no wait for a first key.
    let game = folder.read("snake.s").replace("beqz  $t0, start", "nop");
    folder.write("snake.s", game.replace("main:", "main: li $a1, 3\nli $v0, 40\nsyscall\n"));
    let mut command = folder.command(arguments);
    command.env("COLORTERM", "truecolor");
    let mut terminal = Terminal::start(command, width, height);
    terminal.sees("paused");
    let path = project(&format!("screenshots/{name}.svg"));
    let is_updating = std::env::var_os("TSPIM_UPDATE").is_some();
    let stored = std::fs::read_to_string(&path).unwrap_or_default();
    let advice = format!("{name}.svg; if it is stale, run TSPIM_UPDATE=1 cargo test");
    let take = |terminal: &mut Terminal| screen_svg::svg(&terminal.received, terminal.screen());
    let mut pictures = Vec::new();
    for act in acts {
        act(&mut terminal);
        if is_updating {
            std::thread::sleep(std::time::Duration::from_secs(1));
        } else {
            let is_stored = |picture: String| stored.contains(screen_svg::content(&picture));
            terminal.until(&advice, |terminal| is_stored(take(terminal.settle())));
        }
        pictures.push(take(terminal.settle()));
    }
    let whole = match &pictures[..] {
        [only] => only.clone(),
        several => screen_svg::animation(several),
    };
    if is_updating {
        std::fs::write(&path, whole).unwrap();
    } else {
        assert!(whole == stored, "{advice}");
    }
}

fn into_the_recursion(terminal: &mut Terminal) {
    terminal.command("breakpoint 30").press("r").answer("5").sees("main › fact");
    terminal.press("r").sees("main › fact › fact");
}

#[test]
fn main() {
    screenshot("main", "sort.s", (80, 24), |terminal| {
        terminal.command("display [$t1] - [$t0]").command("step 126").press("s").sees("step 127");
    });
}

#[test]
fn caught() {
    screenshot("caught", "total.s", (100, 30), |terminal| {
        _ = terminal.press("r").sees("past the end")
    });
}

#[test]
fn hint() {
    screenshot("hint", "largest.s", (80, 24), |terminal| {
        terminal.press("r").sees("H hint").press("H").sees("should it have printed");
        terminal.press("Backspace").press("91").press("Enter").sees("largest.s:10");
    });
}

#[test]
fn tour() {
    let acts: [fn(&mut Terminal); 5] = [
        |terminal| _ = terminal.press("r").sees("H hint"),
        |terminal| {
            _ = terminal
                .press("V")
                .sees("print 0")
                .press("Up")
                .press("Up")
                .press("Up")
                .press("Up")
                .sees("paused")
        },
        |terminal| {
            _ = terminal
                .press("Esc")
                .press("H")
                .sees("printed?")
                .press("Backspace")
                .press("91")
                .sees("mark: 91")
        },
        |terminal| _ = terminal.press("Enter").sees("largest.s:10"),
        |terminal| _ = terminal.press("Enter").sees("Hint for line 10"),
    ];
    record("tour", "largest.s", (80, 24), &acts);
}

#[test]
fn heap() {
    screenshot("heap", "list.s", (80, 24), |terminal| {
        terminal.command("breakpoint walk hits 2").press("r").sees("Breakpoint 1 at").press("s");
    });
}

#[test]
fn wide() {
    screenshot("wide", "factorial.s", (200, 50), into_the_recursion);
}

#[test]
fn fault() {
    screenshot("fault", "index.s", (80, 24), |terminal| _ = terminal.press("r").sees("fault"));
}

#[test]
fn editor() {
    screenshot("editor", "index.s", (80, 24), |terminal| {
        terminal.press("e").press("End").press("Enter").press("adii  $t0, $t0, 4").sees("1 error");
        terminal.press("Down").sees("Load a constant");
    });
}

#[test]
fn profile() {
    screenshot("profile", "sort.s", (100, 30), |terminal| {
        _ = terminal.command("profile").command("step 300")
    });
}

#[test]
fn cache() {
    screenshot("cache", "cache.s", (100, 30), |terminal| {
        _ = terminal.command("cache").command("step 5400")
    });
}

#[test]
fn pipeline() {
    screenshot("pipeline", "cache.s", (100, 30), |terminal| {
        _ = terminal.command("pipeline").command("step 15")
    });
}

#[test]
fn bitmap() {
    screenshot("bitmap", "snake.s", (100, 30), |terminal| {
        _ = terminal.command("breakpoint pause hits 6").press("r")
    });
}
