"""What the compiled kernels stand on: the decorators and a vector type."""
