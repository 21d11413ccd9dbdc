//! Where a workbook's block comments are. Cutting it into statements and lexing one must agree.

use crate::error::Span;

/// The block comments of one kind in `text`, nested ones too, in the order that they open.
///
/// An opener counts only before white space or a letter, and only if it has a closer of its own:
/// `{-1}`, `(*)` and `(* : A)` may all be terms.
pub(crate) fn block_comments(text: &str, opener: &str, closer: &str) -> Vec<Span> {
    let opens_prose = |at: &usize| {
        text[at + opener.len()..].starts_with(|c: char| c.is_whitespace() || c.is_alphabetic())
    };
    let (mut comments, mut open) = (Vec::new(), Vec::new());
    if !text.contains(closer) {
        return comments;
    }
    let mut openers = text.match_indices(opener).map(|(at, _)| at).filter(opens_prose).peekable();
    // The closer in `(*)` is half of an opener.
    let is_whole = |at: &usize| !text.get(..at + 1).is_some_and(|text| text.ends_with(opener));
    for at in text.match_indices(closer).map(|(at, _)| at).filter(is_whole) {
        while let Some(start) = openers.next_if(|start| start + opener.len() <= at) {
            open.push(start);
        }
        comments.extend(open.pop().map(|start| Span::new(start, at + closer.len())));
    }
    comments.sort_unstable_by_key(|comment| comment.start);
    comments
}

/// The end of the one of `comments` that opens at `start`.
pub(crate) fn end_of_comment(comments: &[Span], start: usize) -> Option<usize> {
    let index = comments.binary_search_by_key(&start, |comment| comment.start).ok()?;
    Some(comments[index].end)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(text: &str) -> Vec<&str> {
        block_comments(text, "(*", "*)").into_iter().map(|span| &text[span.range()]).collect()
    }

    #[test]
    fn comments_nest() {
        assert_eq!(found("a (* b (*c*) *) d"), ["(* b (*c*) *)", "(*c*)"]);
    }

    #[test]
    fn an_opener_without_a_closer_of_its_own_is_no_comment() {
        assert_eq!(found("(* : A) (*) (* b *)"), ["(* b *)"]);
    }
}
