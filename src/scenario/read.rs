//! From a document's values to a scenario.

use super::table_reader::{TableReader, choice, list, name, pick, real, text, whole};
use super::tree::Entry;
use super::{
    Arrivals, AtmSwitch, FORMAT, KeyPath, Kinded, Level, Measure, Method, Network, Node, Problem, RunSettings,
    Scenario, Service, Source, Strength, Topology,
};

pub fn scenario(root: &Entry) -> Result<Scenario, Problem> {
    TableReader::read(root, KeyPath::default(), |file| {
        check_format(file)?;
        Ok(Scenario {
            title: file.optional("title", text)?.unwrap_or_default(),
            notes: file.optional("notes", text)?.unwrap_or_default(),
            time: file.required("time", choice)?,
            topology: topology(file)?,
            measure: file.table("measure", measure)?.ok_or_else(|| file.missing("measure"))?,
            method: file.table("method", method)?.unwrap_or_default(),
            run: file.table("run", |run| run.fill(RunSettings::default()))?.unwrap_or_default(),
        })
    })
}

fn check_format(file: &mut TableReader<'_>) -> Result<(), Problem> {
    let cause = match file.required("format", whole)? {
        FORMAT => return Ok(()),
        0 => format!("must be {FORMAT}, not 0"),
        newer => format!("is {newer}, but this rarelab reads up to format {FORMAT}: a newer version wrote the file"),
    };
    Err(file.problem("format", cause))
}

fn topology(file: &mut TableReader<'_>) -> Result<Topology, Problem> {
    let Some(switch) = file.table("template", atm_switch)? else {
        let (sources, nodes) = (file.tables("source", source)?, file.tables("node", node)?);
        return Ok(Topology::Listed(Network { sources, nodes }));
    };
    match ["source", "node"].into_iter().find(|key| file.has(key)) {
        Some(key) => Err(file.problem(key, "cannot stand beside [template], which makes the sources and nodes")),
        None => Ok(Topology::AtmSwitch(switch)),
    }
}

fn law<T: Kinded>(parent: &mut TableReader<'_>, key: &'static str) -> Result<T, Problem> {
    parent.table(key, |law| law.kinded(&T::examples()))?.ok_or_else(|| parent.missing(key))
}

fn source(table: &mut TableReader<'_>) -> Result<Source, Problem> {
    let source = Source {
        name: table.required("name", name)?,
        count: 1,
        arrivals: law::<Arrivals>(table, "arrivals")?,
        route: table.required("route", list(name))?,
    };
    table.fill(source)
}

fn node(table: &mut TableReader<'_>) -> Result<Node, Problem> {
    let node = Node {
        name: table.required("name", name)?,
        capacity: 1,
        service: law::<Service>(table, "service")?,
        ties: table.optional("ties", choice)?.unwrap_or_default(),
    };
    table.fill(node)
}

fn atm_switch(table: &mut TableReader<'_>) -> Result<AtmSwitch, Problem> {
    table.required("kind", |kind| pick(kind, &[AtmSwitch::KIND], |kind| kind))?;
    let switch = AtmSwitch {
        sources_per_input: 1,
        inputs_per_group: 1,
        groups: 1,
        hot_sources: 1,
        arrivals: law(table, "arrivals")?,
        levels: table.tables("levels", |level| level.fill(Level { capacity: 1, rate: 1 }))?,
    };
    table.fill(switch)
}

fn measure(table: &mut TableReader<'_>) -> Result<Measure, Problem> {
    table.required("kind", |kind| pick(kind, &[Measure::LOSS_RATIO], |kind| kind))?;
    Ok(Measure { node: table.required("node", name)? })
}

fn method(table: &mut TableReader<'_>) -> Result<Method, Problem> {
    let kind = table.optional("kind", choice)?.unwrap_or_default();
    table.optional("tuner", |tuner| pick(tuner, &["large-deviations"], |tuner| tuner))?;
    let strength = match (table.optional("theta", real)?, table.optional("theta_scale", real)?) {
        (None, None) => Strength::Prescribed,
        (Some(theta), None) => Strength::Theta(theta),
        (None, Some(scale)) => Strength::Scale(scale),
        (Some(_), Some(_)) => return Err(table.problem("theta_scale", "give `theta` or `theta_scale`, not both")),
    };
    table.fill(Method { kind, strength, ..Method::default() })
}
