//! Matching the names that people type.

/// Trimmed, with every run of spaces of any kind made one plain space, and invisible marks removed.
pub fn tidy(text: &str) -> String {
    let visible = text.replace(['\u{feff}', '\u{200b}', '\u{200e}', '\u{200f}', '\u{ad}'], "");
    visible.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What a name is compared by: no case, spaces, hyphens or underscores, and φ and θ spelt out.
pub fn key(name: &str) -> String {
    if name.is_ascii() {
        let counts = |letter: &char| !letter.is_whitespace() && !matches!(letter, '-' | '_');
        return name.chars().filter(counts).map(|letter| letter.to_ascii_lowercase()).collect();
    }
    let letters = tidy(name).to_lowercase().replace([' ', '-', '_', '‐', '‑', '–'], "");
    letters.replace(['φ', 'ϕ'], "phi").replace(['θ', 'ϑ'], "theta")
}

pub fn same(left: &str, right: &str) -> bool {
    key(left) == key(right)
}

/// The item of that exact name, or failing that the only one whose name matches loosely.
pub fn find<'a, T>(items: &'a [T], wanted: &str, name: impl Fn(&T) -> &str) -> Option<&'a T> {
    items.iter().find(|item| name(item) == wanted).or_else(|| {
        let wanted = key(wanted);
        let mut loose = items.iter().filter(|item| key(name(item)) == wanted);
        loose.next().filter(|_| loose.next().is_none())
    })
}

/// The candidate that `name` could be a slip of the keyboard for.
pub fn misspelling_of<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let name = key(name);
    let allowed = (name.chars().count() / 4).clamp(1, 3);
    let near = candidates.into_iter().filter(|candidate| name.len().abs_diff(candidate.len()) < 20);
    let distances = near.map(|candidate| (strsim::osa_distance(&name, &key(candidate)), candidate));
    distances
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, nearest)| nearest)
}

/// "did you mean …?", or a list to choose from when nothing is near.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    match nearest(name, candidates.iter().copied()) {
        Some(nearest) => format!("did you mean \"{nearest}\"?"),
        None if candidates.is_empty() => "there is none to choose from".into(),
        None => format!("choose from {}", list(candidates)),
    }
}

/// The candidate that `name` misspells, or failing that one that overlaps with it.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    let wanted = key(name);
    let overlapping = || {
        let overlaps = |candidate: &&str| {
            let candidate = key(candidate);
            wanted.len().min(candidate.len()) >= 4
                && (wanted.contains(&candidate) || candidate.contains(&wanted))
        };
        candidates
            .iter()
            .copied()
            .filter(overlaps)
            .min_by_key(|candidate| candidate.len().abs_diff(wanted.len()))
    };
    misspelling_of(name, candidates.iter().copied()).or_else(overlapping)
}

/// The names joined by commas. A long list is cut short, with a count of the rest.
pub fn list(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const MOST: usize = 24;
    let names: Vec<_> = names.into_iter().collect();
    let shown: Vec<&str> = names.iter().take(MOST).map(AsRef::as_ref).collect();
    let more = if names.len() > MOST {
        format!(" and {} more", names.len() - MOST)
    } else {
        String::new()
    };
    shown.join(", ") + &more
}

/// Text from a user, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    let mut short: String =
        text.chars().take(80).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(80).is_some() {
        short.push('…');
    }
    short
}
