"""Simulated annealing of circuits.

There are two annealers: one for circuits of CNOTs on CSS states, and one for any Clifford circuit. Their
inner loops, `css/` and `clifford/`, run as machine code and share `common/`. `walk` and the modules that end
in `_walk` run one walk, `search` runs generations of walks, and the other searches plan those.

May also import: encoders, model, options, runner.
"""
