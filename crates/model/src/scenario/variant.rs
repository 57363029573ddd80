//! Other designs to compare a scenario with. Each is the scenario with some keys changed.

use std::path::PathBuf;

use super::file::changes;
use super::{Item, KeyPath, Refusal, Scenario, Topology};

/// Each has a colour of its own.
pub const MAX_VARIANTS: usize = 12;
/// What the scenario itself is called among its variants.
pub const BASE: &str = "base";

#[derive(Clone, Debug, Default)]
pub struct Variant {
    pub name: String,
    /// The paths of keys and list entries that it lacks.
    pub unset: Vec<String>,
    /// `PATH=VALUE`, as `--set` takes them.
    pub set: Vec<String>,
    /// Whether its model and method stay as they are when the scenario's are edited.
    pub is_frozen: bool,
    /// Where the paths of any files in `set` start.
    pub folder: PathBuf,
}

/// By what a file says of them, wherever that file is.
impl PartialEq for Variant {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.unset, &self.set, self.is_frozen) == (&other.name, &other.unset, &other.set, other.is_frozen)
    }
}

impl Variant {
    /// The same variant with only the changes to the question, and then with only those to the model and the method.
    fn split(&self) -> (Self, Self) {
        let is_of_question = |path: &String| {
            let table = path.split(['.', '=']).next().unwrap_or_default().trim();
            ["measure", "run"].iter().any(|word| table.eq_ignore_ascii_case(word))
        };
        let (mut question, mut model) = (self.clone(), self.clone());
        (question.set, model.set) = self.set.iter().cloned().partition(is_of_question);
        (question.unset, model.unset) = self.unset.iter().cloned().partition(is_of_question);
        (question, model)
    }

    /// Makes it stand for `design` as a variant of `base`. Changes that already do so keep their wording.
    fn aim_at(&mut self, design: &Scenario, base: &Scenario) {
        if !changes::apply(base, self).is_ok_and(|present| present.runs_like(design)) {
            *self = changes::between(base, design, self);
        }
    }

    fn rename_in_paths(&mut self, list: &str, old: &str, new: &str) {
        for change in self.set.iter_mut().chain(&mut self.unset) {
            let rest = change.strip_prefix(&format!("{list}.{old}"));
            if let Some(rest) = rest.filter(|rest| rest.is_empty() || rest.starts_with(['.', '='])) {
                *change = format!("{list}.{new}{rest}");
            }
        }
    }
}

impl Scenario {
    pub fn variant_key(&self, index: usize) -> KeyPath {
        KeyPath::of("variant").entry(index, &self.variants[index].name)
    }

    /// Why the variant at `index`, or a new one, cannot have this name.
    pub fn variant_name_fault(&self, index: usize, name: &str) -> Option<String> {
        let is_taken = self.variants.iter().enumerate().any(|(other, variant)| other != index && variant.name == name);
        if name.is_empty() {
            Some("must not be empty".into())
        } else if name == BASE {
            Some(format!("must not be \"{BASE}\", which stands for the scenario itself"))
        } else {
            is_taken.then(|| format!("must differ from that of every other variant, but \"{name}\" is taken"))
        }
    }

    /// Their changes are checked only when they are compared, so that one cannot hold up the scenario itself.
    pub(super) fn check_variant_list(&self) -> Result<(), Refusal> {
        let count = self.variants.len();
        if count > MAX_VARIANTS {
            let cause = format!("lists {count} entries, and the limit is {MAX_VARIANTS}: a sweep can take more");
            return Err(KeyPath::of("variant").refuse(cause));
        }
        (0..count).try_for_each(|index| match self.variant_name_fault(index, &self.variants[index].name) {
            Some(cause) => Err(self.variant_key(index).key("name").refuse(cause)),
            None => Ok(()),
        })
    }

    /// The scenario that a variant stands for. Its values are unchecked.
    pub fn design(&self, index: usize) -> Result<Self, Refusal> {
        changes::apply(self, &self.variants[index]).map_err(|cause| self.variant_key(index).refuse(cause))
    }

    /// The same with a seed of its own, because the interval of a ratio assumes independent runs.
    pub fn design_to_run(&self, index: usize) -> Result<Self, Refusal> {
        let mut design = self.design(index)?;
        if design.run.seed == self.run.seed {
            design.run.seed = (self.run.seed + 1 + index as u64) & i64::MAX as u64;
        }
        Ok(design)
    }

    /// Adds the present design as a frozen variant, under the first free name of Design 1, Design 2 and so on.
    pub fn keep_as_variant(&mut self) {
        let mut names = (1..).map(|number| format!("Design {number}"));
        let name = names.find(|name| self.variants.iter().all(|variant| variant.name != *name)).unwrap_or_default();
        self.variants.push(Variant { name, is_frozen: true, ..Variant::default() });
    }

    /// Makes a variant's design the scenario's own. Every variant stays the design that it was.
    pub fn adopt_variant(&mut self, index: usize) -> Result<(), Refusal> {
        let mut design = self.design(index)?;
        design.take_variants_of(self);
        let adopted = &mut design.variants[index];
        if adopted.is_frozen {
            // It now differs in nothing. One that follows edits needs its changes to stay what it is.
            adopted.set.clear();
            adopted.unset.clear();
        }
        *self = design;
        Ok(())
    }

    /// Takes the variants of another scenario, with whatever changes make them the same designs here.
    pub fn take_variants_of(&mut self, other: &Self) {
        let mut variants = other.variants.clone();
        for (index, variant) in variants.iter_mut().enumerate() {
            if let Ok(design) = other.design(index) {
                variant.aim_at(&design, self);
            }
        }
        self.variants = variants;
    }

    /// Brings the variants up to date after one edit, which made this scenario out of `before`.
    pub fn update_variants(&mut self, before: &Self) {
        if self.variants.is_empty() || self.runs_like(before) {
            return;
        }
        let mut variants = self.variants.clone();
        match self.renaming_since(before) {
            Some(item) => variants.iter_mut().for_each(|variant| self.rename_in(variant, item, before)),
            None => variants.iter_mut().filter(|kept| kept.is_frozen).for_each(|kept| self.hold(kept, before)),
        }
        self.variants = variants;
    }

    pub(super) fn name_of(&self, item: Item) -> Option<&str> {
        let Topology::Listed(network) = &self.topology else { return None };
        match item {
            Item::Source(source) => network.sources.get(source).map(|source| source.name.as_str()),
            Item::Node(node) => network.nodes.get(node).map(|node| node.name.as_str()),
        }
    }

    /// The part that was renamed, if that is all that has happened.
    fn renaming_since(&self, before: &Self) -> Option<Item> {
        let item = before.network().items().find(|&item| before.name_of(item) != self.name_of(item))?;
        let mut renamed = before.clone();
        renamed.rename(item, self.name_of(item)?);
        renamed.runs_like(self).then_some(item)
    }

    fn rename_in(&self, variant: &mut Variant, item: Item, before: &Self) {
        let (Some(old), Some(new)) = (before.name_of(item), self.name_of(item)) else { return };
        let design = changes::apply(before, variant);
        let is_node = |item| matches!(item, Item::Node(_));
        variant.rename_in_paths(if is_node(item) { "node" } else { "source" }, old, new);
        let Ok(mut design) = design else { return };
        let find = |name| {
            design.network().items().find(|&part| is_node(part) == is_node(item) && design.name_of(part) == Some(name))
        };
        if let (Some(part), None) = (find(old), find(new)) {
            design.rename(part, new);
        }
        variant.aim_at(&design, self);
    }

    /// Gives a frozen variant the changes that undo the edit of the model and the method.
    fn hold(&self, variant: &mut Variant, before: &Self) {
        // A question that does not suit the variant's model must not keep that from being read.
        let model_of = |Self { time, topology, method, .. }: &Self| Self {
            time: *time,
            topology: topology.clone(),
            method: method.clone(),
            ..Self::blank()
        };
        let (question, mut model) = variant.split();
        let Ok(mut design) = changes::apply(&model_of(before), &model) else { return };
        if self.measure != before.measure && design.method == before.method {
            // The method has changed to suit the new question.
            design.method = self.method.clone();
        }
        model.aim_at(&design, &model_of(self));
        if model != variant.split().1 {
            variant.set = [model.set, question.set].concat();
            variant.unset = [model.unset, question.unset].concat();
        }
    }
}
