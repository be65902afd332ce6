"""Average costs: what every stream and product costs, by exergy."""
