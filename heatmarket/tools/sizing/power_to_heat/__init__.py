"""How much surplus wind and solar power heat networks can absorb, after Novosel (2023)."""
