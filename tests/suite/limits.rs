//! The largest networks that the manual allows do run, in modest memory, and stop in time.

use std::fmt::Write;

/// One Poisson source through a row of nodes, and then the rest of a scenario.
fn row_of_nodes(nodes: usize, tail: &str) -> String {
    let route: Vec<String> = (1..=nodes).map(|node| format!("n{node}")).collect();
    let mut text = format!(
        "format = 1\ntime = 'continuous'\n\
         [[source]]\nname = 's'\narrivals = {{ kind = 'poisson', rate = 0.5 }}\nroute = {route:?}\n"
    );
    for name in route {
        writeln!(text, "[[node]]\nname = '{name}'\ncapacity = 30\nservice = {{ kind = 'exponential', rate = 1 }}")
            .unwrap();
    }
    text + tail
}

#[test]
fn poisson_sources_do_not_count_towards_the_limit_on_the_others() {
    let load = |arrivals: &str| {
        let mut text = row_of_nodes(1, "[measure]\nkind = 'loss-ratio'\nnode = 'n1'\n");
        for source in 0..10_001 {
            writeln!(text, "[[source]]\nname = 's{source}'\narrivals = {{ {arrivals} }}\nroute = ['n1']").unwrap();
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        rarelab::Scenario::load(&file, &[]).map(drop).map_err(|error| error.to_string())
    };
    assert_eq!(load("kind = 'poisson', rate = 1e-5"), Ok(()));
    assert!(load("kind = 'erlang', stages = 2, rate = 1e-5").unwrap_err().contains("other than Poisson"));
}

#[cfg(target_os = "linux")]
#[track_caller]
fn assert_runs_within(megabytes: u64, scenario: &str) {
    assert_runs_under(&format!("-d {}", 1024 * megabytes), scenario);
}

#[cfg(target_os = "linux")]
#[track_caller]
fn assert_runs_under(ulimit: &str, scenario: &str) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, scenario).unwrap();
    let script = format!("ulimit {ulimit}; exec \"$0\" run \"$1\" --threads 2");
    let output = std::process::Command::new("bash")
        .args(["-ec", &script, env!("CARGO_BIN_EXE_rarelab")])
        .arg(file.path())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[cfg(target_os = "linux")]
#[test]
fn ten_thousand_nodes_fit_in_memory() {
    let tail = "[measure]\nkind = 'loss-ratio'\nnode = 'n10000'\n[run]\nmax_seconds = 2\n";
    assert_runs_within(800, &row_of_nodes(10_000, tail));
}

#[cfg(target_os = "linux")]
#[test]
fn the_largest_effort_on_a_thousand_nodes_fits_in_memory() {
    let all: Vec<String> = (1..=1000).map(|node| format!("n{node}")).collect();
    let tail = format!(
        "[measure]\nkind = 'overflow'\nnodes = {all:?}\nlevel = 4\n\
         [method]\neffort = 10000\nthresholds = [2, 3]\nfactors = [1, 1]\n[run]\nmax_seconds = 4\n"
    );
    assert_runs_within(400, &row_of_nodes(1000, &tail));
}

/// By CPU time, which a busy machine does not stretch. The kernel ends a run that goes on for longer.
#[cfg(target_os = "linux")]
#[test]
fn the_time_limit_holds_through_a_long_set_up() {
    let thresholds = Vec::from_iter((0..1000).map(|index| 30.0 + 0.05 * f64::from(index)));
    let walk = |method: &str| {
        format!(
            "format = 1\ntime = 'continuous'\nmethod.kind = '{method}'\nrun.max_seconds = 0.3\n\
             template = {{ kind = 'random-walk', steps = 20, step = {{ kind = 'weibull', shape = 2, mean = 1 }} }}\n\
             measure = {{ kind = 'sum-tail', thresholds = {thresholds:?} }}\n"
        )
    };
    let many_clocks = row_of_nodes(
        1,
        "[[source]]\nname = 'many'\ncount = 5000\narrivals = { kind = 'erlang', stages = 3, rate = 1e-5 }\n\
         route = ['n1']\n[measure]\nkind = 'wait-tail'\nnode = 'n1'\nthresholds = [30]\n\
         [method]\nkind = 'splitting'\n[run]\nmax_seconds = 1\n",
    );
    for scenario in [walk("auto"), walk("conditional"), many_clocks] {
        assert_runs_under("-t 8", &scenario);
    }
}
