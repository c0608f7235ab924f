"""What is optimised: each problem has a model, a kernel and a reference."""
