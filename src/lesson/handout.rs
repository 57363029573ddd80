//! A lesson on paper: a handout with room for answers, and its solutions.

use std::path::{Path, PathBuf};

use figures::export::{self, Escaped, Marker, Options, Print};
use figures::figure::Sheet;
use figures::figure::network::Diagram;
use model::scenario::FigureStyle;

use super::rehearsal::Rehearsal;
use super::{Lesson, Readings, Step, View, text};

const STYLE: &str = include_str!("../../assets/handout.css");
/// Even a fault in the escaping could then run and load nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
/// In millimetres, before the page scales them to its width.
const WIDE_FIGURE: [f32; 2] = [200.0, 82.0];
const HALF_FIGURE: [f32; 2] = [108.0, 64.0];
const DIAGRAM: [f32; 2] = [200.0, 36.0];

struct Page {
    has_answers: bool,
    body: String,
    figures: usize,
}

impl Lesson {
    /// Writes the two pages into a folder that exists, and returns their paths.
    pub fn write_handout(&self, folder: &Path, rehearsals: &[Option<Rehearsal>]) -> Result<[PathBuf; 2], String> {
        let [handout, solutions] = ["handout.html", "solutions.html"].map(|name| folder.join(name));
        let marker = Marker::place(folder.join(format!("{}-handout.txt", export::INCOMPLETE)))?;
        let pages = [(&handout, false), (&solutions, true)];
        let written =
            pages.map(|(path, has_answers)| export::write(path, self.page(rehearsals, has_answers).as_bytes()));
        marker.finish(&Vec::from_iter(written.into_iter().filter_map(Result::err)))?;
        Ok([handout, solutions])
    }

    fn page(&self, rehearsals: &[Option<Rehearsal>], has_answers: bool) -> String {
        let mut page = Page { has_answers, body: String::new(), figures: 0 };
        let (of_steps, of_exercises) = rehearsals.split_at(self.steps.len());
        for (index, (step, rehearsal)) in self.steps.iter().zip(of_steps).enumerate() {
            let topology = |index: usize| self.steps[index].scenario.as_ref().map(|scenario| &scenario.topology);
            let is_new_network = index == 0 || topology(index - 1) != topology(index);
            if let Some(rehearsal) = &rehearsal {
                page.step(index + 1, step, rehearsal, is_new_network);
            }
        }
        if !self.exercises.is_empty() || !self.open_questions.is_empty() {
            page.body += "<h2>Exercises</h2>\n";
        }
        for (index, (exercise, rehearsal)) in self.exercises.iter().zip(of_exercises).enumerate() {
            page.exercise(index + 1, exercise, rehearsal.as_ref());
        }
        page.body += &text::html(&self.open_questions, &Readings::default());
        let (title, kind) = (Escaped(&self.title), if has_answers { "Solutions" } else { "Handout" });
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{kind}: {title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
             <p class=\"kind\">{kind}</p>\n<h1>{title}</h1>\n{}</body>\n</html>\n",
            page.body
        )
    }
}

impl Page {
    fn step(&mut self, number: usize, step: &Step, rehearsal: &Rehearsal, is_new_network: bool) {
        let (readings, snapshot) = (rehearsal.readings(), &rehearsal.snapshot);
        let (title, words) = (Escaped(&step.title), text::html(&step.text, &readings));
        self.body += &format!("<section class=\"whole\">\n<h2>{number}. {title}</h2>\n{words}");
        if is_new_network && snapshot.asked.scenario.walk().is_none() {
            self.figure(&Sheet::network(Diagram::of(&snapshot.asked.scenario), Some(snapshot)), rehearsal, DIAGRAM);
        }
        self.block("Predict", &text::html(&step.question, &readings));
        self.answer("Answer", step, &readings);
        self.body += "</section>\n";
        self.results(step, rehearsal);
    }

    fn exercise(&mut self, number: usize, exercise: &Step, rehearsal: Option<&Rehearsal>) {
        let readings = rehearsal.map(Rehearsal::readings).unwrap_or_default();
        self.body += "<section class=\"whole\">\n";
        let words = [&exercise.text, &exercise.question].map(|words| text::html(words, &readings)).concat();
        self.block(&format!("Exercise {number} {}", Escaped(&exercise.title)), &words);
        self.answer("Solution", exercise, &readings);
        self.body += "</section>\n";
        if let Some(rehearsal) = rehearsal.filter(|_| self.has_answers && exercise.figure.is_some()) {
            self.results(exercise, rehearsal);
        }
    }

    fn answer(&mut self, label: &str, step: &Step, readings: &Readings<'_>) {
        if self.has_answers {
            self.block(label, &text::html(&step.answer, readings));
        } else {
            self.body += "<div class=\"room\"></div>\n";
        }
    }

    fn block(&mut self, label: &str, html: &str) {
        self.body += &format!("<h3>{label}</h3>\n{html}");
    }

    fn results(&mut self, step: &Step, rehearsal: &Rehearsal) {
        let (figures, report) = (rehearsal.figures(step), &rehearsal.snapshot.report);
        let (class, size) = if figures.len() == 1 { ("", WIDE_FIGURE) } else { (" halves", HALF_FIGURE) };
        self.body += &format!("<div class=\"figures{class}\">\n");
        for mut figure in figures {
            if self.has_answers
                && let Some(point) = &step.point
            {
                point.mark(&mut figure);
            }
            self.figure(&figure.into(), rehearsal, size);
        }
        self.body += "</div>\n";
        let caption = match step.view {
            View::Study(_) => rehearsal.findings.summary.clone(),
            _ => {
                let method = rehearsal.snapshot.plan.method.words();
                format!("The run, by {method}: {}. {}", report.verdict.words(), report.warnings.join(" "))
            }
        };
        if self.has_answers {
            self.body += &format!("<p class=\"caption\">{}</p>\n", Escaped(&caption));
        }
    }

    fn figure(&mut self, sheet: &Sheet, rehearsal: &Rehearsal, millimetres: [f32; 2]) {
        // The page decides the sizes.
        let style =
            FigureStyle { size: None, font_size: None, ..rehearsal.snapshot.asked.scenario.style_of(sheet.name()) };
        let print = Print::new(sheet, &style, &Options { millimetres, ..Options::default() });
        self.figures += 1;
        self.body += &format!("<figure>{}</figure>\n", print.svg_element(self.figures));
    }
}
