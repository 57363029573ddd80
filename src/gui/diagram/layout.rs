//! Where each part of a network goes: in layers along the flow, each node level with what feeds it.

use crate::scenario::Resolved;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Node(usize),
    /// All the sources that enter at this node.
    SourcesOf(usize),
}

#[derive(Clone, Debug)]
pub struct Placed {
    pub part: Part,
    pub layer: usize,
    /// Across the flow, from 0 to 1.
    pub across: f32,
    /// The share of that direction that it has to itself.
    pub room: f32,
}

pub struct Link {
    /// Positions in `Layout::parts`.
    pub from: usize,
    pub to: usize,
    pub feeds_target: bool,
}

pub struct Layout {
    /// The nodes in their listed order, then the clusters of sources.
    pub parts: Vec<Placed>,
    pub links: Vec<Link>,
    pub layers: Vec<Vec<usize>>,
    /// By node: the sources that enter there, whether the target's cells cross it, and whether it is simulated.
    pub entering: Vec<Vec<usize>>,
    pub feeds_target: Vec<bool>,
    pub matters: Vec<bool>,
    pub loads: Vec<f64>,
}

/// Whether the measure counts this source's cells.
pub fn is_measured(resolved: &Resolved, source: usize) -> bool {
    resolved
        .tagged
        .map_or_else(|| resolved.routing.routes[source].contains(&resolved.target), |tagged| tagged == source)
}

impl Layout {
    pub fn new(resolved: &Resolved) -> Self {
        let Resolved { network, routing, target, .. } = resolved;
        let nodes = network.nodes.len();
        let (mut entering, mut feeds_target) = (vec![Vec::new(); nodes], vec![false; nodes]);
        let mut hot_hops = std::collections::HashSet::new();
        for (source, route) in routing.routes.iter().enumerate() {
            entering[route[0]].push(source);
            if let Some(approach) = routing.approach(source, *target) {
                let path = &route[..=approach.len()];
                path.iter().for_each(|&node| feeds_target[node] = true);
                hot_hops.extend(path.windows(2).map(|hop| (hop[0], hop[1])));
            }
        }

        let unplaced = |part, layer| Placed { part, layer, across: 0.0, room: 1.0 };
        let mut parts: Vec<Placed> = (0..nodes).map(|node| unplaced(Part::Node(node), 1)).collect();
        let mut links = Vec::new();
        for &from in &routing.order {
            for &to in &routing.successors[from] {
                parts[to].layer = parts[to].layer.max(parts[from].layer + 1);
                links.push(Link { from, to, feeds_target: hot_hops.contains(&(from, to)) });
            }
        }
        links.sort_by_key(|link| link.from);
        for node in (0..nodes).filter(|&node| !entering[node].is_empty()) {
            let feeds_target = entering[node].iter().any(|&source| is_measured(resolved, source));
            links.push(Link { from: parts.len(), to: node, feeds_target });
            parts.push(unplaced(Part::SourcesOf(node), parts[node].layer - 1));
        }

        let mut layers = vec![Vec::new(); parts.iter().map(|part| part.layer + 1).max().unwrap_or(1)];
        parts.iter().enumerate().for_each(|(index, part)| layers[part.layer].push(index));
        let (matters, loads) = (resolved.influences(), routing.offered_loads(network));
        let mut layout = Self { parts, links, layers, entering, feeds_target, matters, loads };
        layout.spread();
        layout
    }

    /// Gives each part without feeders a place of its own, in an order that keeps a tree untangled.
    fn spread(&mut self) {
        let mut feeders = vec![Vec::new(); self.parts.len()];
        let mut is_end = vec![true; self.parts.len()];
        for link in &self.links {
            feeders[link.to].push(link.from);
            is_end[link.from] = false;
        }
        let mut waiting: Vec<usize> = (0..self.parts.len()).rev().filter(|&part| is_end[part]).collect();
        // What cannot affect the target goes last.
        waiting.sort_by_key(|&part| self.matters.get(part).copied());
        let (mut seen, mut next_place) = (vec![false; self.parts.len()], 0.0);
        while let Some(part) = waiting.pop() {
            if !std::mem::replace(&mut seen[part], true) {
                waiting.extend(feeders[part].iter().rev());
                self.parts[part].across = next_place;
                next_place += f32::from(feeders[part].is_empty());
            }
        }
        for layer in &mut self.layers {
            for &part in layer.iter().filter(|&&part| !feeders[part].is_empty()) {
                let sum: f32 = feeders[part].iter().map(|&feeder| self.parts[feeder].across).sum();
                self.parts[part].across = sum / feeders[part].len() as f32;
            }
            layer.sort_by(|&a, &b| self.parts[a].across.total_cmp(&self.parts[b].across));
            for pair in layer.windows(2) {
                self.parts[pair[1]].across = self.parts[pair[1]].across.max(self.parts[pair[0]].across + 1.0);
            }
        }
        let breadth = self.parts.iter().map(|part| part.across + 1.0).fold(1.0, f32::max);
        for layer in &self.layers {
            let gaps = layer.windows(2).map(|pair| self.parts[pair[1]].across - self.parts[pair[0]].across);
            let room = gaps.fold(breadth, f32::min) / breadth;
            for &part in layer {
                (self.parts[part].across, self.parts[part].room) = ((self.parts[part].across + 0.5) / breadth, room);
            }
        }
    }
}
