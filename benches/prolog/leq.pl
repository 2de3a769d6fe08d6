% N variables, each at most the next and the last at most the first. Answer: how many end equal to the first.
:- use_module(library(chr)).
:- chr_option(debug, off).
:- chr_option(optimize, full).
:- chr_option(check_guard_bindings, off).
:- chr_constraint leq(?any, ?any).

same   @ leq(X,X) <=> true.
mutual @ leq(X,Y), leq(Y,X) <=> X = Y.
dedup  @ leq(X,Y) \ leq(X,Y) <=> true.
chain  @ leq(X,Y), leq(Y,Z) ==> leq(X,Z).

run(N, Answer) :-
    length([First|Rest], N), append(Rest, [First], Next), maplist(leq, [First|Rest], Next),
    include(==(First), Next, Equal), length(Equal, Answer).
