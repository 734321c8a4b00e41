//! What states, controls and measurements are called.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::error::{quoted, suggestion};

/// The states, controls or measurements of a model: from a count, which numbers them from 0, or from their names.
#[derive(Clone, Debug, PartialEq)]
pub struct Names {
    count: usize,
    names: Vec<String>,
}

impl Names {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The name at `index`, or the number itself where there is none.
    pub fn name(&self, index: usize) -> Cow<'_, str> {
        self.names.get(index).map_or_else(|| index.to_string().into(), Cow::from)
    }

    /// Every name, in order.
    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.count).map(|index| self.name(index))
    }

    /// The names that were given: none, if there was only a count.
    pub(crate) fn given(&self) -> &[String] {
        &self.names
    }

    /// Why `index` is none of these, each of which is a `kind`, if it is not.
    pub(crate) fn refusal(&self, kind: &str, index: usize) -> Option<String> {
        (index >= self.count).then(|| format!("there is no {kind} {index}: there are {}, numbered from 0", self.count))
    }

    pub(crate) fn quoted(&self, index: usize) -> String {
        quoted(&self.name(index))
    }
}

impl From<usize> for Names {
    fn from(count: usize) -> Self {
        Self { count, names: Vec::new() }
    }
}

impl<S: Into<String>> FromIterator<S> for Names {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        Self { count: names.len(), names }
    }
}

impl<S: Into<String>> From<Vec<S>> for Names {
    fn from(names: Vec<S>) -> Self {
        names.into_iter().collect()
    }
}

impl<S: Into<String>, const N: usize> From<[S; N]> for Names {
    fn from(names: [S; N]) -> Self {
        names.into_iter().collect()
    }
}

/// Finds a position from a name or a number.
pub(crate) struct Index<'a> {
    kind: &'static str,
    names: &'a Names,
    positions: HashMap<&'a str, usize>,
}

impl<'a> Index<'a> {
    pub fn new(kind: &'static str, names: &'a Names) -> Self {
        Self { kind, names, positions: names.names.iter().map(String::as_str).zip(0..).collect() }
    }

    pub fn count(&self) -> usize {
        self.names.count
    }

    /// The position of `word`, or why it has none. A name wins over a number that is spelt the same.
    pub fn find(&self, word: &str) -> Result<usize, String> {
        let kind = self.kind;
        match (self.positions.get(word), word.parse::<usize>()) {
            (Some(&position), _) => Ok(position),
            (None, Ok(number)) => self.names.refusal(kind, number).map_or(Ok(number), Err),
            (None, Err(_)) => {
                Err(format!("no {kind} is called {}{}", quoted(word), suggestion(word, &self.names.names)))
            }
        }
    }
}
