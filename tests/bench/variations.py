#!/usr/bin/env python3
"""variations.py DERIVO [SHAPE...]: the kinds of query in shapes.py, varied and asked of other calculi.

The targets are the same. They keep a shortcut from fitting only the shape that it was made for.
"""

import itertools
import sys

from shapes import report

TYPES = ["Int", "Bool", "String", "Int -> Int", "{x: Int}", "Bool -> Int & String"]


def unions(calculus, ask):
    """`ask` makes a query from n groups of two types."""
    def shape(n):
        groups = [[f"#c{i}x{j} Top" if calculus == "bowtie" else f"C{i}x{j}" for j in range(2)] for i in range(n)]
        declared = "" if calculus == "bowtie" else "".join(f"nominal {name}\n" for group in groups for name in group)
        return f"calculus {calculus}\n{declared}{ask(groups)}\n"
    return shape


def combinations(groups):
    return list(itertools.product(*groups))


def all_of(groups):
    return " & ".join(f"({' | '.join(group)})" for group in groups)


def any_of(groups):
    return " | ".join(" & ".join(group) for group in groups)


def equivalent(groups):
    choices = combinations(groups)
    return f"sub {all_of(groups)} <: {any_of(choices[::-1])} ==> holds\nsub {any_of(choices)} <: {all_of(groups)} ==> holds"


def dual(groups):
    return f"sub {all_of(combinations(groups))} <: {any_of(groups)} ==> holds"


def one_missing(groups):
    choices = combinations(groups)
    return f"sub {all_of(groups)} <: {any_of(choices[:-3] + choices[-2:])} ==> fails"


def needless(groups):
    """Only the first six unions matter."""
    return f"sub {all_of(groups)} <: {any_of(combinations(groups[:6]))} ==> holds"


def few_clauses(groups):
    return f"sub {all_of(groups)} <: {any_of([[a for a, _ in groups]] + [[b] for _, b in groups])} ==> holds"


def record(labels, ty=lambda i: TYPES[i % len(TYPES)]):
    return " & ".join(f"{{l{i}: {ty(i)}}}" for i in labels)


def width(calculus, ty=lambda i: TYPES[i % len(TYPES)]):
    return lambda n: f"calculus {calculus}\nsub {record(range(n), ty)} <: {record(range(n - 1, 0, -1), ty)} ==> holds\n"


def inside(calculus, around):
    """Each field is on its own in `around`, and all are sought in it together."""
    parts = lambda n: " & ".join(around % record([i]) for i in range(n))
    return lambda n: f"calculus {calculus}\nsub {parts(n)} <: {around % record(range(n - 1, 0, -1))} ==> holds\n"


def in_result(groups):
    return f"sub Int -> {all_of(groups)} <: Int -> {any_of(combinations(groups))} ==> holds"


def every_argument(n):
    parameters, arguments = ", ".join(f"p{i}: Int" for i in range(n)), ", ".join(f"p{i} = {i}" for i in range(n))
    return f"calculus uaena\neval (\\{{{parameters}}}. p2 + p3) {{{arguments}}} ==> 5\n"


def mismatch(n):
    return f"sub {record(range(n))} <: {record(range(n - 1, 0, -1))} & {{l0: Char}} ==> fails\n"


def apart(calculus, keyword, symbol, overlap=0):
    verdict = "fails" if overlap else "holds"
    return lambda n: f"calculus {calculus}\n{keyword} {record(range(n))} {symbol} {record(range(n - overlap, 2 * n))} ==> {verdict}\n"


def variants(keyword, symbol, other):
    union = lambda labels: " | ".join(f"#c{i} Int" for i in labels)
    return lambda n: f"calculus bowtie\n{keyword} {union(range(n))} {symbol} {union(other(n))} ==> holds\n"


def classes(calculus):
    union = lambda names: " | ".join(f"C{i}" for i in names)
    declared = lambda n: "".join(f"nominal C{i}\n" for i in range(n))
    return lambda n: f"calculus {calculus}\n{declared(n)}sub {union(range(n))} <: {union(range(n - 1, -1, -1))} ==> holds\n"


def pairs(n):
    return "calculus app-disjoint\ninfer (" + " ,, ".join(f"{{a{i} = {i}, b{i} = true}}" for i in range(n)) + ").b7 ==> Bool\n"


def projections(calculus):
    def shape(n):
        return f"calculus {calculus}\nassume r : {record(range(n), lambda _: 'Int')}\ninfer {' + '.join(f'r.l{i}' for i in range(n))} ==> Int\n"
    return shape


def cast(n):
    fields = ", ".join(f"l{i} = {i}" for i in range(n))
    return f"calculus app-disjoint\neval ({{{fields}}} : {record(range(n - 1, -1, -1), lambda _: 'Int')}).l7 ==> 7\n"


def field(calculus):
    return lambda n: f"calculus {calculus}\neval {{{', '.join(f'l{i} = {i}' for i in range(n))}}}.l7 ==> 7\n"


def lets(n):
    return "calculus union-merge\neval let x0 = 0 in " + "".join(f"let x{i + 1} = x{i} + 1 in " for i in range(n)) + f"x{n} ==> {n}\n"


def long_sum(calculus):
    return lambda n: f"calculus {calculus}\neval {' + '.join(map(str, range(n)))} ==> {n * (n - 1) // 2}\n"


def recursion(calculus, program):
    return lambda n: f"calculus {calculus}\neval {program} {n} ==> {n * (n + 1) // 2}\n"


FIX = r"(fix (go: Int -> Int). \(n: Int). if n == 0 then 0 else n + go (n - 1))"

SHAPES = {
    **{f"{ask.__name__}/{calculus}": (unions(calculus, ask), 4, 8, False)
       for ask in (equivalent, dual, one_missing, in_result) for calculus in ("bowtie", "union-dist", "union-classes")},
    **{f"{ask.__name__}/{calculus}": (unions(calculus, ask), 8, 40, False)
       for ask in (needless, few_clauses) for calculus in ("bowtie", "union-dist")},
    **{f"width/{calculus}": (width(calculus), 900, 9000, True)
       for calculus in ("app", "app-overload", "app-disjoint", "fiplus", "bowtie", "iu")},
    "nested": (width("app", lambda i: f"{{m{i}: Int}}"), 900, 9000, True),
    **{f"{name}/{calculus}": (inside(calculus, around), 900, 9000, True)
       for name, around in (("results", "(Int -> %s)"), ("one_label", "{a: %s}")) for calculus in ("app", "bowtie", "fiplus")},
    "every_argument": (every_argument, 100, 1000, False),
    "mismatch": (mismatch, 900, 9000, True),
    "disjoint": (apart("app-disjoint", "disjoint", "*"), 900, 9000, True),
    "disjoint/fiplus": (apart("fiplus", "disjoint", "*"), 900, 9000, True),
    "overlap": (apart("app-disjoint", "disjoint", "*", 1), 900, 9000, True),
    "mergeable": (apart("bowtie", "mergeable", "><"), 900, 9000, True),
    "variants": (variants("sub", "<:", lambda n: range(n, -1, -1)), 900, 9000, True),
    "distinguishable": (variants("distinguishable", "<>", lambda n: range(n, 2 * n)), 900, 9000, True),
    **{f"classes/{calculus}": (classes(calculus), 900, 9000, True) for calculus in ("union-dist", "union-poly")},
    "pairs": (pairs, 900, 9000, True),
    **{f"projections/{calculus}": (projections(calculus), 900, 9000, True) for calculus in ("app", "bowtie", "iu")},
    **{f"field/{calculus}": (field(calculus), 900, 9000, True) for calculus in ("app", "fiplus", "bowtie", "iu")},
    "lets": (lets, 900, 9000, True),
    "cast": (cast, 900, 9000, True),
    **{f"sum/{calculus}": (long_sum(calculus), 900, 9000, True)
       for calculus in ("stlc", "app", "app-disjoint", "bowtie", "union", "iu", "duo", "fiplus", "dunfield", "selective")},
    "recursion/dunfield": (recursion("dunfield", r"(fix go. \n. if n == 0 then 0 else n + go (n - 1) : Int -> Int)"), 2000, 20000, True),
    "recursion/selective": (recursion("selective", "let rec go n = if n = 0 then 0 else n + go (n - 1) in go"), 2000, 20000, True),
    "loop/selective": (recursion("selective", "let rec go a n = if n = 0 then a else go (a + n) (n - 1) in go 0"), 2000, 20000, True),
}

if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(not report(sys.argv[1], {name: SHAPES[name] for name in sys.argv[2:] or SHAPES}))
