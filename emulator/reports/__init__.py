"""Shows results to people. Nothing here computes a gain: those come from results/verdict.py.

terminal/ has what the commands print, html/ the pages, figures/ the plots, and paper/ the tables and
figures that reproduce the paper. Start at terminal/run.py, the summary that follows a run.
"""
