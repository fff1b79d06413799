"""Sets of initial failures that reach a goal: the cheapest, and all the minimal ones in order.

A cut set reaches the goal. A path set keeps it out of reach for as long as none of its members is
an initial failure. So a set is a cut set exactly when it holds a member of every path set. Path
sets are found as they are needed, by cascades alone, so the methods here hold for any model.
"""
