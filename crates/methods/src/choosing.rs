//! What a form needs in order to let a user choose a method, and to offer only the keys that bear on it.

use model::parameter::Choice;
use model::scenario::{MethodKind, MethodSettings, Scenario, Strength, TiltForm};

use crate::method::{Method, Paths};
use crate::plan::{Plan, give_theta};
use crate::state_dependent::StateDependent;

/// Sets the keys that ask for a method, and drops those of another that would stand in its way.
pub fn choose(method: &dyn Method, plan: Option<&Plan>, keys: &mut MethodSettings) {
    if !method.is_meant_by(keys) {
        *keys = MethodSettings::default();
    }
    keys.change_to(method.kind());
    method.ask(keys);
    if let Some(plan) = plan {
        give_theta(method, &plan.problem, keys);
    }
}

pub fn choose_census(keys: &mut MethodSettings) {
    choose(&StateDependent, None, keys);
}

/// Leaves the choice to the pilots. A tilt or thresholds that are set would make it for them.
pub fn choose_automatically(scenario: &mut Scenario) {
    scenario.method.kind = MethodKind::Auto;
    if scenario.implied_method().is_some() {
        scenario.method = MethodSettings::default();
    }
}

/// Multipliers take the place of a θ.
pub fn drop_unused_theta(keys: &mut MethodSettings) {
    if keys.tilt == TiltForm::Multipliers {
        keys.strength = Strength::Optimal;
    }
}

pub fn is_automatic(keys: &MethodSettings) -> bool {
    keys.kind == MethodKind::Auto
}

/// The method in use, if it is of the kind that the keys name or they leave that open.
pub fn in_use(keys: &MethodSettings, plan: &Plan) -> Option<&'static dyn Method> {
    (is_automatic(keys) || keys.kind == plan.method.kind()).then_some(plan.method)
}

/// The paths that a scenario asks for, unless it leaves that to the pilots.
pub fn asked_paths(scenario: &Scenario) -> Option<Paths> {
    scenario.implied_method().map(Paths::from)
}

/// Among methods whose paths look alike, the most basic has the lowest rank.
pub fn rank(method: &dyn Method) -> impl Ord + Copy + use<> {
    (method.kind() as usize, method.word() != method.kind().word())
}

/// The groups of keys that bear on a scenario as it stands.
pub struct KeyGroups {
    /// The tuner, the form of tilt, the switch and the recovery.
    pub tilt: bool,
    pub multipliers: bool,
    /// Those of the refinements that change a tilt, and the indirect estimator.
    pub tilt_refinements: bool,
    pub indirect: bool,
}

impl KeyGroups {
    /// `plan` is the latest that could run, which the scenario itself may not.
    pub fn of(scenario: &Scenario, plan: Option<&Plan>) -> Self {
        let keys = &scenario.method;
        let may_tilt = match keys.kind {
            MethodKind::Auto => !plan.is_some_and(|plan| plan.view.splits()),
            kind => kind == MethodKind::Importance,
        };
        Self {
            tilt: may_tilt && scenario.measure.quantity.can_be_tilted(),
            multipliers: keys.tilt == TiltForm::Multipliers,
            tilt_refinements: keys.kind != MethodKind::Crude,
            indirect: keys.kind == MethodKind::Crude || keys.refinements.indirect,
        }
    }
}
