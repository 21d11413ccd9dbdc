//! What each action does. Those that are about one view go to that view.

use derivo_engine::Verdict;

use super::action::Action;
use super::app::App;
use super::chrome::Focus;
use super::overlay::Overlay;
use super::prompt::{Prompt, Purpose};
use super::session::Session;
use super::terminal::{Ending, Errand};
use super::views::{Effect, ViewKind, whole_verdict};

/// Terminals drop a longer copy without a word.
const LARGEST_COPY: usize = 70_000;

/// Longer rows than this are hard to follow.
const WIDEST_WHOLE: usize = 100;

impl App {
    pub fn act(&mut self, action: Action) {
        // A choice of view waits too, if anything does, so that the keys keep their order.
        let needs_outcome = action.needs_outcome() && self.chrome.focus == Focus::View;
        if self.work.is_searching()
            && (needs_outcome
                || (matches!(action, Action::Show(_) | Action::Save)
                    && !self.work.waiting.is_empty()))
        {
            return self.work.waiting.push(action);
        }
        match action {
            Action::Show(view) => self.show(view),
            Action::SwitchPane => self.chrome.switch_pane(),
            Action::ToggleWorkbook => self.chrome.toggle_workbook(),
            Action::NextQuery => self.move_selection(1),
            Action::PreviousQuery => self.move_selection(-1),
            Action::PageDown if self.chrome.is_presenting => self.in_view(Action::Right),
            Action::PageUp if self.chrome.is_presenting => self.in_view(Action::Left),
            Action::NextVariant | Action::PreviousVariant => {
                self.next_variant(action == Action::NextVariant)
            }
            Action::PickCalculus => self.pick_calculus(),
            Action::Cause if self.book.query().is_some() => self.cause(),
            Action::Definitions | Action::Routine | Action::SearchRules => self.toggle(action),
            Action::Type => {
                self.typing.prompt =
                    Some(Prompt::new(Purpose::Statement, &std::mem::take(&mut self.typing.draft)))
            }
            Action::Edit => {
                self.typing.prompt = Some(Prompt::new(
                    Purpose::Statement,
                    &self.book.query().map(|query| query.summary()).unwrap_or_default(),
                ))
            }
            Action::Find => self.typing.prompt = Some(Prompt::new(Purpose::Find, "")),
            Action::Export if self.book.query().is_some() => {
                self.chrome.overlay = Some(Overlay::Export { selected: 0 })
            }
            Action::Copy if self.has_view() => self.copy(),
            Action::Repair if self.has_view() => self.choose_repair(),
            Action::Whole if self.has_view() => self.open_whole(),
            Action::Save => self.save(false),
            Action::Present => self.present(!self.chrome.is_presenting),
            Action::Theme => self.chrome.next_theme(),
            Action::Help => self.chrome.overlay = Some(Overlay::Help(Default::default())),
            Action::Cancel => self.cancel(),
            Action::Quit if self.book.unsaved() > 0 => {
                self.chrome.overlay = Some(Overlay::Quit { unsaved: self.book.unsaved() })
            }
            Action::Quit => self.host.ending = Some(Ending::Chosen),
            Action::Suspend => self.host.errand = Some(Errand::Suspend),
            Action::Hint | Action::Finish | Action::Undo if self.chrome.view != ViewKind::Prove => {
                self.chrome.say("That key is for proofs by hand. Press 7 to prove this query.")
            }
            _ if self.chrome.focus == Focus::Workbook => self.in_workbook(action),
            _ => self.in_view(action),
        }
    }

    fn cancel(&mut self) {
        if self.cancel_job() {
            return;
        }
        if self.chrome.is_presenting { self.present(false) } else { self.in_view(Action::Back) }
    }

    pub fn show(&mut self, view: ViewKind) {
        self.chrome.view = view;
        self.chrome.focus = Focus::View;
        self.preferences.is_playing = false;
        self.prepare_view();
    }

    fn in_workbook(&mut self, action: Action) {
        let page = self.chrome.pane.viewport.page().cast_signed();
        match action {
            Action::Up => self.move_selection(-1),
            Action::Down => self.move_selection(1),
            Action::PageUp => self.move_selection(-page),
            Action::PageDown => self.move_selection(page),
            Action::First => self.move_selection(isize::MIN),
            Action::Last => self.move_selection(isize::MAX),
            Action::Enter | Action::Right => self.chrome.focus = Focus::View,
            Action::Left => {}
            _ => self.in_view(action),
        }
    }

    pub fn in_view(&mut self, action: Action) {
        let is_shown = !self.work.is_searching() && self.has_view();
        let Some(session) = self.session.as_mut().filter(|_| is_shown) else { return };
        let effect = session.in_view(self.chrome.view, &mut self.preferences, |view, context| {
            view.act(action, context)
        });
        self.apply(effect);
    }

    pub fn apply(&mut self, effect: Effect) {
        match (effect, &mut self.session) {
            (Effect::Notice(text), _) => self.chrome.say(text),
            (Effect::OpenInTree(node, name), Some(session)) => {
                session.open_in_tree(node, name, self.chrome.view);
                self.show(ViewKind::Tree);
            }
            (Effect::Show(view), _) => self.show(view),
            (Effect::Cause, _) => self.cause(),
            (Effect::AskFor(label), _) => self.typing.prompt = Some(Prompt::asking(label)),
            (Effect::Revise(text), _) => self.revise(text),
            (Effect::SetBeside(calculus), Some(session)) => {
                session.set_beside(calculus, &mut self.work.jobs)
            }
            (Effect::PastEnd, _)
                if self.chrome.is_presenting
                    && self.book.selected != self.book.queries().next_back() =>
            {
                self.move_selection(1)
            }
            (Effect::PastEnd, _) => self.preferences.is_playing = false,
            (Effect::BeforeStart, _) if self.chrome.is_presenting => self.move_selection(-1),
            _ => {}
        }
    }

    /// The first step of a proof of a plain query adds the proof below that query.
    fn revise(&mut self, text: String) {
        let own = self.book.calculus_of(self.book.query());
        if !self.session.as_ref().is_some_and(Session::is_proof) {
            self.book.insert(&text);
        } else if own == self.book.calculus() {
            self.book.revise(text);
        } else {
            return self
                .chrome
                .warn(format!("This proof is in {own}. Go back there to change it."));
        }
        self.ask_again();
        self.keep_unsaved();
    }

    fn move_selection(&mut self, by: isize) {
        let queries: Vec<usize> = self.book.queries().collect();
        let position =
            queries.iter().position(|query| Some(*query) == self.book.selected).unwrap_or(0);
        self.select(queries.get(position.saturating_add_signed(by)).or(queries.last()).copied());
    }

    pub fn select(&mut self, query: Option<usize>) {
        self.chrome.pane.viewport.is_detached = false;
        if query.is_some() && query != self.book.selected {
            self.book.selected = query;
            self.book.variant = None;
            self.ask();
        }
    }

    pub fn switch_to(&mut self, calculus: String) {
        self.book.variant = Some(calculus);
        self.ask();
    }

    /// The order is that of the workbook's own calculus, so that going on comes back to it.
    fn next_variant(&mut self, forward: bool) {
        let (book, current) = (&self.book, self.book.calculus().to_string());
        let mut groups = book.library.relatives(book.calculus_of(book.query()));
        if groups.iter().all(|group| !group.contains(&current)) {
            groups = book.library.relatives(&current);
        }
        let mut order = groups.concat();
        if !forward {
            order.reverse();
        }
        let position = order.iter().position(|calculus| *calculus == current).unwrap_or(0);
        order.rotate_left(position + 1);
        let can_express = |calculus: &String| {
            book.query().is_none_or(|query| {
                query.can_be_expressed(&book.library, calculus, &self.work.jobs.quick_limits())
            })
        };
        if let Some(next) =
            order.into_iter().find(|calculus| groups[0].contains(calculus) || can_express(calculus))
        {
            self.switch_to(next);
        }
    }

    fn pick_calculus(&mut self) {
        let library = &self.book.library;
        let names = library.ids().map(String::from).chain(self.own_calculi.paths().cloned());
        let all: Vec<_> = names
            .map(|name| {
                (
                    name.clone(),
                    library.get(&name).map(|calculus| calculus.title().into()).unwrap_or_default(),
                )
            })
            .collect();
        let selected = all.iter().position(|(name, _)| name == self.book.calculus()).unwrap_or(0);
        self.chrome.overlay = Some(Overlay::Calculi { all, filter: String::new(), selected });
    }

    /// Selects the cause in the tree, and goes between that and the explanation.
    fn cause(&mut self) {
        let Some(session) = &mut self.session else { return };
        if session.verdict() == Verdict::Holds {
            self.chrome.say("This query holds. Press v to ask it in a variant.");
            return;
        }
        let has_cause = session.select_cause(&mut self.preferences);
        self.show(if self.chrome.view == ViewKind::Why && has_cause {
            ViewKind::Tree
        } else {
            ViewKind::Why
        });
    }

    fn toggle(&mut self, action: Action) {
        let preferences = &mut self.preferences;
        let (setting, off, on) = match action {
            Action::Definitions => (
                &mut preferences.unfolds,
                "Definitions are shown by name.",
                "Definitions and abbreviations are unfolded.",
            ),
            Action::Routine => (
                &mut preferences.shows_routine,
                "What is routine is hidden.",
                "Everything is shown, as the rules have it.",
            ),
            _ => (
                &mut preferences.shows_search,
                "Trees use the paper's rules.",
                "Trees use the rules that the search ran.",
            ),
        };
        *setting = !*setting;
        self.chrome.say(if *setting { on } else { off });
        self.session.iter_mut().for_each(|session| session.restyle(preferences));
    }

    fn present(&mut self, on: bool) {
        self.chrome.is_presenting = on;
        let stays = !on || self.chrome.view == ViewKind::Prove;
        self.show(if stays { self.chrome.view } else { ViewKind::Steps });
    }

    fn open_whole(&mut self) {
        let Some(session) = &mut self.session else { return };
        // The box has a border and a margin on each side.
        let width = self.chrome.width.saturating_sub(4).min(WIDEST_WHOLE);
        let lines = session.in_view(self.chrome.view, &mut self.preferences, |view, context| {
            view.whole(context, width).unwrap_or_else(|| whole_verdict(context, width))
        });
        self.chrome.overlay = Some(Overlay::Whole(lines, Default::default()));
    }

    fn copy(&mut self) {
        let Some(session) = &mut self.session else { return };
        let (what, text) =
            session.in_view(self.chrome.view, &mut self.preferences, |view, context| {
                view.copy(context, LARGEST_COPY)
            });
        if text.len() > LARGEST_COPY {
            return self.chrome.warn(format!("{what} is too long to copy. Press x to export it."));
        }
        // No terminal says whether it took the text.
        self.chrome.say(format!(
            "{what} was sent to the terminal to copy. Some ignore that; x exports it."
        ));
        self.host.errand = Some(Errand::Copy(text));
    }
}
