//! The examples in the manual work as they are written.

use assert_cmd::cargo::cargo_bin_cmd;

fn blocks<'a>(page: &'a str, language: &'a str) -> Vec<&'a str> {
    let blocks: Vec<&str> =
        page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)).collect();
    assert!(!blocks.is_empty());
    blocks
}

#[test]
fn the_scenarios_are_valid() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("example.toml");
    for example in blocks(include_str!("../docs/scenarios.md"), "toml") {
        std::fs::write(&path, example).unwrap();
        rarelab::Scenario::load(&path, &[]).unwrap();
    }
}

#[test]
fn the_commands_succeed() {
    for command in
        blocks(include_str!("../docs/command-line.md"), "sh").into_iter().flat_map(|block| block.trim().lines())
    {
        cargo_bin_cmd!("rarelab").args(command.split_whitespace().skip(1)).assert().success();
    }
}
