"""CSS codes and the states to prepare in them."""
