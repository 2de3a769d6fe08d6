:- use_module(library(chr)).
:- chr_constraint ask/0, item/1.

% ANCHOR: rules
small @ ask, item(X) <=> X < 2 | print(small(X)), nl.
any   @ ask, item(X) <=> print(any(X)), nl.
% ANCHOR_END: rules

main :- item(1), item(2), ask.
