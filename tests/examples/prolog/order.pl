:- use_module(library(chr)).
:- chr_constraint item/1, pair/2.

% ANCHOR: rules
pair @ item(X), item(Y) <=> pair(X, Y).
% ANCHOR_END: rules

:- chr_constraint kept/1, twin/1, older/1, ask/0, newest/1, left/1, idle/0, wake/0, woke/0.

both   @ kept(X), kept(Y) ==> print(both(X, Y)), nl.
twin   @ twin(X) \ twin(_) <=> left(X).
newest @ older(X), ask <=> newest(X).
idle   @ idle # passive, wake <=> woke.

show(Value) :- forall(find_chr_constraint(Value), (print(Value), nl)).

main :-
    item(1), item(2), show(pair(_, _)),
    kept(1), kept(2),
    twin(1), twin(2), show(left(_)),
    older(1), older(2), ask, show(newest(_)),
    wake, idle, show(idle).
