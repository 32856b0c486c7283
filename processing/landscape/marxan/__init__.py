"""The input files of Marxan and CLUZ."""
