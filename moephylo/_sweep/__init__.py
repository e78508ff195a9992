"""Data sets x algorithms x settings x seeds: planning the runs, and seeing them done."""
