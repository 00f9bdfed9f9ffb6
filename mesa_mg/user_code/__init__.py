"""Loading, copying and fingerprinting the classes and functions that users write."""
