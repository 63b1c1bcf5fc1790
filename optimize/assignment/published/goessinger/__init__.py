"""The three methods of Gössinger, Pishchulov and Dobos for assigning articles and manpower.

`miqcp` is their quadratic model, `sequential` their hierarchical heuristic (2018), and `mccormick`
their later linearisation over intervals that a metamodel predicts.
"""
