//! Seeded random networks on fixed routes, which merge and part.

use std::fmt::Write;

use model::measure::Quantity;
use model::scenario::{Resolved, ScenarioFile};
use model::stream::Stream;

/// What a network may have.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    /// Slotted, with constant and geometric servers, and every kind of random source.
    Slotted,
    /// Those, and sources that draw their destinations.
    Destinations,
    /// Those of `Slotted`, and periodic sources, and nodes with a buffer for each of three classes.
    Classes,
    /// As `Classes`, but a random source sends in just those slots in which it is on, so a picture shows its cells.
    Visible,
    /// One node, and one group of on-off sources.
    Multiplexer,
    /// A row of nodes of rate 1, each with local traffic.
    SwitchRow,
    /// Continuous, with fixed times that often tie.
    Renewal,
    Exponential,
}

pub struct Case {
    pub text: String,
    pub resolved: Resolved,
    pub quantity: Quantity,
}

struct Dice(Stream);

/// `measure` is a kind of measure. Its subject is the first source, or that source's last node.
pub fn draw(family: Family, measure: &str, seed: u64) -> Case {
    let mut dice = Dice(Stream::new(seed, family as u64));
    let has_classes = matches!(family, Family::Classes | Family::Visible);
    let nodes = if family == Family::Multiplexer { 1 } else { dice.whole(1, 5) };
    let mut text = String::new();
    for node in 0..nodes {
        writeln!(text, "[[node]]\nname = 'n{node}'\n{}", dice.node(family)).unwrap();
        if has_classes && dice.0.bernoulli(0.6) {
            let discipline = dice.one_of(&["priority", "round-robin", "longest-queue"]);
            writeln!(text, "discipline = '{discipline}'\nbuffers = ['a', 'b', 'c']").unwrap();
        }
    }
    let routes = dice.routes(family, nodes);
    for (source, route) in routes.iter().enumerate() {
        let count = match family {
            Family::Multiplexer => dice.whole(3, 11),
            Family::SwitchRow if source == 0 => 1,
            _ => dice.whole(1, 4),
        };
        let arrivals = dice.arrivals(family);
        writeln!(text, "[[source]]\nname = 's{source}'\ncount = {count}\nroute = {route:?}\narrivals = {arrivals}")
            .unwrap();
        if has_classes {
            writeln!(text, "class = '{}'", if source == 0 { "b" } else { dice.one_of(&["a", "b", "c"]) }).unwrap();
        }
        if family == Family::Destinations
            && route.len() > 1
            && arrivals.contains("on-off")
            && !arrivals.contains("emit")
        {
            let kind = dice.one_of(&["per-cell", "per-burst"]);
            writeln!(text, "destination = {{ kind = '{kind}', share = 0.6, common_hops = 1 }}").unwrap();
        }
    }
    let target = &routes[0][routes[0].len() - 1];
    let subject = match measure {
        "delay-tail" => "source = 's0'\nthresholds = [0]".into(),
        "overflow" => format!("nodes = {:?}\nlevel = 3", routes[0]),
        "queue-tail" => format!("node = '{target}'\nlevels = [1]"),
        "consecutive-loss" => format!("node = '{target}'\ncells = 2"),
        _ => format!("node = '{target}'{}", if has_classes { "\nclass = 'b'" } else { "" }),
    };
    let time = if matches!(family, Family::Renewal | Family::Exponential) { "continuous" } else { "slotted" };
    let text = format!("format = 1\ntime = '{time}'\n{text}[measure]\nkind = '{measure}'\n{subject}\n");
    let scenario =
        ScenarioFile::from_text("random", &text).parse(&[]).unwrap_or_else(|error| panic!("{error}\n{text}"));
    Case { resolved: scenario.resolve().unwrap(), quantity: scenario.measure.quantity, text }
}

impl Dice {
    fn whole(&mut self, min: u32, max: u32) -> u32 {
        min + self.0.below(max - min + 1)
    }

    fn real(&mut self, min: f64, max: f64) -> f64 {
        min + (max - min) * self.0.uniform()
    }

    fn tenths(&mut self, max: u32) -> f64 {
        f64::from(self.whole(1, max)) / 10.0
    }

    fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.0.below(options.len() as u32) as usize]
    }

    /// All follow one order of the nodes, which is not their listed one.
    fn routes(&mut self, family: Family, nodes: u32) -> Vec<Vec<String>> {
        let mut order = Vec::new();
        for node in 0..nodes {
            order.insert(self.whole(0, node) as usize, format!("n{node}"));
        }
        let route = |dice: &mut Self| {
            let surely = dice.0.below(nodes) as usize;
            let visits = order.iter().enumerate().filter(|&(place, _)| place == surely || dice.0.bernoulli(0.5));
            visits.map(|(_, node)| node.clone()).collect()
        };
        match family {
            Family::Multiplexer => vec![order],
            Family::SwitchRow => {
                [order.clone()].into_iter().chain(order.iter().map(|node| vec![node.clone()])).collect()
            }
            Family::Exponential => (0..nodes as usize).map(|first| order[first..].to_vec()).collect(),
            _ => (0..self.whole(1, 5)).map(|_| route(self)).collect(),
        }
    }

    fn node(&mut self, family: Family) -> String {
        let service = match family {
            Family::SwitchRow => "kind = 'constant', rate = 1".into(),
            Family::Exponential => format!("kind = 'exponential', rate = {}", self.real(1.0, 4.0)),
            Family::Renewal if self.0.bernoulli(0.5) => format!("kind = 'constant', time = {}", self.tenths(12)),
            Family::Renewal => self.random_time("exponential", 1.0, 4.0),
            _ if self.0.bernoulli(0.2) => format!("kind = 'geometric', probability = {}", self.real(0.3, 1.0)),
            _ => format!("kind = 'constant', rate = {}", self.whole(1, 4)),
        };
        let is_slotted = !matches!(family, Family::Renewal | Family::Exponential);
        let capacity = if is_slotted { self.one_of(&[1, 2, 3, 4, 5, 8, 20, 50]) } else { self.whole(3, 6) };
        let ties = if family != Family::SwitchRow && self.0.bernoulli(0.25) { "arrival" } else { "departure" };
        format!("capacity = {capacity}\nservice = {{ {service} }}\nties = '{ties}-first'")
    }

    fn random_time(&mut self, memoryless: &str, min_rate: f64, max_rate: f64) -> String {
        let rate = self.real(min_rate, max_rate);
        match self.0.below(3) {
            0 => format!("kind = '{memoryless}', rate = {rate}"),
            1 => format!("kind = 'erlang', stages = 2, rate = {rate}"),
            _ => {
                format!("kind = 'hyperexponential', rates = {:?}, probabilities = [0.8, 0.2]", [2.0 * rate, rate / 3.0])
            }
        }
    }

    fn arrivals(&mut self, family: Family) -> String {
        let mean_on = if self.0.bernoulli(0.15) { 1.0 } else { self.real(1.5, 30.0) };
        let on_off = format!("kind = 'on-off', mean_on = {mean_on}, mean_off = {}", self.real(3.0, 90.0));
        let keys = match (family, self.0.below(10)) {
            (Family::Exponential, _) => format!("kind = 'poisson', rate = {}", self.real(0.05, 0.6)),
            (Family::Renewal, 0..4) => self.random_time("poisson", 0.05, 0.6),
            (Family::Renewal, 4..7) => {
                format!(
                    "kind = 'discrete', gaps = {:?}, probabilities = [0.4, 0.6]",
                    [self.tenths(8), 0.8 + self.tenths(52)]
                )
            }
            (Family::Renewal, _) => {
                format!("kind = 'burst-silence', mean_burst = 3, spacing = {}, mean_silence = 12", self.tenths(6))
            }
            (Family::Classes | Family::Visible, 7..) => {
                let [on, off] = [self.whole(1, 3), self.whole(1, 8)];
                format!("kind = 'periodic', on = {on}, off = {off}, offset = {}", self.0.below(on + off))
            }
            (Family::Visible | Family::Multiplexer | Family::SwitchRow, _) => on_off,
            (_, 0) => format!("kind = 'bernoulli', probability = {}", self.real(0.01, 0.6)),
            (_, 1 | 2) => format!("{on_off}, emit = {}", self.real(0.1, 1.0)),
            _ => on_off,
        };
        format!("{{ {keys} }}")
    }
}
