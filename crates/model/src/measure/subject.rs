//! The part of a network that is measured.

#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    Node(String),
    Source(String),
    Nodes {
        names: Vec<String>,
        /// The customers in some nodes as a trial starts. If it is empty, one has just arrived.
        start: Vec<(String, u64)>,
        /// The nodes that end a trial by being all empty. If it is empty, they are `names`.
        until: Vec<String>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SubjectKind {
    Node,
    Source,
    /// Some nodes together, over trials from a given start.
    Nodes,
    /// That of a random walk, which a file need not name.
    Sum,
}

impl Subject {
    /// Every mention of a node.
    pub fn node_names(&mut self) -> Vec<&mut String> {
        match self {
            Self::Node(name) => vec![name],
            Self::Source(_) => Vec::new(),
            Self::Nodes { names, start, until } => {
                names.iter_mut().chain(start.iter_mut().map(|(name, _)| name)).chain(until).collect()
            }
        }
    }
}
