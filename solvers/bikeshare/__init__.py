"""Repositioning shared bicycles with one van and spare room on a train.

The model is from chapter 5 of Farzadnia's thesis (2022). Only `schoolrun bikes` uses this package.
"""
