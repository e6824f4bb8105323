"""Vocabularies: their schema, its checks, and the grammars that they compile to."""
