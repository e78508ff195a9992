"""Parsimony alone against the published records, and the two distance criteria together."""

from pathlib import Path

import ours

# The best known in 2007 (Viana), and ZILLA's best known.
REAL = {
    "GRIS": 172,
    "ANGI": 216,
    "TENU": 682,
    "ETHE": 372,
    "ROPA": 325,
    "GOLO": 496,
    "SCHU": 759,
    "CARP": 548,
}
RANDOM = {"TST01": 547, "TST14": 1173, "TST15": 765, "TST20": 673}
RECORDS = REAL | RANDOM | {"ZILLA_500": 16218}


def parsimony(data: Path, work: Path) -> None:
    rows = []
    for name, record in RECORDS.items():
        limit = ("--time-limit", 30) if name == "ZILLA_500" else ()
        file = next(data.glob(f"*/{name}.phy"))
        run = ours.run(file, work / f"{name}-steps", "--objectives", "parsimony", *limit)
        reached = run.history["seconds"][run.history["parsimony"] <= record]
        when = f"{reached[0]:.1f}" if len(reached) else "never"
        rows.append([record, f"{run.front['parsimony'][0]:.0f}", when, f"{run.seconds:.1f}"])
    ours.print_header("", *RECORDS)
    titles = ("Record", "Ours", "Seconds to the record", "Seconds in all")
    for title, *cells in zip(titles, *rows, strict=True):
        ours.print_row(title, *cells)


def distances(data: Path, work: Path) -> None:
    ours.print_header("Data", "Trees", "Least squares", "Minimum evolution", "Seconds")
    for name, file in (
        ("rodents22", "example:rodents22"),
        ("ZILLA_500", data / "dna/ZILLA_500.phy"),
    ):
        run = ours.run(
            file, work / f"{name}-distances", "--objectives", "least_squares,minimum_evolution"
        )
        ends = (f"{best:.8g}" for best in ours.costs(run.front).min(axis=0))
        ours.print_row(name, len(run.trees), *ends, f"{run.seconds:.1f}")


if __name__ == "__main__":
    arguments = ours.parser_for(__doc__).parse_args()
    ours.warm_up(arguments.work)
    parsimony(arguments.data, arguments.work)
    distances(arguments.data, arguments.work)
