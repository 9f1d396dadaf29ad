"""What depends on JAX's compiler: its private names, hints on fusion, and fast kernels."""
