//! How well some typed words fit an example.

/// The better fit is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    WholeTitle,
    PhraseInTitle,
    WordsInTitle,
    PhraseElsewhere,
    WordsElsewhere,
}

/// In lower case, each after a space. A number also has one after it, so that 4 is not found in 40.
fn words(text: &str) -> Vec<String> {
    let word = |word: &str| format!(" {word}{}", if word.ends_with(char::is_numeric) { " " } else { "" });
    text.to_lowercase()
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(word)
        .collect()
}

/// Absent unless each typed word begins a word of the title or of the `rest`.
pub fn fit(typed: &str, title: &str, rest: &str) -> Option<Fit> {
    let typed = words(typed);
    let phrase = typed.concat();
    let [title, all] = [title, &format!("{title} {rest}")].map(|text| words(text).concat());
    let has_words = |text: &str| typed.iter().all(|word| text.contains(word));
    let fits = [
        (Fit::WholeTitle, title == phrase),
        (Fit::PhraseInTitle, title.contains(&phrase)),
        (Fit::WordsInTitle, has_words(&title)),
        (Fit::PhraseElsewhere, all.contains(&phrase)),
        (Fit::WordsElsewhere, has_words(&all)),
    ];
    fits.into_iter().find(|(_, holds)| *holds).map(|(fit, _)| fit)
}
