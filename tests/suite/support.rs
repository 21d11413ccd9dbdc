//! What the tests share.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use derivo_engine::{
    Finding, Library, Limits, Outcome, Statement, StatementKind, Verdict, Workbook, verify,
};

/// Reads a `.rules` path from the project's root.
pub static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
    Library::new().with_reader(|path| {
        std::fs::read_to_string(root().join(path)).map_err(|error| error.to_string())
    })
});

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files with this extension in a folder of the project, and in its subfolders.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let (mut files, mut pending) = (Vec::new(), vec![root().join(folder)]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|found| found == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// Answers the last statement of `text`, which may declare things first.
pub fn ask(calculus: &str, text: &str) -> Outcome {
    Workbook::parse(text).statements().next_back().unwrap().ask(
        &LIBRARY,
        calculus,
        &Limits::default(),
    )
}

/// Whether a query holds. Any verdict but `holds` and `fails` fails the test.
pub fn holds(calculus: &str, text: &str) -> bool {
    let outcome = ask(calculus, text);
    assert!(
        matches!(outcome.verdict(), Verdict::Holds | Verdict::Fails),
        "{text} is {} in {calculus}: {:?}",
        outcome.verdict(),
        outcome.error()
    );
    outcome.verdict() == Verdict::Holds
}

/// Gives each query of every case workbook and sample to `check`, with its place and its outcome.
pub fn each_case(mut check: impl FnMut(&str, &Statement, &mut Outcome)) {
    for path in [files("tests/cases", "derivo"), files("samples", "derivo")].concat() {
        let folder = path.parent().unwrap().to_path_buf();
        let text = std::fs::read_to_string(&path).unwrap();
        let beside = Library::new().with_reader(move |name| {
            std::fs::read_to_string(folder.join(name)).map_err(|error| error.to_string())
        });
        let library = if text.contains(".rules") { &beside } else { &*LIBRARY };
        for statement in Workbook::parse(&text).statements() {
            let place =
                format!("{}:{}", path.strip_prefix(root()).unwrap().display(), statement.line());
            let calculus = statement.calculus(library).unwrap_or(Library::DEFAULT);
            if statement.kind() == StatementKind::Query {
                check(
                    &place,
                    &statement,
                    &mut statement.ask(library, calculus, &Limits::default()),
                );
            } else if let Err(error) = statement.check(library, calculus, &Limits::default()) {
                panic!("{place}: {error}");
            }
        }
    }
}

/// Each query of a workbook meets its expectation, and `verify` agrees with its export.
pub fn assert_met_and_verified(workbook: &str) {
    let (path, limits) = (root().join(workbook), Limits::default());
    let text = std::fs::read_to_string(&path).unwrap();
    let library = Library::new().with_reader(move |name| {
        std::fs::read_to_string(path.with_file_name(name)).map_err(|error| error.to_string())
    });
    for query in Workbook::parse(&text).statements().filter(|it| it.kind() == StatementKind::Query)
    {
        let mut outcome = query.ask(&library, query.calculus(&library).unwrap(), &limits);
        let json = outcome.to_json(true);
        assert!(outcome.expectation().is_some_and(|it| it.met), "{json}");
        let wanted = match outcome.verdict() {
            Verdict::Holds => Finding::Derived,
            Verdict::Fails => Finding::Refuted,
            other => Finding::Unconfirmed { verdict: other.to_string() },
        };
        let verification = verify(&json, &library, Library::DEFAULT, &limits).next().unwrap();
        assert_eq!(verification.unwrap().finding, wanted, "{json}");
    }
}
