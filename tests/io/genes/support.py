"""Genes to put in folders."""

import gzip
import random
from pathlib import Path

from moephylo._editions import CURRENT_EDITION
from moephylo._io.genes.folder import read_file_or_folder
from moephylo._io.reading import parse_data

MISREAD = Path(__file__).parents[2] / "data" / "misread"
TAXA = ("Alba_minor", "Brixa_lenta", "Corva_nigra", "Dulia_rufa", "Elmis_parva")
CODONS = {"GCT": "A", "TGT": "C", "GAA": "E", "TTC": "F", "ATA": "I", "CTG": "L", "CAG": "Q"}


def gene(seed, names=TAXA):
    """Related coding sequences, by name."""
    rng = random.Random(seed)
    ancestor = rng.choices(list(CODONS), k=60)
    return {
        name: "".join(rng.choice(list(CODONS)) if rng.random() < 0.1 else one for one in ancestor)
        for name in names
    }


def fasta(rows, change=str):
    return "".join(f">{name}\n{change(row)}\n" for name, row in rows.items())


def write(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        pack = gzip.compress if name.endswith(".gz") else bytes
        (folder / name).write_bytes(pack(text.encode()))
    return folder


def opened(folder, edition=CURRENT_EDITION):
    return read_file_or_folder(str(folder), edition)


def data_in(folder, edition=CURRENT_EDITION):
    return parse_data(opened(folder, edition))


def taken(folder):
    return [Path(file.name).name for file in opened(folder).files]
