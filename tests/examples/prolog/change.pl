% ANCHOR: rules
:- use_module(library(chr)).
:- chr_constraint coin/1, due/1, paid/1.

done @ due(0) <=> true.
pay  @ coin(C), due(D) <=> C =< D | (paid(C), R is D - C, due(R) ; due(D)).
poor @ due(_) <=> fail.
% ANCHOR_END: rules

main :-
    forall((coin(2), coin(3), coin(4), coin(5), due(7)),
           (findall(C, find_chr_constraint(paid(C)), Coins), msort(Coins, Sorted), print(Sorted), nl)).
