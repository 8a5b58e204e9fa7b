"""Gudmundsson, Magnusson and Saemundsson on weighted improper colouring of digraphs."""
