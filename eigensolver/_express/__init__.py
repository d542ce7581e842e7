"""Small regular problems, solved by the kernels of the general way with almost no Python between them."""
