//! The transcripts shown in docs/tables.md are run as they stand.

use crate::support::{Folder, project};

#[test]
fn the_manual_shows_what_the_program_prints() {
    let (manual, folder) =
        (std::fs::read_to_string(project("docs/tables.md")).unwrap(), Folder::new());
    let transcripts =
        manual.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let steps = Vec::from_iter(transcripts.flat_map(|transcript| transcript.split("\n$ ").skip(1)));
    assert!(steps.len() > 10);
    for step in steps {
        let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
        let quoted = command.split('"').enumerate();
        let words = Vec::from_iter(quoted.flat_map(|(at, part)| match at % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        }));
        match words[..] {
            ["cat", name] => _ = folder.write(name, shown),
            ["lifegrid", ref arguments @ ..] => {
                let ran = folder.run(arguments);
                assert_eq!((ran.stderr + &ran.stdout).trim_end(), shown.trim_end(), "{command}");
            }
            _ => panic!("cannot run {command}"),
        }
    }
}
