"""Track centre-lines, and fixes projected onto them."""
