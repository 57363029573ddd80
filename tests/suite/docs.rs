//! The examples in the manual work as they are written.

use std::path::Path;

/// The code blocks of one language, from every page.
fn blocks(language: &str) -> Vec<String> {
    let mut found = Vec::new();
    let pages =
        std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs")).unwrap().map(|page| page.unwrap().path());
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let text = std::fs::read_to_string(page).unwrap();
        found.extend(
            text.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)).map(String::from),
        );
    }
    assert!(!found.is_empty());
    found
}

#[test]
fn the_scenarios_are_valid() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("example.toml");
    for example in blocks("toml") {
        std::fs::write(&path, example).unwrap();
        rarelab::Scenario::load(&path, &[]).unwrap();
    }
}

/// The example for GNU parallel is left out where that is not installed.
#[cfg(unix)]
#[test]
fn the_commands_succeed() {
    use std::process::Command;

    let folder = tempfile::tempdir().unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_rarelab")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let has_parallel = Command::new("parallel").arg("--version").output().is_ok_and(|output| output.status.success());
    for script in blocks("sh").into_iter().filter(|script| has_parallel || !script.contains("parallel")) {
        // As when one failed task of an array is submitted again.
        let variables = [("PATH", path.as_str()), ("SLURM_ARRAY_TASK_ID", "3"), ("SLURM_ARRAY_TASK_COUNT", "1")];
        let output = Command::new("bash").args(["-ec", &script]).envs(variables).current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{script}{}", String::from_utf8_lossy(&output.stderr));
    }
}
