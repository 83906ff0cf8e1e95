//! The folders in the full paths that a user typed. They may name their owner, and mean nothing on
//! another machine, so a results workbook has `folder-1` and so on in their place.

use std::borrow::Cow;

#[derive(Debug, Clone, Default)]
pub struct Folders {
    /// Each text to hide, with what stands for it. The longest is first.
    typed: Vec<(String, String)>,
    scenario_file: String,
}

impl Folders {
    /// `paths` are texts as they were typed, of which any may be a full path.
    pub fn of<'a>(scenario_file: &str, paths: impl Iterator<Item = &'a str>) -> Self {
        let mut folders: Vec<&str> = Vec::new();
        for folder in paths.filter_map(full_folder) {
            if !folders.contains(&folder) {
                folders.push(folder);
            }
        }
        let mut pairs = Vec::new();
        for (folder, number) in folders.into_iter().zip(1..) {
            // Inside TOML's double quotes each backslash is typed twice.
            for spelling in [folder.into(), folder.replace('\\', "\\\\")] {
                pairs.push((spelling, format!("folder-{number}/")));
            }
        }
        pairs.sort_by_key(|(hidden, _): &(String, String)| std::cmp::Reverse(hidden.len()));
        Self { typed: pairs, scenario_file: scenario_file.into() }
    }

    /// The scenario file's name, without any folder.
    pub fn scenario_name(&self) -> &str {
        self.scenario_file.rsplit(['/', '\\']).next().unwrap_or_default()
    }

    /// Something that the user typed, as a workbook carries it.
    pub fn hidden_in_input<'a>(&self, text: &'a str) -> Cow<'a, str> {
        self.without_folders(text.into())
    }

    /// The same for a label or a message, which may also name the scenario file.
    pub fn hidden_in<'a>(&self, text: &'a str) -> Cow<'a, str> {
        self.without_folders(replaced(text.into(), &self.scenario_file, self.scenario_name()))
    }

    fn without_folders<'a>(&self, text: Cow<'a, str>) -> Cow<'a, str> {
        self.typed.iter().fold(text, |text, (hidden, shown)| replaced(text, hidden, shown))
    }
}

fn replaced<'a>(text: Cow<'a, str>, old: &str, new: &str) -> Cow<'a, str> {
    if old != new && text.contains(old) { text.replace(old, new).into() } else { text }
}

/// The folder of a full path of any system, with its last separator. A root names nobody.
fn full_folder(path: &str) -> Option<&str> {
    let below_root = match path.as_bytes() {
        [_, b':', b'/' | b'\\', ..] => &path[3..],
        _ => path.strip_prefix(['/', '\\'])?,
    };
    let name = below_root.rsplit_once(['/', '\\'])?.1;
    Some(&path[..path.len() - name.len()])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn full_paths_of_any_system_lose_their_folders() {
        let paths = [
            r"C:\Users\me\a.csv",
            r"\\server\share\b.csv",
            "/home/me/c.csv",
            "/home/me/x/c.csv",
            "tables/d.csv",
            "/e.csv",
        ];
        let folders = Folders::of("/home/me/s.toml", paths.into_iter());
        let hidden = paths.map(|path| folders.hidden_in(path));
        let wanted = [
            "folder-1/a.csv",
            "folder-2/b.csv",
            "folder-3/c.csv",
            "folder-4/c.csv",
            "tables/d.csv",
            "/e.csv",
        ];
        assert_eq!(hidden, wanted);
        assert_eq!(
            folders.hidden_in(r#"file = "C:\\Users\\me\\a.csv""#),
            r#"file = "folder-1/a.csv""#
        );
        assert_eq!(folders.hidden_in("/home/me/s.toml, line 3"), "s.toml, line 3");
    }
}
