"""Simple rules that build a plan in one pass, as sites do today."""
