//! A figure with the words, limits and series that the user has chosen for it.

use model::scenario::{FigureStyle, hint};

use super::{Figure, INTERVAL, Series, Shape};

impl Series {
    /// A style may call it as the program, a table or the legend does.
    pub fn is_called(&self, name: &str) -> bool {
        [&self.name, self.key(), self.label()].contains(&name)
    }

    /// Whether hiding the series of this name hides this one too. A curve takes its band and its lack of hits along.
    pub fn goes_with(&self, name: &str) -> bool {
        let is_companion = self.name.strip_prefix(name).is_some_and(|rest| [" interval", ": no hits"].contains(&rest));
        self.is_called(name) || is_companion || (name == INTERVAL && matches!(self.shape, Shape::Band(_)))
    }
}

impl Figure {
    /// Returns what it could not do.
    pub fn restyle(&mut self, style: &FigureStyle) -> Vec<String> {
        let mut warnings = self.unknown_series(style);
        self.series.retain(|series| !style.hide.iter().any(|name| series.goes_with(name)));
        for series in &mut self.series {
            if let Some((_, words)) = style.legend.iter().find(|(name, _)| series.is_called(name)) {
                series.words = Some(words.clone());
            }
        }
        let labels =
            [(&mut self.title, &style.title), (&mut self.x.label, &style.x_label), (&mut self.y.label, &style.y_label)];
        for (label, words) in labels {
            if let Some(words) = words {
                label.clone_from(words);
            }
        }
        for (axis, limits, side) in [(&mut self.x, style.x_range, "x"), (&mut self.y, style.y_range, "y")] {
            if let Some(Err(cause)) = limits.map(|limits| axis.set_limits(limits)) {
                warnings.push(format!("the figure {} keeps its own {side} axis: {cause}", self.name));
            }
        }
        warnings
    }

    fn unknown_series(&self, style: &FigureStyle) -> Vec<String> {
        let is_unknown = |name: &&String| !self.series.iter().any(|series| series.is_called(name));
        let warning = |name: &String| {
            format!("the figure {} has no series \"{name}\"{}", self.name, hint(name, self.parts().into_iter()))
        };
        style.hide.iter().chain(style.legend.keys()).filter(is_unknown).map(warning).collect()
    }
}
