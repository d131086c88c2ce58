"""How accurate and how safe a rule is."""
