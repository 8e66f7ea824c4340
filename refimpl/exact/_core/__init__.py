"""The kernel type, and the linear algebra and graph theory of its matrix."""
