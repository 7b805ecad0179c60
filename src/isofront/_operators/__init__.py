"""Pure array functions and compiled kernels that the algorithms share."""
