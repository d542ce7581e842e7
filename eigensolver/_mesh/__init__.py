"""From coefficients to cells: sampling, jumps, the Liouville form, singular and infinite ends."""
