"""The kernels' C++ sources, and how they become one library."""
