//! Finding the declared name that a word misspells, without comparing it with each of them.

use crate::error::most_edits;

/// A search gives the best so far after this many letters of other names.
const MOST_LETTERS: usize = 4_000;

/// Names in the order of their lower-case letters, so that those with one prefix are together.
#[derive(Debug)]
pub(super) struct NearNames(Vec<Name>);

/// In lower case, and as it is written.
type Name = (Vec<char>, String);

fn letters(name: &str) -> Vec<char> {
    name.to_lowercase().chars().collect()
}

impl NearNames {
    pub fn new<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let mut names: Vec<_> = names.map(|name| (letters(name), name.to_string())).collect();
        names.sort_unstable();
        Self(names)
    }

    /// What [`crate::error::closest`] would choose. A tight bound prunes best, so it widens by one.
    pub fn closest(&self, typed: &str) -> Option<&str> {
        let (mut table, mut letters_left) = (Distances::new(letters(typed)), MOST_LETTERS);
        (0..=most_edits(typed))
            .find_map(|edits| self.within(typed, edits, &mut table, &mut letters_left))
    }

    fn within(
        &self,
        typed: &str,
        edits: usize,
        table: &mut Distances,
        letters_left: &mut usize,
    ) -> Option<&str> {
        let (mut rest, mut best) = (&self.0[..], None);
        while let Some((letters, name)) = rest.first().filter(|_| *letters_left > 0) {
            table.keep_prefix_of(letters);
            while table.prefix.len() < letters.len() && table.least() <= edits {
                table.push(letters[table.prefix.len()]);
                *letters_left = letters_left.saturating_sub(1);
            }
            if table.least() > edits {
                rest = after_prefix(rest, &table.prefix);
                continue;
            }
            if table.whole() <= edits
                && name != typed
                && best.is_none_or(|best: &str| **name < *best)
            {
                best = Some(name.as_str());
            }
            rest = &rest[1..];
        }
        best
    }
}

/// The names after those at the start that have `prefix`. These are mostly few.
fn after_prefix<'a>(names: &'a [Name], prefix: &[char]) -> &'a [Name] {
    let has_prefix = |(letters, _): &Name| letters.starts_with(prefix);
    let mut end = 1;
    while names.get(end).is_some_and(has_prefix) {
        end *= 2;
    }
    &names[names[..end.min(names.len())].partition_point(has_prefix)..]
}

/// The edit distances from each prefix of a word to each prefix of another, which grows and
/// shrinks. Swapping two letters is one edit.
struct Distances {
    word: Vec<char>,
    prefix: Vec<char>,
    /// A row for each length of `prefix`, with a column for each length of `word`.
    rows: Vec<usize>,
}

impl Distances {
    fn new(word: Vec<char>) -> Self {
        Self { rows: (0..=word.len()).collect(), word, prefix: Vec::new() }
    }

    fn width(&self) -> usize {
        self.word.len() + 1
    }

    fn keep_prefix_of(&mut self, other: &[char]) {
        let shared = self.prefix.iter().zip(other).take_while(|(a, b)| a == b).count();
        self.prefix.truncate(shared);
        self.rows.truncate((shared + 1) * self.width());
    }

    fn push(&mut self, letter: char) {
        let (width, previous) = (self.width(), self.prefix.last().copied());
        self.prefix.push(letter);
        self.rows.push(self.prefix.len());
        for (column, own) in self.word.iter().enumerate() {
            let (rows, at) = (&self.rows, self.rows.len());
            let replaced = rows[at - width - 1] + usize::from(*own != letter);
            let mut distance = replaced.min(rows[at - 1].min(rows[at - width]) + 1);
            if column > 0 && previous == Some(*own) && self.word[column - 1] == letter {
                distance = distance.min(rows[at - 2 * width - 2] + 1);
            }
            self.rows.push(distance);
        }
    }

    /// No name that starts with the prefix is nearer than this.
    fn least(&self) -> usize {
        self.rows[self.rows.len() - self.width()..].iter().copied().min().unwrap_or_default()
    }

    fn whole(&self) -> usize {
        self.rows[self.rows.len() - 1]
    }
}

#[cfg(test)]
mod tests {
    use super::NearNames;
    use crate::error::closest;

    #[test]
    fn it_chooses_as_comparing_with_every_name_does() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut word = || -> String {
            (0..random.usize(1..9)).map(|_| ['a', 'b', 'c', 'B'][random.usize(..4)]).collect()
        };
        let names: Vec<String> = (0..150).map(|_| word()).collect();
        let near = NearNames::new(names.iter().map(String::as_str));
        for typed in (0..300).map(|_| word()) {
            let expected = closest(&typed, names.iter().map(String::as_str));
            assert_eq!(near.closest(&typed), expected, "{typed}");
        }
    }
}
