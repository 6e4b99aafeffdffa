"""The large-game path: members as rows of floats, and the peel and the check compiled with Numba."""
