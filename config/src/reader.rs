//! Reads TOML tables key by key, so that every fault has a place and a suggestion.

use std::collections::BTreeMap;
use std::str::FromStr;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::Invalid;
use crate::value::{Value, suggestion};

/// A table whose keys are being taken.
pub(crate) struct Table<'a> {
    text: &'a str,
    /// Where the table starts, in bytes.
    start: usize,
    entries: DeTable<'a>,
    /// The keys asked for so far, which are the valid ones once reading is done.
    known: Vec<&'static str>,
}

/// What a table holds.
pub(crate) trait Section: Sized {
    fn read(table: &mut Table) -> Result<Self, Invalid>;
}

pub(crate) fn read_document<T: Section>(text: &str) -> Result<T, Invalid> {
    let entries = DeTable::parse(text).map_err(|error| syntax_fault(text, &error))?;
    Table { text, start: 0, entries: entries.into_inner(), known: Vec::new() }.read_all()
}

/// Text from a web page or a word processor can hold characters that only look like TOML's.
fn syntax_fault(text: &str, error: &toml::de::Error) -> Invalid {
    let mut fault = Invalid::at(text, error.span().map_or(0, |span| span.start), error.message());
    let line = text.lines().nth(fault.line - 1).unwrap_or_default();
    if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
        fault.message += "; this line has a no-break or other special space, so type it again";
    } else if line.contains(['“', '”', '‘', '’']) {
        fault.message += "; this line has curly quotes, and TOML takes only straight ones";
    }
    fault
}

impl<'a> Table<'a> {
    pub(crate) fn value<T: Value>(&mut self, key: &'static str) -> Result<Option<T>, Invalid> {
        self.value_by(key, T::read)
    }

    pub(crate) fn value_by<T>(
        &mut self,
        key: &'static str,
        read: fn(&DeValue) -> Result<T, String>,
    ) -> Result<Option<T>, Invalid> {
        let Some(value) = self.take(key) else { return Ok(None) };
        let fault = |why| Invalid::at(self.text, value.span().start, &format!("{key} {why}"));
        read(value.get_ref()).map(Some).map_err(fault)
    }

    pub(crate) fn required<T: Value>(&mut self, key: &'static str) -> Result<T, Invalid> {
        self.value(key)?.ok_or_else(|| {
            // The key may be there in another spelling.
            let near =
                self.entries.keys().find(|found| suggestion(found.get_ref(), &[key]).is_some());
            match near {
                Some(found) => self.unknown_key(found.get_ref(), found.span().start),
                None => Invalid::at(self.text, self.start, &format!("this table needs a {key}")),
            }
        })
    }

    /// All entries of a table whose keys are the user's own, and can be spelled in several ways.
    pub(crate) fn entries<K: FromStr<Err = String> + Ord, T: Value>(
        &mut self,
    ) -> Result<BTreeMap<K, T>, Invalid> {
        let mut written: Vec<_> = std::mem::take(&mut self.entries).into_iter().collect();
        written.sort_by_key(|(key, _)| key.span().start);
        let mut entries = BTreeMap::new();
        for (key, value) in &written {
            let name = key.get_ref();
            let at_key = |why: String| Invalid::at(self.text, key.span().start, &why);
            let fault = |why| Invalid::at(self.text, value.span().start, &format!("{name} {why}"));
            let parsed = name.parse().map_err(at_key)?;
            let entry = (name, T::read(value.get_ref()).map_err(fault)?);
            if let Some((first, _)) = entries.insert(parsed, entry) {
                return Err(at_key(format!("{name:?} is the same as {first:?}; remove one")));
            }
        }
        Ok(entries.into_iter().map(|(key, (_, value))| (key, value)).collect())
    }

    /// A table inside this one. If it is absent, it counts as empty.
    pub(crate) fn section<T: Section>(&mut self, key: &'static str) -> Result<T, Invalid> {
        let absent = Spanned::new(self.start..self.start, DeValue::Table(DeTable::new()));
        let value = self.take(key).unwrap_or(absent);
        self.nested(
            value,
            &format!("{key} must be one table, with single brackets around its name"),
        )
    }

    /// An array of tables inside this one.
    pub(crate) fn sections<T: Section>(&mut self, key: &'static str) -> Result<Vec<T>, Invalid> {
        let message = format!("{key} is a list of tables; put double brackets around its name");
        match self.take(key).map(|value| (value.span().start, value.into_inner())) {
            None => Ok(Vec::new()),
            Some((_, DeValue::Array(items))) => {
                items.into_iter().map(|item| self.nested(item, &message)).collect()
            }
            Some((start, _)) => Err(Invalid::at(self.text, start, &message)),
        }
    }

    fn nested<T: Section>(
        &self,
        value: Spanned<DeValue<'a>>,
        otherwise: &str,
    ) -> Result<T, Invalid> {
        let (text, start) = (self.text, value.span().start);
        match value.into_inner() {
            DeValue::Table(entries) => Table { text, start, entries, known: Vec::new() }.read_all(),
            _ => Err(Invalid::at(text, start, otherwise)),
        }
    }

    fn read_all<T: Section>(mut self) -> Result<T, Invalid> {
        let section = T::read(&mut self)?;
        match self.entries.keys().min_by_key(|key| key.span().start) {
            Some(key) => Err(self.unknown_key(key.get_ref(), key.span().start)),
            None => Ok(section),
        }
    }

    fn take(&mut self, key: &'static str) -> Option<Spanned<DeValue<'a>>> {
        self.known.push(key);
        self.entries.remove(key)
    }

    fn unknown_key(&self, key: &str, start: usize) -> Invalid {
        let advice = match suggestion(key, &self.known) {
            Some(nearest) => format!("did you mean {nearest:?}?"),
            None => format!("the keys here are {}", self.known.join(", ")),
        };
        Invalid::at(self.text, start, &format!("unknown key {key:?}; {advice}"))
    }
}
