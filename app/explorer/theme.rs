//! Themes: a style for each role that text can play.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;
use toml::Spanned;

use crate::document::Document;

const BUILT_IN: [(&str, &str); 4] = [
    ("dark", include_str!("../../themes/dark.toml")),
    ("light", include_str!("../../themes/light.toml")),
    ("high-contrast", include_str!("../../themes/high-contrast.toml")),
    ("monochrome", include_str!("../../themes/monochrome.toml")),
];

/// The role that a piece of text plays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ink {
    #[default]
    Plain,
    Faint,
    Comment,
    Title,
    Border,
    Focus,
    Key,
    Rule,
    Holds,
    Fails,
    Stopped,
    Selected,
    Redex,
    Keyword,
    Type,
    Label,
    Literal,
    /// A name that a legend explains.
    Name,
    Binding(usize),
}

impl Ink {
    fn is_of_a_word(self) -> bool {
        matches!(self, Self::Keyword | Self::Type | Self::Label | Self::Literal | Self::Name)
    }
}

const ROLES: [(&str, Ink); 18] = [
    ("plain", Ink::Plain),
    ("faint", Ink::Faint),
    ("comment", Ink::Comment),
    ("title", Ink::Title),
    ("border", Ink::Border),
    ("focus", Ink::Focus),
    ("key", Ink::Key),
    ("rule", Ink::Rule),
    ("holds", Ink::Holds),
    ("fails", Ink::Fails),
    ("stopped", Ink::Stopped),
    ("selected", Ink::Selected),
    ("redex", Ink::Redex),
    ("keyword", Ink::Keyword),
    ("type", Ink::Type),
    ("label", Ink::Label),
    ("literal", Ink::Literal),
    ("name", Ink::Name),
];

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a style in quotes, or a list of them")]
enum Setting {
    One(String),
    Several(Vec<String>),
}

#[derive(Clone, Debug, Default)]
pub struct Theme {
    pub name: String,
    roles: [Style; ROLES.len()],
    bindings: Vec<Style>,
}

impl Theme {
    /// The themes that `T` goes through, starting with `chosen`: a built-in name or a path.
    pub fn cycle(chosen: Option<&str>, colour: bool, size_limit: u64) -> Result<Vec<Self>> {
        let mut themes =
            BUILT_IN.iter().map(|(name, _)| Self::built_in(name)).collect::<Result<Vec<_>>>()?;
        let chosen = chosen.unwrap_or(if colour { "dark" } else { "monochrome" });
        match themes.iter().position(|theme| theme.name == chosen) {
            Some(position) => themes.rotate_left(position),
            None => {
                let names = BUILT_IN.map(|(name, _)| name).join(", ");
                let file = Document::read(Path::new(chosen), size_limit)
                    .with_context(|| format!("`{chosen}` is none of the themes {names}"))?;
                themes.insert(0, Self::parse(chosen, &file.text, Self::built_in("dark")?)?);
            }
        }
        Ok(if colour { themes } else { themes.into_iter().map(Self::without_colour).collect() })
    }

    fn built_in(name: &str) -> Result<Self> {
        let (_, text) = BUILT_IN
            .iter()
            .find(|(known, _)| *known == name)
            .ok_or_else(|| anyhow!("there is no theme `{name}`"))?;
        Self::parse(
            name,
            text,
            if name == "dark" { Self::default() } else { Self::built_in("dark")? },
        )
    }

    /// `base` with the changes that `text` lists.
    fn parse(name: &str, text: &str, base: Self) -> Result<Self> {
        // Text pasted from a page brings no-break spaces, which TOML does not take as spaces.
        let text = &text.replace('\u{a0}', " ");
        let at = |offset: usize, message: &str| {
            let before = text.get(..offset).unwrap_or_default();
            let column = before.chars().rev().take_while(|c| *c != '\n').count() + 1;
            anyhow!("{name}:{}:{column}: {message}", before.matches('\n').count() + 1)
        };
        let settings: BTreeMap<Spanned<String>, Setting> = toml::from_str(text)
            .map_err(|error| at(error.span().map_or(0, |span| span.start), error.message()))?;
        let mut theme = match settings.iter().find(|(key, _)| key.get_ref() == "extends") {
            Some((key, Setting::One(parent))) => {
                Self::built_in(parent).map_err(|error| at(key.span().start, &error.to_string()))?
            }
            _ => base,
        };
        // A file that may be for another background gets no colours that it did not choose.
        let sets = |role: &str| settings.keys().any(|key| key.get_ref() == role);
        if sets("plain") || (sets("faint") && !sets("extends")) {
            let roles = ROLES.iter().zip(&mut theme.roles);
            roles.filter(|((_, ink), _)| ink.is_of_a_word()).for_each(|(_, style)| style.fg = None);
        }
        for (key, setting) in &settings {
            let style = |words: &String| {
                parse_style(words).map_err(|word| {
                    at(
                        key.span().start,
                        &format!("`{word}` is no colour, and none of bold, dim, italic, underlined, reversed"),
                    )
                })
            };
            match (
                key.get_ref().as_str(),
                ROLES.iter().position(|(role, _)| role == key.get_ref()),
                setting,
            ) {
                (_, Some(role), Setting::One(words)) => theme.roles[role] = style(words)?,
                ("bindings", _, Setting::Several(list)) if !list.is_empty() => {
                    theme.bindings = list.iter().map(style).collect::<Result<_>>()?
                }
                ("extends", _, Setting::One(_)) => {}
                _ => {
                    let roles = ROLES.map(|(role, _)| role).join(", ");
                    return Err(at(
                        key.span().start,
                        &format!(
                            "expected `extends`, a list for `bindings`, or a style for one of: {roles}"
                        ),
                    ));
                }
            }
        }
        Ok(Self { name: name.into(), ..theme })
    }

    fn without_colour(mut self) -> Self {
        for style in self.roles.iter_mut().chain(&mut self.bindings) {
            style.fg = None;
            style.bg = None;
        }
        // Colour may have been all that set the selection apart.
        ROLES
            .iter()
            .zip(&mut self.roles)
            .filter(|((_, ink), _)| *ink == Ink::Selected)
            .for_each(|(_, style)| *style = style.add_modifier(Modifier::REVERSED));
        self
    }

    pub fn style(&self, ink: Ink) -> Style {
        let own = match ink {
            Ink::Binding(number) => self.bindings.get(number % self.bindings.len().max(1)),
            _ => ROLES.iter().position(|(_, role)| *role == ink).map(|role| &self.roles[role]),
        };
        Style::reset().patch(self.roles[0]).patch(own.copied().unwrap_or_default())
    }
}

/// The error is the word that means nothing.
fn parse_style(words: &str) -> Result<Style, &str> {
    let (mut style, mut words) = (Style::new(), words.split_whitespace());
    while let Some(word) = words.next() {
        style = match word {
            "bold" => style.add_modifier(Modifier::BOLD),
            "dim" => style.add_modifier(Modifier::DIM),
            "italic" => style.add_modifier(Modifier::ITALIC),
            "underlined" => style.add_modifier(Modifier::UNDERLINED),
            "reversed" => style.add_modifier(Modifier::REVERSED),
            "on" => words
                .next()
                .map_or(Err(word), |colour| colour.parse::<Color>().map_err(|_| colour))
                .map(|colour| style.bg(colour))?,
            _ => style.fg(word.parse::<Color>().map_err(|_| word)?),
        };
    }
    Ok(style)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of a colour of the cube or the greys, as WCAG defines it.
    fn luminance(colour: Color) -> f64 {
        let Color::Indexed(number @ 16..) = colour else { panic!("{colour} varies by terminal") };
        let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
        let channels = match number - 16 {
            cube @ ..216 => [cube / 36, cube / 6 % 6, cube % 6].map(level),
            grey => [8 + 10 * (grey - 216); 3],
        };
        let linear = channels.map(|it| ((f64::from(it) / 255.0 + 0.055) / 1.055).powf(2.4));
        0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
    }

    #[test]
    fn all_text_stands_out_from_its_background() {
        for (name, least) in [("dark", 4.5), ("light", 4.5), ("high-contrast", 7.0)] {
            let theme = Theme::built_in(name).unwrap();
            let inks = ROLES.map(|(_, ink)| ink).into_iter().chain((0..8).map(Ink::Binding));
            for ink in inks.filter(|ink| *ink != Ink::Border) {
                let style = theme.style(ink);
                // The dark theme leaves these to the terminal.
                let [text, background] = [(style.fg, 252), (style.bg, 234)].map(|(own, usual)| {
                    luminance(own.filter(|it| *it != Color::Reset).unwrap_or(Color::Indexed(usual)))
                });
                let contrast = (text.max(background) + 0.05) / (text.min(background) + 0.05);
                assert!(contrast >= least, "{ink:?} of {name}: {contrast}");
            }
        }
    }

    #[test]
    fn a_theme_for_another_background_inherits_no_colours_for_formulas() {
        let colour_of_types = |text: &str| {
            let theme = Theme::parse("own", text, Theme::built_in("dark").unwrap()).unwrap();
            theme.style(Ink::Type).fg
        };
        assert_eq!(colour_of_types("plain = 'black on white'"), Some(Color::Black));
        assert_eq!(colour_of_types("plain = 'black on white'\ntype = 'blue'"), Some(Color::Blue));
        assert_eq!(colour_of_types("faint = '242'"), Some(Color::Reset));
        assert_eq!(colour_of_types("holds = 'green'"), Some(Color::Indexed(116)));
    }
}
