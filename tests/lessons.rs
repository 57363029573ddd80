//! Every built-in lesson says what its runs show.
#![cfg(test)]

use assert_cmd::cargo::cargo_bin_cmd;

fn lesson(arguments: &[&str]) -> (Option<i32>, String) {
    let output = cargo_bin_cmd!("rarelab").arg("lesson").args(arguments).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn every_claim_holds() {
    let (_, list) = lesson(&[]);
    assert_eq!(list.lines().count(), 9);
    for name in list.lines().filter_map(|line| line.split(' ').next()) {
        let (status, text) = lesson(&[name, "--check"]);
        assert_eq!(status, Some(0), "{text}");
    }
}

#[test]
fn a_changed_copy_is_checked_too() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    let original = include_str!("fixtures/lesson-format-1.toml");
    let check = |text: &str| {
        std::fs::write(&path, text).unwrap();
        lesson(&[path.to_str().unwrap(), "--check"])
    };
    assert_eq!(check(original).0, Some(0));
    let (status, text) = check(&original.replace("7.3 ×", "9.3 ×"));
    assert!(status == Some(1) && text.contains("the run gives 7."), "{text}");
    let (status, text) = check(&original.replace("question", "questoin"));
    assert!(status == Some(2) && text.contains("mine.toml:11"), "{text}");
}
