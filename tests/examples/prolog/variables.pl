:- use_module(library(chr)).
:- chr_constraint price/2, lookup/2, double/2.

% ANCHOR: rules
lookup @ price(Item, P) \ lookup(Item, Answer) <=> Answer = P.
double @ double(X, Y) <=> nonvar(X) | Y is 2 * X.
% ANCHOR_END: rules

main :- double(X, Y), lookup(tea, X), price(tea, 4), print([X, Y]), nl, \+ double(X, 9).
