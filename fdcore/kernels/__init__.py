"""What every Numba kernel is built from: one decorator, a safe cache, random numbers and fast maths."""
