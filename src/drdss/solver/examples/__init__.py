"""Built-in cases, to try DRDSS without a network of one's own."""

from drdss.solver.examples.catalogue import Example, find_example, list_examples, load_example

__all__ = ["Example", "find_example", "list_examples", "load_example"]
