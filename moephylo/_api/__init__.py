"""The functions and classes that `import moephylo` gives."""
