"""How large a file or a folder may be. Each limit is above real use, and is there to fail fast."""

MOST_TAXA = 20_000
MOST_SITES = 20_000_000
MOST_BYTES = 500_000_000  # of a data or tree file, after unzipping
MOST_GENES = 40_000  # in a folder: twice the genes of a mammal
MOST_CELLS = 20_000_000_000  # taxa by sites of joined genes: 1,000 taxa at the most sites
MOST_BYTES_OF_GENES = 25_000_000_000  # a folder's alignments, unzipped: those cells, and names
MOST_BYTES_OF_TREES = 1_000_000_000  # a folder's trees, unzipped: 10,000 of 1,000 taxa take half
MOST_YAML_CHARACTERS = 100_000
MOST_YAML_DEPTH = 20
MOST_YAML_ALIASES = 200
MOST_YAML_VALUES = 10_000  # with every alias written out
