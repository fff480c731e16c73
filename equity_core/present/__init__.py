"""Sentences, tables, figures and files. The pages, the command and the report share them."""
