% A ripple-carry adder of N bits: all gates are posted, and then the inputs are bound. Answer: a checksum of the sum's bits.
:- use_module(library(chr)).
:- chr_option(debug, off).
:- chr_option(optimize, full).
:- chr_option(check_guard_bindings, off).
:- chr_constraint and(?any, ?any, ?any), or(?any, ?any, ?any), xor(?any, ?any, ?any).

and_0y  @ and(0,_,Z) <=> Z = 0.
and_x0  @ and(_,0,Z) <=> Z = 0.
and_1y  @ and(1,Y,Z) <=> Y = Z.
and_x1  @ and(X,1,Z) <=> X = Z.
and_1   @ and(X,Y,1) <=> X-Y = 1-1.
and_xx  @ and(X,X,Z) <=> X = Z.

or_1y   @ or(1,_,Z) <=> Z = 1.
or_x1   @ or(_,1,Z) <=> Z = 1.
or_0y   @ or(0,Y,Z) <=> Y = Z.
or_x0   @ or(X,0,Z) <=> X = Z.
or_0    @ or(X,Y,0) <=> X-Y = 0-0.
or_xx   @ or(X,X,Z) <=> X = Z.

xor_0y  @ xor(0,Y,Z) <=> Y = Z.
xor_x0  @ xor(X,0,Z) <=> X = Z.
xor_0   @ xor(X,Y,0) <=> X = Y.
xor_1y1 @ xor(1,Y,1) <=> Y = 0.
xor_x11 @ xor(X,1,1) <=> X = 0.
xor_xx  @ xor(X,X,Z) <=> Z = 0.

gates(0, Carry, [], [Carry]) :- !.
gates(N, Carry, [A-B|Operands], [Digit|Sum]) :-
    xor(A, B, Half), and(A, B, Both), xor(Half, Carry, Digit), and(Half, Carry, Passed), or(Both, Passed, Out),
    M is N - 1, gates(M, Out, Operands, Sum).

inputs([], _).
inputs([A-B|Operands], P) :-
    ( P * P mod 7 > 1 -> A = 1 ; A = 0 ),
    ( P * 5 mod 11 < 5 -> B = 1 ; B = 0 ),
    Q is P + 1, inputs(Operands, Q).

checksum(Bit, Before, After) :- After is (Before * 3 + Bit) mod 1000003.

run(N, Answer) :- gates(N, 0, Operands, Sum), inputs(Operands, 0), foldl(checksum, Sum, 0, Answer).
