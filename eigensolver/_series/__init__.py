"""From a cell to its transfer matrix: the Laguerre series, NSBF and SPPS."""
