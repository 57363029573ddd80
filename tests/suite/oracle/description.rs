//! A network in continuous time, as plain data that can be written as a scenario file.

#[derive(Clone)]
pub enum Time {
    Constant(f64),
    Exponential {
        mean: f64,
    },
    Erlang {
        stages: u32,
        mean: f64,
    },
    /// The first of each pair has the probability `share`.
    Hyperexponential {
        means: [f64; 2],
        share: f64,
    },
    Discrete {
        times: [f64; 2],
        share: f64,
    },
    Uniform {
        low: f64,
        high: f64,
    },
    Gamma {
        shape: f64,
        mean: f64,
    },
    Weibull {
        shape: f64,
        mean: f64,
    },
    Lognormal {
        mean: f64,
        cv: f64,
    },
    Pareto {
        shape: f64,
        mean: f64,
    },
    Empirical(Vec<f64>),
}

#[derive(Clone)]
pub enum Arrivals {
    Gaps(Time),
    OnOff { rate: f64, mean_on: f64, mean_off: f64 },
    Mmpp { rates: Vec<f64>, switching: Vec<Vec<f64>> },
}

pub struct Source {
    pub count: usize,
    /// 0 or 1, which is also its buffer in a node that has two.
    pub class: usize,
    pub arrivals: Arrivals,
    pub route: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Discipline {
    Fifo,
    Priority,
    RoundRobin,
    LongestQueue,
}

pub struct Node {
    /// Each is unlimited if absent.
    pub servers: Option<usize>,
    pub capacity: Option<usize>,
    pub service: Time,
    pub patience: Option<Time>,
    pub next: Vec<(usize, f64)>,
    pub population: usize,
    pub discipline: Discipline,
}

pub enum Measure {
    LossRatio,
    QueueTail(usize),
    WaitTail(f64),
    /// Of the first source.
    DelayTail(f64),
    Means,
    Overflow(Trial),
}

pub struct Trial {
    pub nodes: Vec<usize>,
    pub level: usize,
    /// A node, and its customers.
    pub start: Option<(usize, usize)>,
    pub until: Option<Vec<usize>>,
    pub within: Option<f64>,
}

pub struct Network {
    pub sources: Vec<Source>,
    pub nodes: Vec<Node>,
    pub measure: Measure,
    /// The node and the class that are measured, if the measure takes them.
    pub target: usize,
    pub class: Option<usize>,
}

fn names(nodes: &[usize]) -> String {
    format!("{:?}", nodes.iter().map(|node| format!("q{node}")).collect::<Vec<_>>())
}

impl Time {
    fn toml(&self, is_gap: bool) -> String {
        let keys = match self {
            Self::Constant(time) => format!("'constant', time = {time}"),
            Self::Exponential { mean } => {
                format!("'{}', rate = {}", if is_gap { "poisson" } else { "exponential" }, mean.recip())
            }
            Self::Erlang { stages, mean } => format!("'erlang', stages = {stages}, rate = {}", mean.recip()),
            Self::Hyperexponential { means, share } => {
                format!(
                    "'hyperexponential', rates = {:?}, probabilities = {:?}",
                    means.map(f64::recip),
                    [*share, 1.0 - share]
                )
            }
            Self::Discrete { times, share } => {
                format!(
                    "'discrete', {} = {times:?}, probabilities = {:?}",
                    if is_gap { "gaps" } else { "times" },
                    [*share, 1.0 - share]
                )
            }
            Self::Uniform { low, high } => format!("'uniform', low = {low}, high = {high}"),
            Self::Gamma { shape, mean } => format!("'gamma', shape = {shape}, mean = {mean}"),
            Self::Weibull { shape, mean } => format!("'weibull', shape = {shape}, mean = {mean}"),
            Self::Lognormal { mean, cv } => format!("'lognormal', mean = {mean}, cv = {cv}"),
            Self::Pareto { shape, mean } => format!("'pareto', shape = {shape}, mean = {mean}"),
            Self::Empirical(samples) => format!("'empirical', samples = {samples:?}"),
        };
        format!("{{ kind = {keys} }}")
    }
}

impl Source {
    fn toml(&self) -> String {
        let arrivals = match &self.arrivals {
            Arrivals::Gaps(gap) => gap.toml(true),
            Arrivals::OnOff { rate, mean_on, mean_off } => {
                format!("{{ kind = 'on-off', rate = {rate}, mean_on = {mean_on}, mean_off = {mean_off} }}")
            }
            Arrivals::Mmpp { rates, switching } => {
                format!("{{ kind = 'mmpp', rates = {rates:?}, switching = {switching:?} }}")
            }
        };
        format!(
            "count = {}\nclass = 'c{}'\narrivals = {arrivals}\nroute = {}\n",
            self.count,
            self.class,
            names(&self.route)
        )
    }
}

impl Node {
    fn toml(&self) -> String {
        let [servers, capacity] =
            [self.servers, self.capacity].map(|own| own.map_or("'unlimited'".into(), |own| own.to_string()));
        let next: Vec<String> = self.next.iter().map(|(node, share)| format!("q{node} = {share}")).collect();
        let mut text = format!("servers = {servers}\ncapacity = {capacity}\npopulation = {}\n", self.population);
        text += &format!("service = {}\nnext = {{ {} }}\n", self.service.toml(false), next.join(", "));
        text.extend(self.patience.iter().map(|patience| format!("patience = {}\n", patience.toml(false))));
        let discipline = match self.discipline {
            Discipline::Fifo => return text,
            Discipline::Priority => "priority",
            Discipline::RoundRobin => "round-robin",
            Discipline::LongestQueue => "longest-queue",
        };
        text + &format!("discipline = '{discipline}'\nbuffers = ['c0', 'c1']\n")
    }
}

impl Measure {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::LossRatio => "loss-ratio",
            Self::QueueTail(_) => "queue-tail",
            Self::WaitTail(_) => "wait-tail",
            Self::DelayTail(_) => "delay-tail",
            Self::Means => "means",
            Self::Overflow(_) => "overflow",
        }
    }
}

impl Network {
    pub fn toml(&self) -> String {
        let mut text = String::from("format = 1\ntime = 'continuous'\n");
        text.extend(
            self.sources
                .iter()
                .enumerate()
                .map(|(index, source)| format!("[[source]]\nname = 's{index}'\n{}", source.toml())),
        );
        text.extend(
            self.nodes.iter().enumerate().map(|(index, node)| format!("[[node]]\nname = 'q{index}'\n{}", node.toml())),
        );
        text += &format!("[measure]\nkind = '{}'\n", self.measure.kind());
        text.extend(self.class.map(|class| format!("class = 'c{class}'\n")));
        let node = format!("node = 'q{}'\n", self.target);
        text + &match &self.measure {
            Measure::LossRatio | Measure::Means => node,
            Measure::QueueTail(level) => format!("{node}levels = [{level}]\n"),
            Measure::WaitTail(time) => format!("{node}thresholds = [{time}]\n"),
            Measure::DelayTail(time) => format!("source = 's0'\nthresholds = [{time}]\n"),
            Measure::Overflow(Trial { nodes, level, start, until, within }) => {
                let mut keys = format!("nodes = {}\nlevel = {level}\n", names(nodes));
                keys.extend(start.map(|(node, count)| format!("start = {{ q{node} = {count} }}\n")));
                keys.extend(until.iter().map(|nodes| format!("until = {}\n", names(nodes))));
                keys.extend(within.map(|time| format!("within = {time}\n")));
                keys
            }
        }
    }
}
