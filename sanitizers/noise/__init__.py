"""Noise and its price. The only subpackage that imports OpenDP."""
