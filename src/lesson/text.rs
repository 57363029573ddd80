//! A lesson's Markdown: checking its formulas, and writing it as HTML that can run and load nothing.

use figures::formula::Formula;
use pulldown_cmark::{Event, LinkType, Options, Parser, Tag, TagEnd};

use super::Readings;

pub(super) fn events(text: &str) -> Parser<'_> {
    Parser::new_ext(text, Options::ENABLE_MATH | Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH)
}

pub fn check(text: &str, readings: &Readings<'_>) -> Result<(), String> {
    events(text).try_for_each(|event| {
        let (Event::InlineMath(latex) | Event::DisplayMath(latex)) = event else { return Ok(()) };
        let outcome = readings.check_names(&latex).and_then(|()| Formula::set(&readings.fill_in(&latex), true));
        outcome.map(drop).map_err(|cause| format!("the formula ${}$ cannot be set: {cause}", latex.trim()))
    })
}

/// The same text, for a reader to whom `$` starts a formula.
pub fn with_dollars_escaped(text: &str) -> String {
    let (mut escaped, mut done, mut is_code) = (String::new(), 0, false);
    for (event, range) in Parser::new(text).into_offset_iter() {
        match event {
            Event::Start(Tag::CodeBlock(_)) | Event::End(TagEnd::CodeBlock) => is_code ^= true,
            Event::Text(_) if !is_code => {
                for place in range.filter(|&place| text.as_bytes()[place] == b'$') {
                    let backslashes = text[..place].bytes().rev().take_while(|&byte| byte == b'\\').count();
                    if backslashes % 2 == 0 && place >= done {
                        escaped += &text[std::mem::replace(&mut done, place)..place];
                        escaped.push('\\');
                    }
                }
            }
            _ => {}
        }
    }
    escaped + &text[done..]
}

/// Keeps a power of ten on the line of its digits.
pub fn with_numbers_unbroken(text: &str) -> String {
    text.replace(" × 10", "\u{a0}×\u{a0}10")
}

/// Tags in the text are shown as text. A link or an image leaves its words, and then its address in brackets.
pub fn html(text: &str, readings: &Readings<'_>) -> String {
    let formula = |latex: &str, is_displayed: bool| {
        let latex = readings.fill_in(latex);
        match Formula::set(&latex, is_displayed).map(|formula| formula.svg(&latex)) {
            Ok(svg) if is_displayed => Event::InlineHtml(format!(r#"<span class="displayed">{svg}</span>"#).into()),
            Ok(svg) => Event::InlineHtml(svg.into()),
            Err(_) => Event::Code(latex.into()),
        }
    };
    let (text, mut addresses) = (with_numbers_unbroken(text), Vec::new());
    let harmless = events(&text).filter_map(|event| {
        Some(match event {
            Event::Html(words) | Event::InlineHtml(words) => Event::Text(words),
            Event::Start(Tag::HtmlBlock) => Event::Start(Tag::Paragraph),
            Event::End(TagEnd::HtmlBlock) => Event::End(TagEnd::Paragraph),
            Event::Start(Tag::Link { link_type, dest_url, .. } | Tag::Image { link_type, dest_url, .. }) => {
                let is_its_own_text = matches!(link_type, LinkType::Autolink | LinkType::Email);
                addresses.push(Some(dest_url).filter(|address| !is_its_own_text && !address.is_empty()));
                return None;
            }
            Event::End(TagEnd::Link | TagEnd::Image) => {
                let address = addresses.pop().flatten()?;
                Event::Text(format!(" ({address})").into())
            }
            Event::InlineMath(latex) => formula(&latex, false),
            Event::DisplayMath(latex) => formula(&latex, true),
            other => other,
        })
    });
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, harmless);
    html
}
