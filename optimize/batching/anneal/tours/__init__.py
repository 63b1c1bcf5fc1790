"""Annealing for small orders: change the tours, and let the orders follow.

A small order lies on the way of many tours, and costs nothing on any of them. Moving orders one by
one then mostly shuffles plans of equal length, and seldom frees a whole aisle. So here a move cuts
a string of neighbouring stops out of a tour, or adds some. It stands if every order still finds a
cart that passes its stops, even if others must change carts to make room.
"""
