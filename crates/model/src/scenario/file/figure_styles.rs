//! Reading and writing the `[figure.NAME]` tables.

use std::collections::BTreeMap;

use toml_edit::{Array, InlineTable, Table, value};

use super::table_reader::{TableReader, list, name, real, text};
use super::tree::Value;
use super::write;
use crate::scenario::{FigureStyle, Refusal};

pub fn read(file: &mut TableReader<'_>) -> Result<BTreeMap<String, FigureStyle>, Refusal> {
    let styles = file.tables_by_key("figure", |table| {
        Ok(FigureStyle {
            title: table.optional("title", text)?,
            x_label: table.optional("x_label", text)?,
            y_label: table.optional("y_label", text)?,
            x_range: table.optional("x_range", pair("[low, high]"))?,
            y_range: table.optional("y_range", pair("[low, high]"))?,
            size: table.optional("size", pair("[width, height], in millimetres"))?,
            font_size: table.optional("font_size", real)?,
            hide: table.optional("hide", list(name))?.into_iter().flatten().collect(),
            legend: table.optional("legend", legend)?.unwrap_or_default(),
        })
    })?;
    Ok(styles.into_iter().collect())
}

pub fn pair(form: &str) -> impl Fn(&Value) -> Result<[f64; 2], String> {
    move |value| list(real)(value)?.try_into().map_err(|_| format!("must be {form}"))
}

fn legend(value: &Value) -> Result<BTreeMap<String, String>, String> {
    let Value::Table(entries) = value else {
        return Err("must be a table by the name of a series, such as { estimate = \"B = 512\" }".into());
    };
    entries.iter().map(|(_, entry)| Ok((entry.spelling.clone(), text(&entry.value)?))).collect()
}

pub fn write(styles: &BTreeMap<String, FigureStyle>) -> Table {
    let mut all = Table::from_iter(styles.iter().map(|(name, style)| (name, table(style))));
    all.set_implicit(true);
    all
}

fn table(style: &FigureStyle) -> Table {
    let FigureStyle { title, x_label, y_label, x_range, y_range, size, font_size, hide, legend } = style;
    let mut table = Table::new();
    for (key, words) in [("title", title), ("x_label", x_label), ("y_label", y_label)] {
        table.extend(words.as_ref().map(|words| (key, words)));
    }
    for (key, pair) in [("x_range", x_range), ("y_range", y_range), ("size", size)] {
        table.extend(pair.map(|pair| (key, write::reals(&pair))));
    }
    table.extend(font_size.map(|size| ("font_size", write::real(size))));
    table.extend((!hide.is_empty()).then(|| ("hide", Array::from_iter(hide))));
    table.extend((!legend.is_empty()).then(|| ("legend", value(InlineTable::from_iter(legend)))));
    table
}
