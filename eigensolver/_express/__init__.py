"""Small regular problems, solved by the kernels of the general way with no Python between them."""
