"""Estimates that rest on an expert's labels, and assume nothing about annotators.

Read `rounds` first: it has the estimator's formula. The models only make it narrower.
"""
