"""The continuous spectrum: scattering and the spectral density, from the waves that leave through open ends."""
