//! The plain simulator that the engines of continuous time are tested against.
//! It keeps one list of all customers, and searches it for everything.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Gamma, StandardNormal};

use super::description::{Arrivals, Discipline, Network, Time};

#[derive(Clone)]
pub struct Customer {
    pub source: Option<usize>,
    pub class: usize,
    /// How many nodes of its source's route it has come to.
    hops: usize,
    pub node: usize,
    pub entered_network: f64,
    pub entered_node: f64,
    pub is_in_service: bool,
    /// When its service ends, or else its patience.
    due: f64,
}

pub enum Event {
    Arrived,
    Lost,
    Began,
    Finished,
    Left,
}

/// One copy of a source.
struct Clock {
    source: usize,
    phase: usize,
    due: f64,
}

pub struct Simulator<'a> {
    network: &'a Network,
    generator: &'a mut ChaCha8Rng,
    pub now: f64,
    /// In the order in which they came to their nodes.
    pub customers: Vec<Customer>,
    clocks: Vec<Clock>,
    /// By node: the class whose turn it is.
    turns: Vec<usize>,
    /// What happened at the last instant.
    pub events: Vec<(Event, Customer)>,
}

fn exponential(mean: f64, generator: &mut ChaCha8Rng) -> f64 {
    -mean * (1.0 - generator.random::<f64>()).ln()
}

fn sample(time: &Time, generator: &mut ChaCha8Rng) -> f64 {
    let uniform: f64 = generator.random();
    match *time {
        Time::Constant(time) => time,
        Time::Exponential { mean } => exponential(mean, generator),
        Time::Erlang { stages, mean } => (0..stages).map(|_| exponential(mean / f64::from(stages), generator)).sum(),
        Time::Hyperexponential { means, share } => exponential(means[usize::from(uniform >= share)], generator),
        Time::Discrete { times, share } => times[usize::from(uniform >= share)],
        Time::Uniform { low, high } => low + uniform * (high - low),
        Time::Gamma { shape, mean } => generator.sample(Gamma::new(shape, mean / shape).expect("a valid shape")),
        Time::Weibull { shape, mean } => {
            mean / statrs::function::gamma::gamma(1.0 + shape.recip()) * exponential(1.0, generator).powf(shape.recip())
        }
        Time::Lognormal { mean, cv } => {
            let variance = (1.0 + cv * cv).ln();
            mean * (variance.sqrt() * generator.sample::<f64, _>(StandardNormal) - variance / 2.0).exp()
        }
        Time::Pareto { shape, mean } => mean * (shape - 1.0) / shape * (1.0 - uniform).powf(-shape.recip()),
        Time::Empirical(ref samples) => samples[(uniform * samples.len() as f64) as usize],
    }
}

/// The time to a source's next customer. A modulated source is left in the phase in which it sends that one.
fn gap(arrivals: &Arrivals, phase: &mut usize, generator: &mut ChaCha8Rng) -> f64 {
    let mut time = 0.0;
    loop {
        let (rate, switching) = match arrivals {
            Arrivals::Gaps(gap) => return sample(gap, generator),
            Arrivals::OnOff { rate, mean_on, .. } if *phase == 0 => (*rate, &[0.0, mean_on.recip()][..]),
            Arrivals::OnOff { mean_off, .. } => (0.0, &[mean_off.recip(), 0.0][..]),
            Arrivals::Mmpp { rates, switching } => (rates[*phase], &switching[*phase][..]),
        };
        let mut first = (exponential(1.0, generator) / rate, None);
        for (to, rate) in switching.iter().enumerate() {
            let own = exponential(1.0, generator) / rate;
            first = if own < first.0 { (own, Some(to)) } else { first };
        }
        time += first.0;
        let Some(next) = first.1 else { return time };
        *phase = next;
    }
}

impl<'a> Simulator<'a> {
    /// The sources have been running for a while, and one copy of `sender` has just sent a customer.
    pub fn new(network: &'a Network, sender: Option<usize>, generator: &'a mut ChaCha8Rng) -> Self {
        let mut clocks = Vec::new();
        for (index, source) in network.sources.iter().enumerate() {
            for copy in 0..source.count {
                let (mut phase, mut due) = (0, -generator.random_range(25.0..50.0));
                if sender == Some(index) && copy == 0 {
                    (0..20).for_each(|_| due = gap(&source.arrivals, &mut phase, generator));
                }
                while due < 0.0 {
                    due += gap(&source.arrivals, &mut phase, generator);
                }
                clocks.push(Clock { source: index, phase, due });
            }
        }
        let turns = vec![0; network.nodes.len()];
        let mut simulator =
            Self { network, generator, now: 0.0, customers: Vec::new(), clocks, turns, events: Vec::new() };
        for (index, node) in network.nodes.iter().enumerate() {
            (0..node.population).for_each(|_| simulator.enter(index, None));
        }
        simulator
    }

    /// A new customer, which goes on from its source's first visit to the node.
    pub fn enter(&mut self, node: usize, source: Option<usize>) {
        let spec = source.map(|source| &self.network.sources[source]);
        let hops = spec.and_then(|spec| spec.route.iter().position(|&own| own == node)).map_or(0, |place| place + 1);
        let (class, now) = (spec.map_or(0, |spec| spec.class), self.now);
        self.arrive(Customer {
            source,
            class,
            hops,
            node,
            entered_network: now,
            entered_node: now,
            is_in_service: false,
            due: now,
        });
    }

    pub fn count(&self, is_chosen: impl Fn(&Customer) -> bool) -> usize {
        self.customers.iter().filter(|customer| is_chosen(customer)).count()
    }

    pub fn next_instant(&self) -> f64 {
        let times = self.customers.iter().map(|customer| customer.due).chain(self.clocks.iter().map(|clock| clock.due));
        times.fold(f64::INFINITY, f64::min)
    }

    pub fn play_next_instant(&mut self) {
        self.now = self.next_instant();
        self.events.clear();
        let now = self.now;
        let mut finished: Vec<Customer> =
            self.customers.extract_if(.., |own| own.is_in_service && own.due == now).collect();
        finished.sort_by_key(|customer| customer.node);
        finished.iter().for_each(|customer| self.serve_waiting(customer.node));
        finished.into_iter().for_each(|customer| self.move_on(customer));
        let impatient = self.customers.extract_if(.., |own| !own.is_in_service && own.due == now);
        self.events.extend(impatient.map(|customer| (Event::Lost, customer)));
        for index in 0..self.clocks.len() {
            let Clock { source, phase, due } = &mut self.clocks[index];
            if *due == now {
                let (source, spec) = (*source, &self.network.sources[*source]);
                *due += gap(&spec.arrivals, phase, self.generator);
                self.enter(spec.route[0], Some(source));
            }
        }
    }

    fn move_on(&mut self, customer: Customer) {
        self.events.push((Event::Finished, customer.clone()));
        let by_route = customer.source.and_then(|source| self.network.sources[source].route.get(customer.hops));
        let mut left: f64 = self.generator.random();
        let drawn = self.network.nodes[customer.node].next.iter().find(|(_, share)| {
            left -= share;
            left < 0.0
        });
        match by_route.or(drawn.map(|(node, _)| node)) {
            Some(&node) => self.arrive(Customer {
                node,
                hops: customer.hops + 1,
                entered_node: self.now,
                is_in_service: false,
                ..customer
            }),
            None => self.events.push((Event::Left, customer)),
        }
    }

    fn arrive(&mut self, customer: Customer) {
        let (index, node) = (customer.node, &self.network.nodes[customer.node]);
        self.events.push((Event::Arrived, customer.clone()));
        let shares_buffer = |other: &Customer| {
            other.node == index && (node.discipline == Discipline::Fifo || other.class == customer.class)
        };
        if node.capacity.is_some_and(|capacity| self.count(shares_buffer) >= capacity) {
            return self.events.push((Event::Lost, customer));
        }
        let patience = node.patience.as_ref().map_or(f64::INFINITY, |patience| sample(patience, self.generator));
        self.customers.push(Customer { due: self.now + patience, ..customer });
        self.serve_waiting(index);
    }

    /// Begins one service, if a server is free and someone waits.
    fn serve_waiting(&mut self, index: usize) {
        let node = &self.network.nodes[index];
        if node.servers.is_some_and(|servers| self.count(|own| own.node == index && own.is_in_service) >= servers) {
            return;
        }
        let is_waiting = |own: &Customer| own.node == index && !own.is_in_service;
        let [first, second] = [0, 1].map(|class| self.count(|own| is_waiting(own) && own.class == class));
        let class = match node.discipline {
            Discipline::Fifo => None,
            _ if first == 0 || second == 0 => None,
            Discipline::Priority => Some(0),
            Discipline::LongestQueue if first != second => Some(usize::from(second > first)),
            _ => Some(self.turns[index]),
        };
        let mut waiting = self.customers.iter_mut().filter(|own| is_waiting(own));
        if let Some(customer) = waiting.find(|own| class.is_none_or(|class| own.class == class)) {
            (customer.is_in_service, customer.due) = (true, self.now + sample(&node.service, self.generator));
            self.turns[index] = 1 - customer.class;
            self.events.push((Event::Began, customer.clone()));
        }
    }
}
