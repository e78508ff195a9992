"""Folders past the limits are refused before their files are read."""

import pytest

from moephylo._errors import MoephyloError
from moephylo._io import limits
from tests.io.genes.support import data_in, fasta, gene, write

TREE = "((a:1,b:2):1,c:1,(d:1,e:1):1);" + " " * 1000
PHYLIP = "5 180\n" + "".join(f"{name} {row}\n" for name, row in gene(1).items())


@pytest.mark.parametrize("zipped", ["", ".gz"])
@pytest.mark.parametrize(
    ("limit", "most", "ending", "text", "words"),
    [
        ("MOST_GENES", 3, "fa", fasta(gene(1)), "4 genes, and the limit"),
        ("MOST_GENES", 3, "tre", TREE, "4 genes, and the limit"),
        ("MOST_SITES", 500, "fa", fasta(gene(1)), "720 sites or more"),
        ("MOST_SITES", 500, "phy", PHYLIP, "720 sites or more"),
        ("MOST_BYTES_OF_GENES", 3500, "fa", fasta(gene(1)), "its alignments take"),
        ("MOST_BYTES_OF_TREES", 3500, "tre", TREE, "its trees take"),
    ],
    ids=range(6),
)
def test_no_file_is_read(tmp_path, monkeypatch, limit, most, ending, text, words, zipped):
    write(tmp_path, {f"g{number}.{ending}{zipped}": text for number in range(4)})
    monkeypatch.setattr(limits, limit, most)
    monkeypatch.delattr("moephylo._io.genes.folder.read_source")
    with pytest.raises(MoephyloError, match=words):
        data_in(tmp_path)


def test_the_several_files_of_a_gene_count_once(tmp_path, monkeypatch):
    files = {f"g{n}.{ending}": fasta(gene(n)) for n in (1, 2) for ending in ("fa", "fas", "fa.gz")}
    monkeypatch.setattr(limits, "MOST_GENES", 2)
    monkeypatch.setattr(limits, "MOST_SITES", 360)
    assert data_in(write(tmp_path, files)).sites == 360


@pytest.mark.parametrize(("limit", "words"), [("MOST_CELLS", "1,800 cells"), ("MOST_SITES", "360")])
def test_limits_that_only_the_content_shows(tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 300)
    with pytest.raises(MoephyloError, match=words):
        data_in(write(tmp_path, {"one": fasta(gene(1)), "two": fasta(gene(2))}))


@pytest.mark.parametrize("room", [1000, 3000], ids=["for the text", "for the joined genes"])
def test_genes_that_cannot_fit_in_memory(tmp_path, monkeypatch, room):
    monkeypatch.setattr("moephylo._io.genes.sizes._BYTES_THAT_ALWAYS_FIT", 0)
    monkeypatch.setattr("moephylo._io.genes.sizes.room_in_memory", lambda: room)
    with pytest.raises(MoephyloError, match="of memory"):
        data_in(write(tmp_path, {"1.fa": fasta(gene(1)), "2.fa": fasta(gene(2))}))
