"""The cheapest initial failures whose cascade takes some nodes down and leaves others up.

Two kinds of set describe the answers. An answer holds a member of every path set, which is a set
that keeps a down node working for as long as none of its members is chosen. And it does not hold
all of any conflict, which is a set that takes an up node down. Cascades find both as needed.

The worst-case solver's presolve is not used. Its rules of dominance take more failure to be no
worse, which is false once something must stay up.
"""
