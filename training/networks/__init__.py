"""The networks in JAX, and what each is taught. The kernels in `hairpin` run the same forward passes."""
