"""What is built on solve(): checks, comparisons, sweeps and the figures of the paper."""
