//! Parses TOML one entry at a time, so that a typing error costs only its entry.

use toml::de::{DeTable, DeValue};

/// Gives each entry to `set`, and returns line and cause of those that failed.
pub(super) fn each(
    text: &str,
    mut set: impl FnMut(&str, &DeValue<'_>) -> Result<(), String>,
) -> Vec<(usize, String)> {
    let mut names = Vec::new();
    let mut apply = |entry: &str| {
        if entry.trim_start().starts_with('[') {
            return Err("the settings have no [sections]; remove this line".to_owned());
        }
        let table = DeTable::parse(entry)
            .map_err(|error| format!("not of the form `name = value`: {}", error.message()))?;
        for (name, value) in flatten(table.get_ref()) {
            if names.contains(&name) {
                return Err(format!("{name} is set twice; the first one applies"));
            }
            set(&name, value)?;
            names.push(name);
        }
        Ok(())
    };
    split(text)
        .into_iter()
        .filter_map(|(line, entry)| Some((line, apply(&entry).err()?)))
        .collect()
}

/// `a.b = 1` is a table within the table.
fn flatten<'a, 'i>(table: &'a DeTable<'i>) -> Vec<(String, &'a DeValue<'i>)> {
    let mut entries = Vec::new();
    for (name, value) in table {
        match (name.get_ref(), value.get_ref()) {
            (outer, DeValue::Table(inner)) => {
                entries.extend(
                    inner.iter().map(|(name, value)| {
                        (format!("{outer}.{}", name.get_ref()), value.get_ref())
                    }),
                );
            }
            (name, value) => entries.push((name.to_string(), value)),
        }
    }
    entries
}

/// Each line is an entry, but a list runs on to its end or to the next name.
fn split(text: &str) -> Vec<(usize, String)> {
    let mut entries: Vec<(usize, String)> = Vec::new();
    let mut in_list = false;
    for (number, line) in (1..).zip(text.lines()) {
        // The fence of an example that was copied whole.
        if line.starts_with("```") {
            continue;
        }
        // No value of ours has a `#`.
        let line = line.split('#').next().unwrap_or_default();
        match entries.last_mut() {
            Some((_, entry)) if in_list && !line.contains('=') => entry.extend(["\n", line]),
            _ => {
                entries.push((number, line.to_owned()));
                in_list = line.contains('=') && line.contains('[');
            }
        }
        in_list &= !line.contains(']');
    }
    entries
}
